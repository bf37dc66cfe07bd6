// Lets a reader pick, print and tick the work instructions, and see one step at a time.
// `pictures` draws the steps' pictures; it is null for a product without any.
function attachSheets(root, pictures) {
  const [picker, guide] = ["picker", "guide"].map((id) => document.getElementById(id));
  const [controls, ownerFilter] = [".controls", "[name=owner]"].map((selector) => root.querySelector(selector));
  const allSteps = [...root.querySelectorAll(".step")];
  const ticks = createTicks(dataOf(root), showTicks);
  const handout = () => root.querySelector(".handout:not([hidden])");
  const sheetOf = (step) => step.closest(".sheet");
  const planSteps = () => [...handout().querySelectorAll(".step")];
  const numbers = (steps) => steps.map((step) => step.dataset.tick);
  let [plan, shown] = [null, null]; // `shown` has the owner, steps and index in the guide

  function showTicks() {
    for (const step of allSteps) step.querySelector("input").checked = ticks.has(step.dataset.tick);
  }
  function saveProgress() {
    download("progress.csv", "text/csv", ticks.table(numbers(planSteps())));
  }

  function showStep(index) {
    const { owner, steps } = Object.assign(shown, { index });
    const [step, done] = [steps[index], numbers(steps).filter(ticks.has).length];
    const [back, tick, next] = guide.querySelectorAll(".bottom button");
    guide.querySelector(".top b").textContent = [owner, step && sheetOf(step).dataset.period].filter(Boolean).join(" · ");
    guide.querySelector(".top span").textContent = `${step ? `Step ${index + 1} of ${steps.length}` : "The end"} · ${done} done`;
    guide.querySelector(".shown").replaceChildren(...(step ? stepContent(step, steps[index - 1]) : endContent(steps.length - done)));
    guide.querySelector(".shown").scrollTop = 0;
    [back.disabled, tick.disabled, next.disabled] = [index === 0, !step, !step];
    tick.textContent = step && ticks.has(step.dataset.tick) ? "Done. Undo?" : "Tick as done";
  }
  // The warnings come first, so that they are on the screen without scrolling.
  function stepContent(step, previous) {
    const [when, work, picture] = [".when", ".work", "canvas"].map((selector) => step.querySelector(selector));
    const content = /^\d+$/.test(when.textContent) ? [] : [element("p", { className: "kind" }, when.textContent)];
    content.push(...work.cloneNode(true).children);
    if (picture) content.push(element("div", { className: "picture" }, pictures.enlarged(picture)));
    const summary = sheetOf(step).querySelector("dl");
    if (summary.children.length && sheetOf(step) !== previous?.closest(".sheet")) {
      content.push(element("p", { className: "summary" }, "For all the steps of this sheet"), summary.cloneNode(true));
    }
    return content;
  }
  function endContent(open) {
    const text = open ? `${open} ${open > 1 ? "steps are" : "step is"} not ticked.` : "All your steps are done.";
    const canSave = controls.querySelector("[data-do=download]");
    return [element("p", { className: "title" }, text), ...(canSave ? [element("button", { onclick: saveProgress }, canSave.textContent)] : [])];
  }
  function openGuide(owner) {
    const steps = planSteps().filter((step) => step.dataset.worker === owner || sheetOf(step).dataset.owner === owner);
    if (!steps.length) return;
    shown = { owner, steps };
    ticks.open([plan, owner]);
    showStep([...steps, null].findIndex((step) => !step || !ticks.has(step.dataset.tick)));
    guide.showModal();
    guide.querySelector(".shown").focus();
  }

  function showPlan(number) {
    plan = number;
    const owners = [...new Set([...handout().children].map((sheet) => sheet.dataset.owner))];
    const workers = [...new Set(planSteps().map((step) => step.dataset.worker))].filter(Boolean).sort(naturalOrder);
    const options = (first, names) => [new Option(first), ...names.map((name) => new Option(name, name))];
    const prompt = `Pick your ${root.dataset.owner}`;
    const select = element("select", { ariaLabel: prompt }, ...options(prompt, [...owners, ...workers]));
    select.onchange = () => (openGuide(select.value), (select.selectedIndex = 0));
    const choice = owners.length + workers.length > 1 ? select : element("button", { onclick: () => openGuide(owners[0]) }, "Start");
    picker.replaceChildren(choice, element("span", { className: "lead" }, "to see one step at a time, and tick it."));
    ownerFilter.replaceChildren(...options("all sheets", owners));
    ownerFilter.hidden = owners.length < 2;
    ownerFilter.onchange();
  }

  ownerFilter.onchange = () => {
    for (const sheet of handout().children) sheet.hidden = ownerFilter.selectedIndex > 0 && sheet.dataset.owner !== ownerFilter.value;
  };
  root.onchange = ({ target }) => target.type === "checkbox" && ticks.set(target.closest(".step").dataset.tick, target.checked);
  attachActions(controls, "do", {
    print() {
      document.body.classList.add("sheets-only");
      addEventListener("afterprint", () => document.body.classList.remove("sheets-only"), { once: true });
      print();
    },
    download: saveProgress,
    clear(button) {
      const [label, onclick] = [button.textContent, button.onclick];
      button.textContent = "Press again to clear them";
      button.onblur = () => Object.assign(button, { textContent: label, onclick });
      button.onclick = () => (ticks.clear(numbers(planSteps())), button.onblur());
    },
  });
  attachActions(guide, "do", {
    close: () => guide.close(),
    back: () => showStep(shown.index - 1),
    next: () => showStep(shown.index + 1),
    tick() {
      const number = shown.steps[shown.index].dataset.tick;
      ticks.set(number, !ticks.has(number));
      showStep(shown.index + (ticks.has(number) ? 1 : 0));
    },
  });
  guide.onclose = () => guide.open || ticks.open(undefined);
  picker.hidden = controls.hidden = false;
  showTicks();
  pictures?.drawWhenSeen(root);
  const [openPlan, owner] = ticks.opened() ?? [];
  const isOnPage = [...root.querySelectorAll(".handout")].some((some) => some.dataset.plan === openPlan);
  return { showPlan, openPlan: isOnPage ? openPlan : undefined, resume: () => owner && openGuide(owner) };
}
