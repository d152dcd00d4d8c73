
// A line of code is { indent, text, places }. A place is a line of the source, as "file:line".
const CONTEXT = 3;
const TOKEN = /\/\/.*|"(?:\\.|[^"\\])*"?|'(?:\\.[^']{0,8}|[^'\\])'|\d[\w.]*|[#@]?[\p{L}\p{N}_$]+|\s+|[^]/gu;
const KEYWORDS = new Set(
  `and as case crash data else export extern handle if impl interface join jump let letrec loop match module new private process
  spawn static test trait type unused use var where claim drop free release retain return reuse switch tail call unless`.split(/\s+/),
);

function element(tag, text, className) {
  const node = document.createElement(tag);
  node.textContent = text;
  if (className) node.className = className;
  return node;
}

const tokensOf = (text) => text.match(TOKEN) ?? [];

function colourOf(token, next) {
  if (token.startsWith("//")) return "comment";
  if (/^["']./.test(token)) return "text";
  if (/^\d/.test(token)) return "number";
  if (/^\p{Lu}/u.test(token)) return "type";
  if (token === "lang" && next === ".") return "comment";
  return KEYWORDS.has(token) ? "keyword" : "";
}

// `marked` says which of the line's tokens have changed.
function drawLine(line, className = "", marked = []) {
  const row = element("div", " ".repeat(line.indent), `line ${className}`), tokens = tokensOf(line.text);
  tokens.forEach((token, at) => {
    const colour = colourOf(token, tokens[at + 1]);
    const isMarked = marked[at] || (marked[at - 1] && marked[at + 1] && token.trim() === "");
    row.append(colour || isMarked ? element(isMarked ? "mark" : "span", token, colour) : token);
  });
  // A line that wraps goes on under its own start.
  row.style.setProperty("--hang", `${line.indent + 4}ch`);
  row.places = line.places;
  return row;
}

// For the lines of each side, which of their tokens the other side lacks. Line breaks and spaces do not count.
function changedTokens(sides) {
  const words = sides.map((lines) =>
    lines.flatMap((line, row) => tokensOf(line.text).map((token, at) => ({ token, row, at })).filter(({ token }) => token.trim())),
  );
  const marks = sides.map((lines) => lines.map(() => []));
  const stretches = differences(...words.map((side) => side.map(({ token }) => token)));
  // Where little is the same, what is has matched by chance.
  const same = words[0].length - stretches.reduce((sum, [from, to]) => sum + to - from, 0);
  const lengths = words.map((side) => side.length);
  if (same * 2 <= Math.min(...lengths) || same * 4 <= Math.max(...lengths)) return marks;
  for (const stretch of stretches) {
    for (const side of [0, 1]) {
      words[side].slice(stretch[2 * side], stretch[2 * side + 1]).forEach(({ row, at }) => (marks[side][row][at] = true));
    }
  }
  return marks;
}

// Appends what has become of one function. A line that has only been indented differently is unchanged.
function drawChanges(into, before, after, showsAll) {
  const plain = (from, to) => after.slice(from, to).map((line) => drawLine(line));
  const unchanged = (from, to) => {
    const start = from === 0 ? Math.min(1, to) : from + CONTEXT, end = to === after.length ? to : to - CONTEXT;
    if (showsAll || end - start < 3) return plain(from, to).forEach((row) => into.append(row));
    const fold = element("button", `⋯ ${end - start} unchanged lines`, "fold");
    fold.onclick = () => fold.replaceWith(...plain(start, end));
    into.append(...plain(from, start), fold, ...plain(end, to));
  };
  let done = 0;
  for (const [i, iEnd, j, jEnd] of differences(...[before, after].map((lines) => lines.map((line) => line.text)))) {
    const sides = [before.slice(i, iEnd), after.slice(j, jEnd)], marks = changedTokens(sides);
    unchanged(done, j);
    ["removed", "added"].forEach((kind, side) => sides[side].forEach((line, row) => into.append(drawLine(line, kind, marks[side][row]))));
    done = jEnd;
  }
  unchanged(done, after.length);
}
