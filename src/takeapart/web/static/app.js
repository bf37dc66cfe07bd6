const $ = (selector) => document.querySelector(selector);
const ATTACHMENTS = ["damage", "map"];
const [jobs, examples, limits] = await Promise.all(["jobs", "examples", "limits"].map((name) => callApi(name)));
let lastUpload = {}; // what was uploaded, to send again with a map or findings
let input = null;
let pickedId = null;
let timer = null;

// Builds an element. Strings are appended as text nodes, so a user's text is never parsed as HTML.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function show(element, text) {
  element.textContent = text;
  element.hidden = !text;
}

function list(element, lines) {
  element.replaceChildren(...lines.map((line) => make("li", {}, line)));
}

function formatNumber(value) {
  return String(Math.abs(value) >= 1 ? +value.toFixed(2) : +value.toPrecision(3));
}

// Writes a value of a run, in the run's unit if it is a time.
function formatValue(value, unit, isTime) {
  return isTime ? `${formatNumber(value / unit.seconds)} ${unit.name}` : formatNumber(value);
}

async function callApi(route, body) {
  const json = body && !(body instanceof FormData);
  const options = body && { method: "POST", body: json ? JSON.stringify(body) : body };
  if (json) options.headers = { "Content-Type": "application/json" };
  const response = await fetch(`api/${route}`, options).catch(() => {
    throw new Error("The server does not answer. Is takeapart serve still running?");
  });
  const answer = await response.json().catch(() => ({ detail: response.statusText }));
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

async function read(upload) {
  const [before, attachment] = [lastUpload, upload.damage || upload.map];
  const form = new FormData();
  for (const [name, values] of Object.entries(upload)) for (const value of [values].flat()) form.append(name, value);
  lastUpload = upload;
  show($("#state"), "Reading…");
  show($("#fault"), "");
  $("#go").disabled = true;
  let found = null;
  let fault = "";
  try {
    const size = [...form.values()].reduce((sum, value) => sum + (value.size ?? 0), 0);
    if (size > limits.upload_bytes) throw new Error(`The upload is larger than the limit of ${limits.upload_bytes / 1e6} MB.`);
    found = await callApi("inputs", form);
  } catch (error) {
    fault = error.message;
  }
  if (lastUpload !== upload) return;
  show($("#state"), "");
  $("#go").disabled = false;
  show($("#refusal"), attachment ? fault : "");
  if (attachment && fault) {
    // The input stays as it was.
    lastUpload = before;
    $("#damage input").value = $("#map input").value = "";
    return;
  }
  show($("#fault"), fault);
  showInput(found);
  if (found && !attachment) offerJobs(examples.find(({ name }) => name === upload.example)?.job);
}

function showInput(found) {
  input = found;
  sessionStorage.input = JSON.stringify(input);
  list($("#warnings"), input?.warnings ?? []);
  $("#ask").hidden = $("#read").hidden = !input;
  $("#tables").hidden = !input?.imported;
  if (!input) return;
  $("#read summary").textContent = `${input.name}. ${input.headline} See how it was read.`;
  $("#read pre").textContent = input.reading;
  $("#tables a").href = `api/inputs/${input.id}/tables.zip`;
}

function offerJobs(usual) {
  const fitting = jobs.filter((job) => input.jobs.includes(job.name));
  const first = fitting.find((job) => job.name === (usual ?? input.implied_job)) ?? fitting[0];
  const card = (job) => {
    const radio = make("input", { type: "radio", name: "job", value: job.name, checked: job === first });
    radio.onchange = () => offerOptions(job);
    return make("label", {}, radio, make("strong", {}, job.title), make("span", {}, job.question));
  };
  $("#jobs").replaceChildren(...fitting.map(card));
  $("#damage input").value = $("#map input").value = "";
  offerOptions(first);
}

function settingText(key) {
  const value = input.settings[key];
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (key === "labour_rate") return `${+(3600 * value).toPrecision(12)}/h`;
  return [value ?? []].flat().join("; ");
}

function offerOptions(job) {
  const field = ({ key, label, hint, choices }) => {
    const options = choices.map((choice) => make("option", { value: choice }, choice || "as fits"));
    const control = choices.length ? make("select", {}, ...options) : make("input", { placeholder: hint });
    Object.assign(control, { name: key, value: settingText(key) });
    // A line is given either a cycle or a number of stations, so typing one clears the other.
    const other = { cycle: "stations", stations: "cycle" }[key];
    if (other) control.oninput = () => ($(`#options [name=${other}]`).value = "");
    return make("label", {}, label, control);
  };
  $("#options").replaceChildren(...job.options.map(field));
  // An attachment is uploaded together with the input's files, which a reload of the page has lost.
  const hasFiles = lastUpload.files || lastUpload.example;
  for (const name of ATTACHMENTS) $(`#${name}`).hidden = !hasFiles || job.attachment !== name;
}

async function start(event) {
  event.preventDefault();
  const fields = [...$("#options").querySelectorAll("[name]")];
  const sent = fields.filter(({ name, value }) => value.trim() || ["targets", "done"].includes(name));
  const settings = Object.fromEntries(sent.map(({ name, value }) => [name, value]));
  const request = { input: input.id, job: $("#jobs :checked").value, settings, time_limit: +$("#seconds").value || null };
  try {
    pickedId = (await callApi("runs", request)).id;
    show($("#refusal"), "");
    await refresh();
    $("#ask").scrollIntoView({ behavior: "smooth" });
  } catch (error) {
    show($("#refusal"), error.message);
  }
}

async function refresh() {
  const runs = await callApi("runs").catch((error) => show($("#failure"), error.message));
  if (!runs) return;
  const run = runs.find(({ id }) => id === pickedId) ?? runs.at(-1);
  $("#answers").hidden = !run;
  const rows = runs.map((each, index) => cells(each, runs.slice(0, index)));
  const drawn = JSON.stringify([rows, run?.id]);
  if ($("#runs").dataset.drawn !== drawn) {
    $("#runs").dataset.drawn = drawn;
    $("#runs").replaceChildren(...runs.map((each, index) => row(each, rows[index], each === run)));
  }
  if (run) showRun(run);
  clearTimeout(timer);
  if (runs.some(({ state }) => ["queued", "running"].includes(state))) timer = setTimeout(refresh, 300);
}

function cells(run, earlier) {
  const { job, settings } = run.request;
  const [first] = Object.keys(run.objectives);
  const before = earlier.findLast((other) => other.name === run.name && other.request.job === job && other.objectives[first]);
  const change = before && (run.objectives[first] - before.objectives[first]) / Math.abs(before.objectives[first]);
  const pairs = (object) => Object.entries(object).filter(([, value]) => value !== "").map((pair) => pair.join(" ")).join(", ");
  const figures = pairs(Object.fromEntries(Object.entries(run.objectives).map(([key, value]) => [key, formatValue(value, run.unit, run.unit.objectives.includes(key))])));
  const gap = run.gap === null || run.plans > 1 ? "" : `at most ${Math.ceil(run.gap * 1000 - 1e-9) / 10}%`;
  return [
    earlier.length + 1,
    run.name,
    job,
    pairs(settings),
    run.state === "done" ? figures + (run.plans > 1 ? `, of ${run.plans} plans` : "") : run.state,
    before ? `${change > 0 ? "+" : ""}${(100 * change).toFixed(1)}% on run ${earlier.indexOf(before) + 1}` : "",
    run.status === "optimal" ? "optimal" : gap,
  ];
}

function row(run, texts, current) {
  const element = make("tr", { tabIndex: 0, className: current ? "picked" : "" }, ...texts.map((text) => make("td", {}, text)));
  element.onclick = () => ((pickedId = run.id), refresh());
  element.onkeydown = (event) => event.key === "Enter" && element.onclick();
  return element;
}

function showRun(run) {
  const live = ["queued", "running"].includes(run.state);
  const file = (kind) => `api/runs/${run.id}/plan.${kind}`;
  $("#search").hidden = !live;
  $("#stop").onclick = () => callApi(`runs/${run.id}/stop`, {}).then(refresh);
  if (live) showSearch(run);
  show($("#failure"), run.error);
  list($("#notes"), [...run.warnings.filter((text) => !input?.warnings.includes(text)), ...(live ? run.notices : [])]);
  if ($("#plan").dataset.shows === `${run.id} ${run.state}`) return;
  $("#plan").dataset.shows = `${run.id} ${run.state}`;
  const { downloads } = jobs.find((job) => job.name === run.request.job);
  const link = (kind) => make("a", { href: file(kind), download: `${run.request.job}-plan.${kind}` }, `↓ ${downloads[kind]}`);
  const opener = make("a", { href: file("html"), target: "_blank" }, "Open in a new tab");
  $("#downloads").replaceChildren(...run.files.map(link), run.files.length ? opener : "");
  // Each plan gets a new frame. A frame that is still loading one plan can ignore a request for the next.
  $("#plan").replaceChildren(run.files.length ? make("iframe", { title: "the plan", src: file("html") }) : "");
}

function showSearch({ state, progress, unit }) {
  const write = (value) => formatValue(value, unit, unit.of_progress);
  const now = progress.at(-1);
  const waiting = state === "queued" ? "Waiting for an earlier run." : "Getting ready.";
  const bound = now?.bound ? `; no plan can beat ${write(now.bound)}` : "";
  $("#search span").textContent = now ? `After ${now.seconds.toFixed(1)} s the best is ${write(now.value)}${bound}.` : waiting;
  $("#stop").textContent = now ? "Stop, and take this plan" : "Stop";
  const values = progress.map((point) => point.value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const points = progress.map(({ seconds, value }) => [10 + (940 * seconds) / (now.seconds || 1), 110 - (100 * (value - low)) / (high - low || 1)]);
  $("#search polyline").setAttribute("points", points.join(" "));
}

function uploadFiles(files) {
  $("#example").value = "";
  if (files.length) read({ files: [...files] });
  $("#files").value = "";
}

$("#example").append(...examples.map(({ name, summary }) => make("option", { value: name }, `${name}: ${summary}`)));
$("#templates").append(...jobs.map(({ name, title }) => make("a", { href: `api/templates/${name}.xlsx`, download: `${name}.xlsx` }, title)));
$("#example").onchange = ({ target }) => target.value && read({ example: target.value });
$("#files").onchange = ({ target }) => uploadFiles(target.files);
for (const role of ATTACHMENTS) {
  $(`#${role} input`).onchange = ({ target }) => read({ ...lastUpload, [role]: [...target.files] });
}
$("#ask").onsubmit = start;
document.ondragover = (event) => (event.preventDefault(), document.body.classList.add("dragging"));
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => (event.preventDefault(), document.ondragleave(), uploadFiles(event.dataTransfer.files));
showInput(JSON.parse(sessionStorage.input ?? "null"));
if (input) offerJobs();
refresh();
