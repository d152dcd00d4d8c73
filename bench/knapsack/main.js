const best = new Array(20001).fill(0), n = Number(process.argv[2]);
for (let i = 0; i < n; i++) {
  const weight = 10 + i * 37 % 191, worth = 1 + i * 101 % 997;
  for (let room = 20000; room >= weight; room--) best[room] = Math.max(best[room], best[room - weight] + worth);
}
console.log(`${best[10000]} ${best[20000]}`);
