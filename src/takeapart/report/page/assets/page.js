// Starts the other scripts, and selects the plans of a Pareto set.

const modelScript = document.getElementById("model");
const model = modelScript && readModel(JSON.parse(modelScript.textContent));
const instructions = document.getElementById("instructions");
const sheets = instructions && attachSheets(instructions, model && createPictures(model));

document.querySelectorAll(".gantt").forEach(attachGantt);
for (const root of document.querySelectorAll(".player")) {
  const data = dataOf(root);
  attachControls(root, data.motions ? sceneAnimation(root, model, data) : floorAnimation(root, data));
}

// Shows the sections of one plan of a Pareto set, and highlights its row and its line.
function selectPlan(number) {
  for (const part of document.querySelectorAll("[data-plan]")) part.hidden = part.dataset.plan !== number;
  for (const choice of document.querySelectorAll("[data-pick]")) {
    choice.classList.toggle("picked", choice.dataset.pick === number);
    if (choice.dataset.pick === number && choice.tagName === "g") choice.parentNode.append(choice);
  }
  sheets?.showPlan(number);
}
for (const choice of document.querySelectorAll("[data-pick]")) {
  choice.onclick = () => selectPlan(choice.dataset.pick);
  choice.onkeydown = (event) => event.key === "Enter" && choice.onclick();
}
selectPlan(sheets?.openPlan ?? document.body.dataset.picked);
sheets?.resume();

// Highlights the arcs of the node under the pointer in a precedence graph.
for (const graph of document.querySelectorAll(".graph")) {
  graph.onpointerover = (event) => {
    const node = event.target.closest("[data-node]")?.dataset.node;
    for (const arc of graph.querySelectorAll(".arc")) {
      arc.classList.toggle("near", arc.dataset.ends.split(" ").includes(node));
    }
  };
}

// Saves a chart as one SVG file, with its pictures below each other.
function saveChart(figure) {
  const pictures = [...figure.querySelectorAll(".drawn > svg")];
  const whole = svgElement("svg", { width: pictures[0].getAttribute("width") });
  let height = 0;
  for (const picture of pictures) {
    whole.append(svgElement("g", { transform: `translate(0 ${height})` }, picture.cloneNode(true)));
    height += Number(picture.getAttribute("height"));
  }
  whole.setAttribute("height", height);
  whole.setAttribute("viewBox", `0 0 ${whole.getAttribute("width")} ${height}`);
  download(`${figure.dataset.chart}.svg`, "image/svg+xml", new XMLSerializer().serializeToString(whole));
}
for (const figure of document.querySelectorAll("[data-chart]")) {
  figure.append(element("p", { className: "save" }, element("button", { onclick: () => saveChart(figure) }, "Save as SVG")));
}
