// Draws the picture of a step: its part, pulled out of what is left of the product, with an arrow.
// A step of the reassembly has the same picture, with the arrow turned round.
function createPictures(model) {
  const [renderers, views, drawn] = [new Map(), new Map(), new WeakSet()];
  function rendererFor(width, height) {
    if (!renderers.has(width)) renderers.set(width, createRenderer(width, height));
    return renderers.get(width);
  }

  // Returns the items around a body when its turn comes. If it has left the product on a carrier,
  // they are those on that carrier. The active ones are the body and what it carries.
  function itemsAround(body, order) {
    const out = new Set(order.slice(0, order.indexOf(body.number)));
    function carriers(some) {
      const chain = [some.number];
      while (!out.has(chain.at(-1)) && chain.at(-1) !== null && chain.length <= model.length) chain.push(model[chain.at(-1)].carrier);
      return chain;
    }
    const holder = carriers(body).at(-1);
    return model.flatMap((other) => {
      const chain = carriers(other);
      const isActive = chain.includes(body.number);
      return chain.at(-1) === holder ? [{ body: other, offset: ORIGIN, isActive, rgb: isActive ? HIGHLIGHT : [225, 230, 238] }] : [];
    });
  }

  function drawArrow(context, [x1, y1], [x2, y2], head) {
    const angle = Math.atan2(y2 - y1, x2 - x1);
    const barb = (turn) => `${x2 - head * Math.cos(angle + turn)} ${y2 - head * Math.sin(angle + turn)}`;
    const path = new Path2D(`M${x1} ${y1}L${x2} ${y2}M${barb(0.45)}L${x2} ${y2}L${barb(-0.45)}`);
    for (const [strokeStyle, lineWidth] of [["white", head / 2.2], ["#1d2430", head / 4]]) {
      Object.assign(context, { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" }).stroke(path);
    }
  }

  // Shows in a corner where on the whole product a close-up is.
  function drawLocator(context, view, items, whole, place) {
    const side = Math.round(context.canvas.height * 0.36);
    const renderer = rendererFor(side, side);
    context.putImageData(renderer.draw({ ...view, centre: whole.centre, span: whole.size }, items), 0, 0);
    Object.assign(context, { strokeStyle: "#8d96a3", lineWidth: 1 }).strokeRect(0.5, 0.5, side, side);
    Object.assign(context, { strokeStyle: "#d55e00", lineWidth: side / 40 }).beginPath();
    context.arc(...renderer.project(place).slice(0, 2), side / 10, 0, 2 * Math.PI);
    context.stroke();
  }

  // `source` is the canvas on a sheet, which says what to draw.
  function draw(source, canvas = source) {
    const body = model[source.dataset.body];
    const isInwards = "reassembly" in source.closest(".sheet").dataset;
    const given = JSON.parse(source.dataset.direction);
    const outwards = given && plus(ORIGIN, given, isInwards ? -1 : 1);
    const items = itemsAround(body, source.closest(".handout").dataset.order.split(" ").map(Number));
    const moving = items.filter((item) => item.isActive);
    const [whole, seat] = [boxAround(items), boxAround(moving)];
    const length = outwards ? dot(outwards.map(Math.abs), seat.sides) : 0;
    const [pull, arrow] = outwards ? [Math.min(length, seat.size / 2) + 0.2 * seat.size, 0.55 * seat.size] : [0, 0];
    const along = (distance) => plus(seat.centre, outwards ?? ORIGIN, distance);
    for (const item of moving) item.offset = plus(ORIGIN, outwards ?? ORIGIN, pull);
    if (!views.has(body)) views.set(body, bestView(items, outwards));
    const reach = seat.size + pull + arrow;
    const span = Math.max(0.85 * reach, Math.min(2 * reach, 0.6 * whole.size), Math.min(3.2 * reach, whole.size / 6));
    const camera = { ...views.get(body), centre: along((pull + arrow) / 2), span };
    const [renderer, context] = [rendererFor(canvas.width, canvas.height), canvas.getContext("2d")];
    context.putImageData(renderer.draw(camera, items), 0, 0);
    if (span < 0.75 * whole.size) drawLocator(context, views.get(body), items, whole, seat.centre);
    if (outwards) {
      const ends = [0, Math.max(arrow, span / 4)].map((distance) => renderer.project(along(pull + length / 2 + distance)));
      drawArrow(context, ...(isInwards ? ends.reverse() : ends), canvas.height / 18);
    }
    drawn.add(canvas);
    return canvas;
  }

  // A picture takes a moment, so it is drawn only when it comes into view, or is printed.
  function drawWhenSeen(root) {
    const canvases = [...root.querySelectorAll("canvas")];
    const drawAll = (some) => some.forEach((canvas) => drawn.has(canvas) || draw(canvas));
    const onSeen = (entries) => drawAll(entries.filter((entry) => entry.isIntersecting).map((entry) => entry.target));
    const observer = new IntersectionObserver(onSeen, { rootMargin: "300px" });
    for (const canvas of canvases) observer.observe(canvas);
    addEventListener("beforeprint", () => drawAll(canvases.filter((canvas) => !canvas.closest("[hidden]"))));
  }
  const enlarged = (source) => draw(source, element("canvas", { width: 750, height: 500, role: "img", ariaLabel: source.ariaLabel }));
  return { drawWhenSeen, enlarged };
}
