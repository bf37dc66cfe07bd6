// Returns the animation (see attachControls) that moves the vehicles over a shop's map.
// Each vehicle is a list of trips, and a trip's keys are its keyframes of [time, x, y].
function floorAnimation(root, { vehicles, end, clock }) {
  const marks = root.querySelectorAll(".vehicle");
  const interval = (trip) => [trip.keys[0][0], trip.keys.at(-1)[0]];
  const intervals = vehicles.flat().map(interval);
  const drivingTime = intervals.reduce((sum, [start, stop]) => sum + stop - start, 0);

  function draw(time) {
    const lines = vehicles.flatMap((trips, number) => {
      const trip = trips.findLast((candidate) => interval(candidate)[0] <= time) ?? trips[0];
      const moving = interval(trip)[0] <= time && time < interval(trip)[1];
      const [mark, body] = [marks[number], marks[number].firstChild];
      mark.setAttribute("transform", `translate(${interpolate(trip.keys, time)})`);
      mark.classList.toggle("loaded", moving && trip.loaded);
      body.style.fill = moving && trip.loaded ? body.getAttribute("stroke") : "";
      return moving ? [trip.caption] : [];
    });
    return [createClock(clock).length(time), lines.join(" · ")].join("\n");
  }
  // An average trip takes two seconds to watch.
  const rate = drivingTime / intervals.length / 2 || 1;
  return { end, rate, draw, stops: intervals.map(([start, stop]) => (start + stop) / 2) };
}
