local function quicksort(items, first, last)
  if first >= last then return end
  local pivot, split = items[last], first
  for next = first, last - 1 do
    if items[next] < pivot then
      items[split], items[next] = items[next], items[split]
      split = split + 1
    end
  end
  items[split], items[last] = items[last], items[split]
  quicksort(items, first, split - 1)
  return quicksort(items, split + 1, last)
end

local n, items, sum = tonumber(arg[1]), { 1 }, 0
for i = 2, n do items[i] = items[i - 1] * 48271 % 2147483647 end
quicksort(items, 1, n)
for i = 1, n do sum = (sum * 31 + items[i]) % 1000003 end
print(string.format("%d", sum))
