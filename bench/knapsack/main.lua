local best = {}
for room = 0, 20000 do best[room] = 0 end
for i = 0, tonumber(arg[1]) - 1 do
  local weight, worth = 10 + i * 37 % 191, 1 + i * 101 % 997
  for room = 20000, weight, -1 do
    local without, with = best[room], best[room - weight] + worth
    best[room] = without >= with and without or with
  end
end
print(string.format("%d %d", best[10000], best[20000]))
