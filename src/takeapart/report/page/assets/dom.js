// Helpers that all scripts of a page share. Text only ever enters the page as text.

const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const dataOf = (root) => JSON.parse(root.querySelector(":scope > script").textContent);
const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function svgElement(name, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// Gives each button with the attribute data-KEY the action of that name.
function attachActions(root, key, actions) {
  for (const button of root.querySelectorAll(`button[data-${key}]`)) button.onclick = () => actions[button.dataset[key]](button);
}

// Returns a function that calls `draw` before the next frame, once however often it is called.
function oncePerFrame(draw) {
  let isWaiting = false;
  return () => {
    if (!isWaiting) requestAnimationFrame(() => ((isWaiting = false), draw()));
    isWaiting = true;
  };
}

function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
