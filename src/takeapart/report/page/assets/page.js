// Returns the coordinates at a time, linearly between keyframes of [time, ...coordinates].
function interpolate(keyframes, time) {
  const next = keyframes.findIndex((keyframe) => keyframe[0] > time);
  if (next <= 0) return keyframes.at(next).slice(1);
  const [a, b] = [keyframes[next - 1], keyframes[next]];
  return a.map((value, i) => value + ((b[i] - value) * (time - a[0])) / (b[0] - a[0])).slice(1);
}

// Connects a player's buttons and slider to an animation, which has:
//   end: its length in time
//   stops: the times that the step buttons jump to
//   rate: how much of its time passes in a second, at normal speed
//   draw(time): draws that moment and returns its caption
//   zoom(factor): in the 3D view only
function attachControls(root, animation) {
  const [slider, speed, caption] = ["input", "select", ".caption"].map((s) => root.querySelector(s));
  const button = root.querySelector("[data-do=play]");
  const stops = [0, ...animation.stops, animation.end].sort((a, b) => a - b);
  let time = 0;
  let frame = null;

  function seek(to) {
    time = Math.min(to, animation.end);
    slider.value = (1000 * time) / (animation.end || 1);
    caption.textContent = animation.draw(time);
  }
  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }
  function advance(before) {
    frame = requestAnimationFrame((now) => {
      seek(time + (Math.min(now - (before ?? now), 200) / 1000) * animation.rate * speed.value);
      time < animation.end ? advance(now) : pause();
    });
  }
  const jump = (to) => (pause(), seek(to));
  const actions = {
    play() {
      if (frame !== null) return pause();
      if (time >= animation.end) time = 0;
      button.textContent = "Pause";
      advance();
    },
    step: () => jump(stops.find((stop) => stop > time) ?? animation.end),
    back: () => jump(stops.findLast((stop) => stop < time) ?? 0),
    in: () => animation.zoom(1.3),
    out: () => animation.zoom(1 / 1.3),
  };
  for (const element of root.querySelectorAll("button")) element.onclick = actions[element.dataset.do];
  slider.oninput = () => jump((animation.end * slider.value) / 1000);
  seek(0);
}

for (const root of document.querySelectorAll(".player")) {
  const data = JSON.parse(root.querySelector("script").textContent);
  attachControls(root, data.bodies ? sceneAnimation(root.querySelector("canvas"), data) : floorAnimation(root, data));
}

// Shows the sections of one plan of a Pareto set, and highlights its row and its line.
function selectPlan(number) {
  for (const element of document.querySelectorAll("[data-plan]")) element.hidden = element.dataset.plan !== number;
  for (const element of document.querySelectorAll("[data-pick]")) {
    element.classList.toggle("picked", element.dataset.pick === number);
    if (element.dataset.pick === number && element.tagName === "g") element.parentNode.append(element);
  }
}
for (const element of document.querySelectorAll("[data-pick]")) {
  element.onclick = () => selectPlan(element.dataset.pick);
  element.onkeydown = (event) => event.key === "Enter" && element.onclick();
}
selectPlan(document.body.dataset.picked);

// Highlights the arcs of the node under the pointer in a precedence graph.
for (const graph of document.querySelectorAll(".graph")) {
  graph.onpointerover = (event) => {
    const node = event.target.closest("[data-node]")?.dataset.node;
    for (const arc of graph.querySelectorAll(".arc")) {
      arc.classList.toggle("near", arc.dataset.ends.split(" ").includes(node));
    }
  };
}
