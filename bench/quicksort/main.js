function swap(items, i, j) { const held = items[i]; items[i] = items[j]; items[j] = held; }

function quicksort(items, first, last) {
  if (first >= last) return;
  const pivot = items[last];
  let split = first;
  for (let next = first; next < last; next++) if (items[next] < pivot) swap(items, split++, next);
  swap(items, split, last);
  quicksort(items, first, split - 1);
  quicksort(items, split + 1, last);
}

const n = Number(process.argv[2]), items = [1];
for (let i = 1; i < n; i++) items.push(items[i - 1] * 48271 % 2147483647);
quicksort(items, 0, n - 1);
console.log(String(items.reduce((sum, item) => (sum * 31 + item) % 1000003, 0)));
