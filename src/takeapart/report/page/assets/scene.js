// Returns the animation (see attachControls) of a product in 3D. A motion belongs to one body: its
// keys are keyframes of its offset, its span is the time of its step, and it is hidden from `gone`.
function sceneAnimation(root, model, { motions }) {
  const [canvas, identified, follow, explode] = ["canvas", ".identified", "[name=follow]", "[name=explode]"].map((s) => root.querySelector(s));
  const context = canvas.getContext("2d");
  const steps = motions.filter((motion) => motion.span);
  const stopOf = ({ span: [start, end] }) => start + 0.55 * (end - start);
  const whole = boxAround(model.map((body) => ({ body, offset: ORIGIN })));
  for (const [order, motion] of motions.entries()) {
    motion.body = model[motion.body];
    motion.rgb = [1, 3, 5].map((i) => parseInt(motion.colour.slice(i, i + 2), 16));
    // Parts fly from the middle, and along their direction, the first furthest, so that nested ones part too.
    const along = motion.direction ? 0.5 * whole.size * (1 - order / steps.length) : 0;
    motion.exploded = plus(plus(motion.body.centre, whole.centre, -1), motion.direction ?? ORIGIN, along);
  }
  const camera = { ...CORNER_VIEWS[0], centre: whole.centre, span: 1 };
  // `goal` is the camera that it glides to, and `followed` the step for which that was chosen.
  let [renderer, shownTime, goal, followed, chosen] = [null, 0, null, null, null];

  const isActive = ({ span }, time) => span && span[0] <= time && time < span[1] && time > 0;
  function itemsAt(time, only) {
    return motions
      .filter((motion) => motion.gone === null || time < motion.gone)
      .map((motion) => {
        const offset = plus(motion.keys.length ? interpolate(motion.keys, time) : ORIGIN, motion.exploded, explode.value / 100);
        const isLit = only ? motion === only : isActive(motion, time) || motion === chosen;
        const rgb = motion === chosen ? HIGHLIGHT : motion.rgb.map((c) => (isLit ? 20 + 1.1 * c : 160 + 0.4 * c));
        return { body: motion.body, offset, rgb, isActive: isLit };
      });
  }
  function overview() {
    const items = motions.map(({ body, exploded }) => ({ body, offset: plus(ORIGIN, exploded, explode.value / 100) }));
    const { centre, size } = boxAround(items);
    const diameters = items.map(({ body, offset }) => (body.faces.length ? body.size + 2 * Math.hypot(...plus(plus(body.centre, offset), centre, -1)) : 0));
    return { yaw: camera.yaw, pitch: camera.pitch, centre, span: 1.05 * Math.min(size, Math.max(...diameters)) };
  }
  // The camera for a step holds the part in its seat and on its way out, with some surroundings.
  function closeUp(step) {
    const [before, after] = [step.span[0], stopOf(step)].map((time) => itemsAt(time, step));
    const { centre, size } = boxAround([...before, ...after].filter((item) => item.isActive));
    const view = bestView(after, step.direction, camera);
    const yaw = camera.yaw + Math.atan2(Math.sin(view.yaw - camera.yaw), Math.cos(view.yaw - camera.yaw));
    return { yaw, pitch: view.pitch, centre, span: Math.max(1.05 * size, Math.min(3 * size, whole.size)) };
  }
  function aim(isPlaying) {
    const distance = (step) => Math.abs(stopOf(step) - shownTime);
    const under = follow.checked ? steps.filter((step) => isActive(step, shownTime) && step.body.faces.length) : [];
    const nearest = isPlaying && under.includes(followed) ? followed : (under.sort((a, b) => distance(a) - distance(b))[0] ?? null);
    if (nearest !== followed && follow.checked) goal = nearest ? closeUp(nearest) : overview();
    followed = nearest;
    if (!goal) return;
    const share = isPlaying ? 0.3 : 1;
    for (const key of ["yaw", "pitch"]) camera[key] += share * (goal[key] - camera[key]);
    camera.span *= (goal.span / camera.span) ** share;
    camera.centre = plus(camera.centre, plus(goal.centre, camera.centre, -1), share);
  }

  function paint() {
    const width = Math.round(Math.min(1280, Math.max(1.15, devicePixelRatio) * canvas.clientWidth));
    const height = Math.round((width * canvas.clientHeight) / canvas.clientWidth);
    if (!width) return;
    if (renderer?.width !== width) renderer = createRenderer((canvas.width = width), (canvas.height = height));
    const items = itemsAt(shownTime);
    context.putImageData(renderer.draw(camera, items), 0, 0);
    context.font = `${(12 * width) / canvas.clientWidth}px sans-serif`;
    const labelled = [];
    for (const { body, offset } of items.filter(({ body }) => body.label && body.faces.length)) {
      const [x, y] = renderer.project(plus(body.low, offset));
      if (labelled.some((other) => Math.abs(other[0] - x) < width / 40 && Math.abs(other[1] - y) < width / 70)) continue;
      labelled.push([x, y]);
      context.fillText(body.label, x, y + (14 * width) / canvas.clientWidth, width / 8);
    }
  }
  const repaint = oncePerFrame(paint);

  function pan(dx, dy) {
    const [right, down] = screenAxes(camera);
    const perPixel = camera.span / Math.min(canvas.clientWidth, canvas.clientHeight);
    camera.centre = plus(plus(camera.centre, right, -dx * perPixel), down, -dy * perPixel);
  }
  function drag(dx, dy, isPan) {
    goal = null;
    isPan ? pan(dx, dy) : Object.assign(camera, { yaw: camera.yaw + dx / 150, pitch: clamp(camera.pitch + dy / 150, -1.57, 1.57) });
    repaint();
  }
  function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
    const [dx, dy] = [x - canvas.clientWidth / 2, y - canvas.clientHeight / 2];
    pan(-dx, -dy);
    camera.span = clamp(camera.span / factor, whole.size / 500, whole.size * 10);
    drag(dx, dy, true);
  }
  function identify(x, y) {
    const ratio = canvas.width / canvas.clientWidth;
    const number = renderer.bodyAt(...[x, y, 6].map((length) => Math.round(length * ratio)));
    chosen = motions.find((motion) => motion.body.number === number) ?? null;
    identified.hidden = !chosen;
    identified.textContent = chosen && (chosen.caption || `${chosen.body.name} stays in.`);
    repaint();
  }
  function showAll() {
    goal = null;
    Object.assign(camera, overview());
    repaint();
  }
  Object.assign(camera, overview());
  attachGestures(canvas, { drag, zoom, tap: identify });
  attachActions(root, "view", { in: () => zoom(1.4), out: () => zoom(1 / 1.4), all: showAll });
  explode.oninput = showAll;
  follow.onchange = () => ((followed = null), showAll(), aim(false));
  new ResizeObserver(repaint).observe(canvas);
  return {
    end: Math.max(...steps.map((step) => step.span[1])),
    stops: steps.map(stopOf),
    rate: 1,
    draw(time, isPlaying) {
      shownTime = time;
      aim(isPlaying && time < this.end);
      isPlaying ? paint() : repaint();
      const captions = steps.filter((step) => isActive(step, time)).map((step) => step.caption);
      return captions.join("\n") || `${steps.filter((step) => step.span[1] <= time).length} of ${steps.length} parts are out.`;
    },
  };
}
