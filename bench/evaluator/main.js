const [VAR, NUM, ADD, IF_SMALL, FUN, APP] = [0, 1, 2, 3, 4, 5];
const node = (kind, a, b = null, c = null) => ({ kind, a, b, c });

function evaluate(term, env) {
  switch (term.kind) {
    case VAR:
      while (env.name !== term.a) env = env.rest;
      return env.value;
    case NUM: return term.a;
    case ADD: return evaluate(term.a, env) + evaluate(term.b, env);
    case IF_SMALL: return evaluate(evaluate(term.a, env) < 2 ? term.b : term.c, env);
    case FUN: return { code: term, env };
    default: {
      const f = evaluate(term.a, env);
      const outer = { name: f.code.a, value: f, rest: f.env };
      return evaluate(f.code.c, { name: f.code.b, value: evaluate(term.b, env), rest: outer });
    }
  }
}

const call = step => node(APP, node(VAR, "fib"), node(ADD, node(VAR, "n"), node(NUM, step)));
const fib = node(FUN, "fib", "n", node(IF_SMALL, node(VAR, "n"), node(VAR, "n"), node(ADD, call(-1), call(-2))));
console.log(String(evaluate(node(APP, fib, node(NUM, Number(process.argv[2]))), null)));
