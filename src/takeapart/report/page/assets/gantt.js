// Draws the data of charts/gantt.py as a chart that zooms and filters. It replaces the pictures,
// which only print. All bars of one look are a single path, so that thousands of them stay quick.
function attachGantt(figure) {
  const data = dataOf(figure);
  const [live, controls, plot] = [".live", ".controls", ".plot"].map((selector) => figure.querySelector(selector));
  const clock = createClock(data.clock);
  const axis = createTimeAxis(clock, data.end, data.gaps);
  const allRows = data.rows.map((row) => ({
    name: row.name,
    bars: row.bars.map(([start, end, fill, name, id, isThin, isCritical, facets]) => ({
      ...{ start, end, fill, name, id, isThin, isCritical, from: axis.position(start), to: axis.position(end) },
      facets: facets && { ...row.facets, ...facets },
      matches: true,
    })),
  }));
  const work = allRows.flatMap((row) => row.bars).filter((bar) => bar.facets);
  const tip = element("p", { className: "tip", hidden: true });
  const count = element("span", { className: "hint", ariaLive: "polite" });
  const search = element("input", { type: "search", placeholder: "Find a task", ariaLabel: "find a task" });
  const filters = ganttFilters(work);
  let [rows, top, rowHeight] = [allRows, 0, 0];

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const chosen = filters.filter((select) => select.selectedIndex);
    for (const bar of work) {
      bar.matches = chosen.every(({ name, value }) => bar.facets[name]?.includes(value)) && words.every((word) => bar.name.toLowerCase().includes(word));
    }
    const found = work.filter((bar) => bar.matches);
    const isFiltered = chosen.length + words.length > 0;
    const tasks = (bars) => new Set(bars.map((bar) => bar.name)).size;
    rows = isFiltered ? allRows.filter((row) => row.bars.some((bar) => bar.facets && bar.matches)) : allRows;
    count.textContent = isFiltered ? `${tasks(found)} of ${tasks(work)} match.` : "";
    redraw();
    return found;
  }
  function showMatches() {
    const found = filter();
    const [from, to] = found.reduce(([low, high], bar) => [Math.min(low, bar.from), Math.max(high, bar.to)], [Infinity, 0]);
    if (to > from) axis.show(from - (to - from) / 2, to + (to - from) / 2);
  }

  function drawAxis(bottom, width) {
    const [ticks, days] = [axis.ticks(), axis.days()];
    const text = (x, y, words, more) => svgElement("text", { x, y, "text-anchor": "middle", ...more }, words);
    const lines = (marks, stroke) => svgElement("path", { d: marks.map(({ x }) => `M${x} ${top}V${bottom + 3}`).join(""), stroke });
    const [tickLevels, dayLevel] = [rows.length > 12 ? [top - 5, bottom + 16] : [bottom + 16], ticks.length && rows.length > 12 ? top - 20 : top - 5];
    const limit = data.limit && axis.x(axis.position(data.limit[1]));
    const showsLimit = data.limit && limit <= axis.right + 1;
    return [
      lines(ticks.length ? ticks : days, "#e3e6ea"),
      ...ticks.flatMap((tick) => tickLevels.map((y) => text(tick.x, y, tick.text))),
      ...days.filter((day) => day.x < width - 66).map((day) => text(day.x, dayLevel, day.text, { "text-anchor": "start", "font-weight": 600 })),
      text(width / 2, bottom + 32, clock.start === null ? clock.words : clock.interval(...axis.shownTimes()), { fill: "#566070" }),
      ...(showsLimit ? [svgElement("path", { d: `M${limit} ${top}V${bottom + 3}`, stroke: "#1d2430", "stroke-dasharray": "5 3" })] : []),
      ...(showsLimit ? [text(limit + 14, 13, data.limit[0], { "text-anchor": "end" })] : []),
    ];
  }

  function drawBars(bottom) {
    const [outlines, labels, paths] = [[], [], new Map()];
    const add = (look, d) => paths.set(look, (paths.get(look) ?? "") + d);
    rows.forEach((row, number) => {
      const middle = top + rowHeight * (number + 0.5);
      labels.push(svgElement("text", { x: axis.left - 6, y: middle + 4, "text-anchor": "end" }, fitText(row.name, axis.left - 8)));
      for (const bar of row.bars.filter((bar) => bar.to >= axis.from && bar.from <= axis.to)) {
        const [left, right] = [Math.max(axis.left, axis.x(bar.from)), Math.min(axis.right, axis.x(bar.to))];
        const [width, height] = [Math.max(0.6, right - left - (bar.isThin || right - left < 3 ? 0 : 1)), (rowHeight - 5) * (bar.isThin ? 0.5 : 1)];
        const d = `M${left.toFixed(1)} ${middle - height / 2}h${width.toFixed(1)}v${height}h${-width.toFixed(1)}z`;
        // Time off lies under the work, and thin bars lie over it.
        add(`${bar.isThin ? 2 : bar.facets ? 1 : 0} ${bar.fill} ${bar.matches ? 1 : 0.15}`, d);
        if (bar.isCritical && bar.matches) outlines.push([d, width]);
        if (!bar.id || !bar.matches || width < 10) continue;
        const name = fitText(bar.name, width - 4);
        const label = name === bar.name || name.length >= 7 ? name : fitText(bar.id, width - 2);
        if (label) labels.push(svgElement("text", { x: left + width / 2, y: middle + 4, "text-anchor": "middle", fill: bar.fill === LIGHT_GREY ? "#1d2430" : "white" }, label));
      }
    });
    const gaps = axis.gaps().map(([left, right]) => (left + right) / 2).filter((x) => x > axis.left && x < axis.right);
    return [
      ...[...paths.keys()].sort().map((look) => svgElement("path", { d: paths.get(look), fill: look.split(" ")[1], opacity: look.split(" ")[2] })),
      ...outlines.map(([d, width]) => svgElement("path", { d, fill: "none", stroke: "#1d2430", "stroke-width": Math.min(2, width / 4) })),
      svgElement("path", { d: gaps.map((x) => `M${x} ${top}V${bottom + 3}`).join(""), stroke: "#566070", "stroke-dasharray": "2 2" }),
      ...labels,
    ];
  }

  function draw() {
    const width = plot.clientWidth;
    if (!width) return;
    axis.left = 10 + Math.min(200, width * 0.27, Math.max(...allRows.map((row) => textWidth(row.name))));
    axis.right = width - 18;
    rowHeight = rows.length < 16 ? 30 : 21;
    top = 4 + (clock.start !== null || data.limit ? 16 : 0) + (rows.length > 12 ? 16 : 0);
    const bottom = top + rowHeight * rows.length;
    const picture = svgElement("svg", { height: bottom + 38, "font-family": "sans-serif", "pointer-events": "none" }, ...drawAxis(bottom, width));
    for (const mark of drawBars(bottom)) picture.append(mark);
    tip.hidden = true;
    plot.replaceChildren(picture, tip);
  }
  const redraw = oncePerFrame(draw);

  function describe(x, y) {
    const number = Math.floor((y - top) / rowHeight);
    const distance = (bar) => Math.max(axis.x(bar.from) - x, x - axis.x(bar.to), bar.isThin ? -0.5 : 0) + (bar.facets || bar.isThin ? 0 : 3.5);
    const bar = x >= axis.left && rows[number]?.bars.filter((bar) => distance(bar) < 4).sort((a, b) => distance(a) - distance(b))[0];
    tip.hidden = !bar;
    if (!bar) return;
    const facets = Object.entries(bar.facets ?? {}).map(([name, values]) => `${name}: ${values.join(", ")}`);
    const lines = [bar.name, `${clock.interval(bar.start, bar.end)} (${clock.length(bar.end - bar.start)})`, ...facets];
    tip.textContent = [...lines, ...(bar.isCritical ? ["on the critical chain"] : [])].join("\n");
    Object.assign(tip.style, { left: `${clamp(x - 40, 0, plot.clientWidth - tip.offsetWidth)}px`, top: `${top + rowHeight * (number + 1)}px` });
  }

  const button = (text, ariaLabel, action) => element("button", { ariaLabel, onclick: () => (action(), redraw()) }, text);
  controls.append(
    button("−", "zoom out", () => axis.zoom(0.5)),
    button("+", "zoom in", () => axis.zoom(2)),
    button("All", "show all the time", () => axis.show(0, Infinity)),
    ...filters,
    search,
    count,
  );
  for (const select of filters) select.onchange = filter;
  search.oninput = showMatches;
  attachGestures(plot, {
    drag: (dx) => dx && (axis.pan(dx), redraw()),
    zoom: (factor, x) => (axis.zoom(factor, x), redraw()),
    tap: (x, y) => requestAnimationFrame(() => describe(x, y)),
    hover: describe,
    needsControlKey: true,
  });
  plot.onpointerleave = (event) => event.pointerType === "mouse" && (tip.hidden = true);
  live.hidden = false;
  draw();
  let drawnWidth = plot.clientWidth;
  new ResizeObserver(() => drawnWidth !== (drawnWidth = plot.clientWidth) && redraw()).observe(plot);
}

// Returns a list to choose from for each facet, such as "zone", by which some bars would drop out.
function ganttFilters(bars) {
  return [...new Set(bars.flatMap((bar) => Object.keys(bar.facets)))].flatMap((name) => {
    const values = [...new Set(bars.flatMap((bar) => bar.facets[name] ?? []))].sort(naturalOrder);
    if (values.length < 2 && bars.every((bar) => bar.facets[name])) return [];
    const options = [new Option(`every ${name}`), ...values.map((value) => new Option(value, value))];
    return [element("select", { name, ariaLabel: name }, ...options)];
  });
}

const LIGHT_GREY = "#b9bec6";
const measurer = Object.assign(element("canvas").getContext("2d"), { font: "12px sans-serif" });
const textWidth = (text) => measurer.measureText(text).width;

// Shortens text with an ellipsis to fit a width. Returns "" if under two characters fit.
function fitText(text, width) {
  const full = textWidth(text);
  if (full <= width) return text;
  const characters = [...text];
  for (let kept = Math.floor((characters.length * width) / full); kept > 1; kept--) {
    const shorter = `${characters.slice(0, kept).join("").trimEnd()}…`;
    if (textWidth(shorter) <= width) return shorter;
  }
  return "";
}
