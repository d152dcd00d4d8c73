
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const lines = data.lines.map(([indent, text, places]) => ({ indent, text, places: places.map((place) => place.join(":")) }));
const bytecode = data.bytecode.map(([id, rows]) => [id, rows.map((row) => lines[row])]);
const { steps, functions } = data;
const lastStep = steps.length - 1;

// For each function, its lines from each step that edits it. For each step, the functions whose text it changes.
const versions = functions.map(() => []);
const isSame = (one, other) => one.length === other.length && one.every((line, at) => line.text === other[at].text);
steps.forEach((step, index) => {
  step.changed = [];
  for (const [id, edits] of step.edits) {
    const before = versions[id].at(-1)?.lines ?? [], pieces = [];
    let done = 0;
    for (const [start, removed, added] of edits) {
      pieces.push(before.slice(done, start), added.map((row) => lines[row]));
      done = start + removed;
    }
    versions[id].push({ index, lines: [...pieces, before.slice(done)].flat() });
    if (!isSame(before, versions[id].at(-1).lines)) step.changed.push(id);
  }
});
const linesAfter = (index, id) => versions[id].findLast((version) => version.index <= index)?.lines ?? [];

// A view is an entry in the list of steps. It shows what has changed from after step `from` to after step `to`.
let views = [], current = null, chosenFunctions = new Set(), chosenPlace = null;

function listViews() {
  const found = [{ group: "Start", name: "before any pass", from: 0, to: 0, says: "The program as the type checker leaves it." }];
  steps.forEach((step, index) => {
    if (index === 0 || !step.changed.some((id) => chosenFunctions.has(id))) return;
    const previous = found.at(-1), group = `Round ${step.round}`, isTidying = !step.main;
    if (isTidying && previous.isTidying && !byId("tidying").checked) {
      Object.assign(previous, { to: index, count: previous.count + 1, passes: [...new Set([...previous.passes, ...step.passes])] });
      previous.name = `${previous.count} tidying steps`;
    } else {
      const name = step.main ?? (step.passes.length > 1 ? "tidying" : step.passes[0]);
      found.push({ group, name, from: index - 1, to: index, isTidying, count: 1, passes: step.passes });
    }
  });
  const result = { group: "Result", from: lastStep, to: lastStep };
  return [
    ...found,
    { ...result, name: "optimised IR", says: "No pass can improve the program any further." },
    { ...result, name: "bytecode", isBytecode: true, says: "What the interpreter runs, and the JIT compiler translates." },
  ];
}

function drawSteps() {
  const words = byId("filter").value.toLowerCase().split(/[\s,]+/).filter(Boolean);
  const isChosen = ({ title, isOwn }) =>
    (isOwn || byId("library").checked) && (words.length === 0 || words.some((word) => title.toLowerCase().includes(word)));
  chosenFunctions = new Set(functions.flatMap((each, id) => (isChosen(each) ? [id] : [])));
  views = listViews();
  byId("steps").replaceChildren();
  views.forEach((view, index) => {
    if (view.group !== views[index - 1]?.group) byId("steps").append(element("h3", view.group));
    const length = (step) => [...chosenFunctions].reduce((sum, id) => sum + linesAfter(step, id).length, 0);
    const growth = length(view.to) - length(view.from);
    view.button = element("button", view.name, view.isTidying ? "tidying" : "");
    view.button.append(element("span", growth === 0 ? "" : growth > 0 ? `+${growth}` : `−${-growth}`));
    view.button.title = "The number is the change in lines";
    view.button.onclick = () => show(index);
    byId("steps").append(view.button);
  });
  // Stay as near as possible to what was shown.
  const isIt = (view) => (current.group === "Result" ? view.name === current.name : view.to >= current.to);
  show(current ? views.findIndex(isIt) : 0);
}

const listingOf = (view) => (view.isBytecode ? bytecode : functions.map((_, id) => [id, linesAfter(view.to, id)]));

function drawListing() {
  const rows = document.createDocumentFragment(), isDiff = current.from !== current.to;
  for (const [id, after] of listingOf(current).filter(([id]) => chosenFunctions.has(id))) {
    const before = isDiff ? linesAfter(current.from, id) : after, showsAll = !isDiff || byId("whole").checked;
    if (isSame(before, after) && (!showsAll || after.length === 0)) continue;
    const section = element("section", "");
    if (after.length === 0 && !showsAll) {
      const fold = element("button", `${functions[id].title} has gone (${before.length} lines)`, "fold removed");
      fold.onclick = () => (fold.remove(), drawChanges(section, before, after, true));
      section.append(fold);
    } else drawChanges(section, before, after, showsAll);
    rows.append(section);
  }
  const nothing = isDiff ? "These steps undo each other." : "No function here matches the filter. It may have been inlined.";
  if (!rows.firstChild) rows.append(element("p", nothing));
  byId("listing").replaceChildren(rows);
  byId("listing").scrollTop = 0;
  byId("listing").querySelector(".added, .removed")?.scrollIntoView({ block: "nearest" });
}

// Shows the IR and the bytecode that come from the chosen line of the source.
function drawTrace() {
  const isTraced = (line) => line.places.includes(chosenPlace);
  document.querySelectorAll("#listing .line, #source .line").forEach((row) => row.classList.toggle("traced", isTraced(row)));
  byId("trace").hidden = chosenPlace === null;
  if (chosenPlace === null) return;
  const [file, number] = chosenPlace.split(":").map(Number);
  byId("traced").textContent = `Line ${number} of ${data.files.find(({ id }) => id === file).name}`;
  for (const [pane, listing] of [["traced-ir", listingOf({ to: current.to })], ["traced-bytecode", bytecode]]) {
    const rows = document.createDocumentFragment();
    for (const [id, all] of listing) {
      const own = all.filter(isTraced), margin = own.reduce((least, line) => Math.min(least, line.indent), Infinity);
      if (own.length > 0) rows.append(element("h4", `in ${functions[id].title}`));
      own.forEach((line) => rows.append(drawLine({ ...line, indent: line.indent - margin })));
    }
    byId(pane).replaceChildren(rows.firstChild ? rows : element("p", "No code comes from this line."));
  }
}

function choose(place) {
  chosenPlace = place === chosenPlace ? null : place;
  drawTrace();
  for (const pane of ["listing", "source"]) byId(pane).querySelector(".traced")?.scrollIntoView({ block: "nearest" });
}

function drawSource() {
  const withCode = new Set(lines.flatMap((line) => line.places));
  for (const { id, name, text } of data.files) {
    byId("source").append(element("h2", name));
    text.replace(/\n$/, "").split("\n").forEach((text, index) => {
      const place = `${id}:${index + 1}`, indent = text.search(/[^ ]|$/);
      const row = drawLine({ indent, text: text.slice(indent), places: [place] }, withCode.has(place) ? "has-code" : "");
      row.dataset.number = index + 1;
      if (withCode.has(place)) row.tabIndex = 0;
      byId("source").append(row);
    });
  }
}

const largest = steps.reduce((most, step) => Math.max(most, step.size), 1);
const point = (index) => [5 + (230 * index) / Math.max(lastStep, 1), 75 - (68 * steps[index].size) / largest];

function drawChart() {
  const curve = steps.map((_, index) => point(index)).join(" ");
  byId("curve").setAttribute("points", curve);
  byId("area").setAttribute("points", `5,75 ${curve} 235,75`);
  byId("sizes").textContent = `All code: ${steps[0].size} → ${steps[lastStep].size} nodes`;
}

function drawSentences() {
  const { says, passes, isTidying, name } = current;
  if (says || passes.length === 1) return byId("says").replaceChildren(says ?? data.sentences[passes[0]]);
  const details = element("details", "");
  const summary = isTidying
    ? `Tidies up after the last change, with ${passes.length} small passes.`
    : `${data.sentences[name]} The result is tidied up in the same step.`;
  details.append(element("summary", summary));
  for (const pass of passes) {
    details.append(element("div", ` ${data.sentences[pass]}`));
    details.lastChild.prepend(element("b", pass));
  }
  byId("says").replaceChildren(details);
}

function show(index) {
  current?.button.removeAttribute("aria-current");
  index = Math.min(Math.max(index, 0), views.length - 1);
  current = views[index];
  current.button.setAttribute("aria-current", "step");
  current.button.scrollIntoView({ block: "nearest" });
  point(current.to).forEach((value, axis) => byId("marker").setAttribute(["cx", "cy"][axis], value));
  byId("position").textContent = `${index + 1} of ${views.length}`;
  byId("previous").disabled = index === 0;
  byId("next").disabled = index === views.length - 1;
  byId("heading").textContent = `${current.group}: ${current.name}`;
  byId("whole").parentNode.hidden = current.from === current.to;
  drawSentences();
  drawListing();
  drawTrace();
  history.replaceState(null, "", `#${current.group === "Result" ? (current.isBytecode ? "bytecode" : "optimised") : current.to}`);
}

const move = (by) => show(views.indexOf(current) + by);
const showStep = (step) => show(views.findIndex((view) => view.to >= Math.min(step, lastStep)));
function showLinked(link) {
  const fromEnd = { "#bytecode": 1, "#optimised": 2 }[link];
  if (fromEnd) show(views.length - fromEnd);
  else showStep(parseInt(link.slice(1)) || 0);
}

byId("previous").onclick = () => move(-1);
byId("next").onclick = () => move(1);
byId("whole").onchange = () => move(0);
byId("close").onclick = () => choose(null);
byId("filter").oninput = byId("library").onchange = byId("tidying").onchange = drawSteps;
byId("source").onclick = byId("listing").onclick = (event) => {
  const place = event.target.closest(".line")?.places[0];
  if (place && getSelection().isCollapsed) choose(place);
};
byId("chart").onclick = (event) => {
  const { left, width } = byId("chart").getBoundingClientRect();
  showStep(Math.round(((event.clientX - left) / width) * lastStep));
};
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target === byId("filter")) return;
  if (event.key === "Escape") return choose(null);
  if (event.key === "Enter" && event.target.places) return choose(event.target.places[0]);
  const moves = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity };
  if (!(event.key in moves) || (/Up|Down/.test(event.key) && event.target.closest?.(".code"))) return;
  event.preventDefault();
  move(moves[event.key]);
});
addEventListener("hashchange", () => showLinked(location.hash));

const link = location.hash;
drawChart();
drawSource();
drawSteps();
showLinked(link);
