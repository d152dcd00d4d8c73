const sample = (depth, seed) =>
  depth === 0 ? String(seed * 7919 % 100000) : `[${[0, 1, 2, 3].map(k => sample(depth - 1, seed * 4 + k)).join(",")}]`;

let at = 0;
function value(text) {
  if (text.charCodeAt(at) === 91) {
    const all = [];
    do { at++; all.push(value(text)); } while (text.charCodeAt(at) === 44);
    at++;
    return all;
  }
  let n = 0;
  for (let code; (code = text.charCodeAt(at)) >= 48 && code <= 57; at++) n = n * 10 + code - 48;
  return n;
}

const weigh = (sum, tree) => typeof tree === "number" ? (sum * 3 + tree) % 1000003 : tree.reduce(weigh, sum + 1);

const n = Number(process.argv[2]), text = sample(7, n % 5);
let sum = 0;
for (let round = 0; round < n; round++) { at = 0; sum = weigh(sum, value(text)); }
console.log(String(sum));
