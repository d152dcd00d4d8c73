const [NUMBER, VARIABLE, ADD, MULTIPLY, REMAINDER, BELOW, ASSIGN, THEN, IF, WHILE] = Array(10).keys();
const node = (tag, n, a = null, b = null, c = null) => ({ tag, n, a, b, c });

function evaluate(e, store) {
  switch (e.tag) {
    case NUMBER: return e.n;
    case VARIABLE: return store[e.n];
    case ADD: return evaluate(e.a, store) + evaluate(e.b, store);
    case MULTIPLY: return evaluate(e.a, store) * evaluate(e.b, store);
    case REMAINDER: return evaluate(e.a, store) % evaluate(e.b, store);
    default: return evaluate(e.a, store) < evaluate(e.b, store) ? 1 : 0;
  }
}

function execute(s, store) {
  switch (s.tag) {
    case ASSIGN: store[s.n] = evaluate(s.a, store); break;
    case THEN: execute(s.a, store); execute(s.b, store); break;
    case IF: execute(evaluate(s.a, store) !== 0 ? s.b : s.c, store); break;
    default: while (evaluate(s.a, store) !== 0) execute(s.b, store);
  }
}

const bump = (slot, by) => node(ASSIGN, slot, node(ADD, 0, node(VARIABLE, slot), node(NUMBER, by)));
const sum = node(ADD, 0, node(MULTIPLY, 0, node(VARIABLE, 1), node(NUMBER, 31)), node(VARIABLE, 0));
const mix = node(ASSIGN, 1, node(REMAINDER, 0, sum, node(NUMBER, 1000003)));
const tally = node(IF, 0, node(BELOW, 0, node(VARIABLE, 1), node(NUMBER, 900000)), bump(2, 1), bump(2, 3));
const test = node(BELOW, 0, node(VARIABLE, 0), node(NUMBER, Number(process.argv[2])));
const store = [0, 0, 0];
execute(node(WHILE, 0, test, node(THEN, 0, mix, node(THEN, 0, tally, bump(0, 1)))), store);
console.log(`${store[1]} ${store[2]}`);
