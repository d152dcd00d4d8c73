local NUMBER, VARIABLE, ADD, MULTIPLY, REMAINDER, BELOW, ASSIGN, THEN, IF, WHILE = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10

local function evaluate(expr, store)
  local tag = expr[1]
  if tag == NUMBER then return expr[2]
  elseif tag == VARIABLE then return store[expr[2]]
  elseif tag == ADD then return evaluate(expr[2], store) + evaluate(expr[3], store)
  elseif tag == MULTIPLY then return evaluate(expr[2], store) * evaluate(expr[3], store)
  elseif tag == REMAINDER then return evaluate(expr[2], store) % evaluate(expr[3], store)
  else return evaluate(expr[2], store) < evaluate(expr[3], store) and 1 or 0 end
end

local function execute(statement, store)
  local tag = statement[1]
  if tag == ASSIGN then store[statement[2]] = evaluate(statement[3], store)
  elseif tag == THEN then execute(statement[2], store); return execute(statement[3], store)
  elseif tag == IF then return execute(evaluate(statement[2], store) ~= 0 and statement[3] or statement[4], store)
  else while evaluate(statement[2], store) ~= 0 do execute(statement[3], store) end end
end

local function bump(slot, by) return { ASSIGN, slot, { ADD, { VARIABLE, slot }, { NUMBER, by } } } end
local mix = { ASSIGN, 2, { REMAINDER, { ADD, { MULTIPLY, { VARIABLE, 2 }, { NUMBER, 31 } }, { VARIABLE, 1 } }, { NUMBER, 1000003 } } }
local tally = { IF, { BELOW, { VARIABLE, 2 }, { NUMBER, 900000 } }, bump(3, 1), bump(3, 3) }
local store = { 0, 0, 0 }
execute({ WHILE, { BELOW, { VARIABLE, 1 }, { NUMBER, tonumber(arg[1]) } }, { THEN, mix, { THEN, tally, bump(1, 1) } } }, store)
print(string.format("%d %d", store[2], store[3]))
