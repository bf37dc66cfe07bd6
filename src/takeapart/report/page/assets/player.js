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
//   draw(time, isPlaying): draws that moment and returns its caption
function attachControls(root, animation) {
  const [slider, speed, caption] = ["[name=time]", "[name=speed]", ".caption"].map((s) => root.querySelector(s));
  const button = root.querySelector("[data-do=play]");
  const stops = [0, ...animation.stops, animation.end].sort((a, b) => a - b);
  let time = 0;
  let frame = null;

  function seek(to) {
    time = Math.min(to, animation.end);
    slider.value = (1000 * time) / (animation.end || 1);
    caption.textContent = animation.draw(time, frame !== null);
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
  };
  attachActions(root, "do", actions);
  slider.oninput = () => jump((animation.end * slider.value) / 1000);
  seek(0);
}
