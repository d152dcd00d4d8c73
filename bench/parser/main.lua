local byte = string.byte

local function sample(depth, seed)
  if depth == 0 then return string.format("%d", seed * 7919 % 100000) end
  local parts = {}
  for k = 0, 3 do parts[k + 1] = sample(depth - 1, seed * 4 + k) end
  return "[" .. table.concat(parts, ",") .. "]"
end

local function value(text, at)
  local code = byte(text, at)
  if code == 91 then
    local all = {}
    repeat all[#all + 1], at = value(text, at + 1) until byte(text, at) ~= 44
    return all, at + 1
  end
  local n = 0
  while code >= 48 and code <= 57 do
    n, at = n * 10 + code - 48, at + 1
    code = byte(text, at)
  end
  return n, at
end

local function weigh(sum, tree)
  if type(tree) == "number" then return (sum * 3 + tree) % 1000003 end
  sum = sum + 1
  for k = 1, #tree do sum = weigh(sum, tree[k]) end
  return sum
end

local n = tonumber(arg[1])
local text, sum = sample(7, n % 5), 0
for _ = 1, n do sum = weigh(sum, (value(text, 1))) end
print(string.format("%d", sum))
