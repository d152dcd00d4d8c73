"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const last = data.steps.at(-1) ?? data;
const steps = [
  { group: "Start", pass: "before any pass", size: data.size, edits: [] },
  ...data.steps.map((step) => ({ ...step, group: `Round ${step.round}` })),
  { group: "Result", pass: "optimised IR", size: last.size, edits: [] },
  { group: "Result", pass: "bytecode", size: last.size, edits: [], isBytecode: true },
];
const CONTEXT = 4;
let current = 0;

function element(tag, text, className) {
  const node = document.createElement(tag);
  node.textContent = text;
  if (className) node.className = className;
  return node;
}

// The listing after each step, worked out when it is first needed.
const listings = [data.ir];
function listingAfter(index) {
  while (listings.length <= index) {
    const before = listings.at(-1), pieces = [];
    let done = 0;
    for (const [start, removed, added] of steps[listings.length].edits) {
      pieces.push(before.slice(done, start), added);
      done = start + removed;
    }
    listings.push([...pieces, before.slice(done)].flat());
  }
  return listings[index];
}

// A changed line, with the words that its partner lacks marked.
function changed(text, partner, className) {
  const row = element("div", "", className);
  const words = (line) => line.match(/[\p{L}\p{N}_$]+|[^]/gu) ?? [];
  const own = words(text), other = words(partner ?? text);
  const most = Math.min(own.length, other.length);
  let front = 0, back = 0;
  while (front < most && own[front] === other[front]) front++;
  while (front + back < most && own.at(-1 - back) === other.at(-1 - back)) back++;
  const part = (from, to) => own.slice(from, to).join("");
  row.append(part(0, front), element("mark", part(front, own.length - back)), part(own.length - back));
  return row;
}

function drawListing() {
  const { edits } = steps[current], before = listingAfter(Math.max(current - 1, 0));
  const rows = document.createDocumentFragment();
  const plain = (from, to) => before.slice(from, to).forEach((line) => rows.append(element("div", line)));
  const unchanged = (from, to) => {
    const start = from === 0 ? 0 : from + CONTEXT, end = to === before.length ? to : to - CONTEXT;
    if (byId("whole").checked || edits.length === 0 || end - start < 3) return plain(from, to);
    plain(from, start);
    rows.append(element("div", `⋯ ${end - start} unchanged lines`, "folded"));
    plain(end, to);
  };
  let done = 0;
  for (const [start, count, added] of edits) {
    const removed = before.slice(start, start + count), isPaired = count === added.length;
    unchanged(done, start);
    removed.forEach((line, at) => rows.append(changed(line, isPaired ? added[at] : null, "removed")));
    added.forEach((line, at) => rows.append(changed(line, isPaired ? removed[at] : null, "added")));
    done = start + count;
  }
  unchanged(done, before.length);
  // A line that wraps goes on under its own start.
  for (const row of rows.children) row.style.setProperty("--hang", `${Math.min(row.textContent.search(/\S|$/), 40) + 4}ch`);
  byId("listing").replaceChildren(rows);
  byId("listing").scrollTop = 0;
  byId("listing").querySelector(".added, .removed")?.scrollIntoView({ block: "nearest" });
}

const largest = steps.reduce((most, step) => Math.max(most, step.size), 1);
const point = (index) => [5 + (230 * index) / (steps.length - 1), 75 - (68 * steps[index].size) / largest];
const curve = steps.map((_, index) => point(index)).join(" ");
byId("curve").setAttribute("points", curve);
byId("area").setAttribute("points", `5,75 ${curve} 235,75`);
byId("sizes").textContent = `IR size: ${data.size} → ${last.size} nodes`;

const buttons = steps.map((step, index) => {
  if (step.group !== steps[index - 1]?.group) byId("steps").append(element("h3", step.group));
  const button = element("button", step.pass), growth = step.size - steps[Math.max(index - 1, 0)].size;
  button.append(element("span", growth === 0 ? "" : growth > 0 ? `+${growth}` : `−${-growth}`));
  button.onclick = () => show(index);
  byId("steps").append(button);
  return button;
});

function show(index) {
  buttons[current].removeAttribute("aria-current");
  current = Math.min(Math.max(index, 0), steps.length - 1);
  const step = steps[current], [x, y] = point(current);
  buttons[current].setAttribute("aria-current", "step");
  buttons[current].scrollIntoView({ block: "nearest" });
  byId("marker").setAttribute("cx", x);
  byId("marker").setAttribute("cy", y);
  byId("position").textContent = `${current + 1} of ${steps.length}`;
  byId("previous").disabled = current === 0;
  byId("next").disabled = current === steps.length - 1;
  byId("heading").textContent = `${step.group}: ${step.pass} `;
  if (!step.isBytecode) byId("heading").append(element("span", `· ${step.size} nodes`));
  byId("bytecode").hidden = !step.isBytecode;
  byId("listing").hidden = Boolean(step.isBytecode);
  byId("whole").parentNode.hidden = step.edits.length === 0;
  drawListing();
  history.replaceState(null, "", `#${current + 1}`);
}

byId("previous").onclick = () => show(current - 1);
byId("next").onclick = () => show(current + 1);
byId("whole").onchange = drawListing;
byId("chart").onclick = (event) => {
  const { left, width } = byId("chart").getBoundingClientRect();
  show(Math.round(((event.clientX - left) / width) * (steps.length - 1)));
};
document.addEventListener("keydown", (event) => {
  const moves = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1, Home: -Infinity, End: Infinity };
  const scrolls = /Up|Down/.test(event.key) && event.target.matches?.("pre, aside");
  if (!(event.key in moves) || scrolls || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(current + moves[event.key]);
});
const showLinked = () => show((parseInt(location.hash.slice(1)) || 1) - 1);
addEventListener("hashchange", showLinked);
showLinked();
