// Turns the mouse, fingers and keys on an element into these calls. Points are in its own pixels.
//   drag(dx, dy, isPan): isPan with Shift, another button than the first, or two fingers
//   zoom(factor, x, y): about that point
//   tap(x, y), and hover(x, y) if given
// With `needsControlKey`, the wheel zooms only while Ctrl is held, and else scrolls the page.
function attachGestures(target, { drag, zoom, tap, hover, needsControlKey }) {
  const pointers = new Map();
  let travelled = 0;
  function pointOf(event) {
    const { left, top } = target.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }
  target.onpointerdown = (event) => {
    target.setPointerCapture(event.pointerId);
    travelled = pointers.size || event.button ? Infinity : 0;
    pointers.set(event.pointerId, pointOf(event));
  };
  target.onpointermove = (event) => {
    const [before, now] = [pointers.get(event.pointerId), pointOf(event)];
    if (!before) return hover?.(...now);
    const [dx, dy] = [now[0] - before[0], now[1] - before[1]];
    const other = [...pointers.values()].find((point) => point !== before);
    pointers.set(event.pointerId, now);
    travelled += Math.hypot(dx, dy);
    if (!other) return drag(dx, dy, event.shiftKey || event.buttons > 1);
    const spread = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
    drag(dx / 2, dy / 2, true);
    zoom(spread(now) / spread(before), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
  };
  target.onpointerup = (event) => pointers.delete(event.pointerId) && travelled < 6 && tap(...pointOf(event));
  target.onpointercancel = (event) => pointers.delete(event.pointerId);
  target.oncontextmenu = (event) => event.preventDefault();
  function onWheel(event) {
    const [dx, dy] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
    // A pinch on a touchpad arrives as small turns of the wheel with Ctrl.
    if (event.ctrlKey || event.metaKey || !needsControlKey) zoom(Math.exp(-clamp(dy * (event.ctrlKey ? 5 : 1), -120, 120) / 400), ...pointOf(event));
    else if (Math.abs(dx) > Math.abs(dy)) drag(-dx, 0, true);
    else return;
    event.preventDefault();
  }
  target.addEventListener("wheel", onWheel, { passive: false });
  target.onkeydown = (event) => {
    const move = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ...(needsControlKey ? {} : { ArrowUp: [0, 40], ArrowDown: [0, -40] }) }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(move || factor)) return;
    move ? drag(...move, event.shiftKey) : zoom(factor, target.clientWidth / 2, target.clientHeight / 2);
    event.preventDefault();
  };
}
