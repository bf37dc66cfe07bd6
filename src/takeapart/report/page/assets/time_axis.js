// The time axis of a Gantt chart. A *position* is a time in which each gap, such as a night,
// has shrunk to a quarter of an hour. The axis shows the positions from `from` to `to`.
function createTimeAxis(clock, end, gaps) {
  const GAP = 900;
  const [times, positions] = [[0], [0]]; // Even intervals between these are work, odd ones gaps.
  for (const [start, stop] of [...gaps.filter(([start]) => start < end), [end, end]]) {
    positions.push(positions.at(-1) + start - times.at(-1));
    positions.push(positions.at(-1) + Math.min(GAP, stop - start));
    times.push(start, stop);
  }
  function convert(value, given, wanted) {
    let [low, high] = [0, given.length - 1];
    while (high - low > 1) given[(low + high) >> 1] <= value ? (low = (low + high) >> 1) : (high = (low + high) >> 1);
    const slope = given[high] > given[low] ? (wanted[high] - wanted[low]) / (given[high] - given[low]) : 1;
    return wanted[low] + (value - given[low]) * slope;
  }
  const whole = positions.at(-1);
  const axis = { from: 0, to: whole, left: 0, right: 1 }; // `left` and `right` are in pixels
  const scale = () => (axis.right - axis.left) / (axis.to - axis.from);
  axis.position = (time) => convert(time, times, positions);
  axis.x = (position) => axis.left + (position - axis.from) * scale();
  axis.show = (from, to) => {
    const span = clamp(to - from, Math.min(whole, Math.max(whole / 1e5, clock.start === null ? 0 : 10)), whole);
    axis.from = clamp(from, 0, whole - span);
    axis.to = axis.from + span;
  };
  axis.pan = (dx) => axis.show(axis.from - dx / scale(), axis.to - dx / scale());
  axis.zoom = (factor, x = (axis.left + axis.right) / 2) => {
    const fixed = axis.from + (x - axis.left) / scale();
    const [from, span] = [axis.from, axis.to - axis.from];
    axis.show(0, span / factor);
    const share = axis.to / span;
    axis.show(fixed - (fixed - from) * share, fixed - (fixed - from) * share + span * share);
  };
  axis.shownTimes = () => [axis.from, axis.to].map((position) => convert(position, positions, times));
  axis.gaps = () => gaps.map((gap) => gap.map((time) => axis.x(axis.position(time))));

  // Yields each multiple of `step` that is shown and not in a gap, with its x.
  function* multiples(step, withStarts) {
    const [first, last] = axis.shownTimes();
    const origin = clock.start ?? 0;
    for (let i = 0; i < times.length - 1; i += 2) {
      const [start, stop] = [Math.max(first, times[i]), Math.min(last, times[i + 1])];
      if (withStarts && start < stop) yield [start, axis.x(axis.position(start))];
      for (let n = Math.ceil((origin + start) / step - 1e-9); n * step - origin <= stop + step * 1e-9 && start < stop; n++) {
        yield [n * step - origin, axis.x(axis.position(n * step - origin))];
      }
    }
  }
  function spaced(marks, room, write) {
    const kept = [];
    for (const [time, x] of marks) {
      if (!kept.length || (x - kept.at(-1).x >= room && write(time) !== kept.at(-1).text)) kept.push({ x, text: write(time) });
    }
    return kept;
  }
  axis.ticks = () => {
    const least = 56 / scale();
    if (clock.start !== null) {
      const step = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200].find((step) => step >= least);
      return step ? spaced(multiples(step), 50, clock.timeOfDay) : [];
    }
    const power = 10 ** Math.floor(Math.log10(least / clock.seconds)) * clock.seconds;
    const step = [1, 2, 5, 10].map((n) => n * power).find((step) => step >= least);
    return spaced(multiples(step), 0, (time) => String(+(time / clock.seconds).toPrecision(10)));
  };
  axis.days = () => {
    const step = DAY * Math.max(1, Math.floor(70 / scale() / DAY));
    return clock.start === null ? [] : spaced(multiples(step, true), 72, (time) => clock.day(time).replace(/\d+-/, ""));
  };
  return axis;
}
