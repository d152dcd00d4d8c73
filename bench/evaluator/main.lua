local VAR, NUM, ADD, IF_SMALL, FUN, APP = 0, 1, 2, 3, 4, 5

local function eval(term, env)
  local kind = term[1]
  if kind == VAR then
    while env[1] ~= term[2] do env = env[3] end
    return env[2]
  elseif kind == NUM then return term[2]
  elseif kind == ADD then return eval(term[2], env) + eval(term[3], env)
  elseif kind == IF_SMALL then return eval(eval(term[2], env) < 2 and term[3] or term[4], env)
  elseif kind == FUN then return { term, env }
  end
  local f = eval(term[2], env)
  local code = f[1]
  return eval(code[4], { code[3], eval(term[3], env), { code[2], f, f[2] } })
end

local function call(step) return { APP, { VAR, "fib" }, { ADD, { VAR, "n" }, { NUM, step } } } end
local fib = { FUN, "fib", "n", { IF_SMALL, { VAR, "n" }, { VAR, "n" }, { ADD, call(-1), call(-2) } } }
print(eval({ APP, fib, { NUM, tonumber(arg[1]) } }, nil))
