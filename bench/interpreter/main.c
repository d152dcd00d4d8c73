#include <stdio.h>
#include <stdlib.h>

enum Tag { NUMBER, VARIABLE, ADD, MULTIPLY, REMAINDER, BELOW, ASSIGN, THEN, IF, WHILE };
typedef struct Node { enum Tag tag; long n; struct Node *a, *b, *c; } Node;

static Node *node(enum Tag tag, long n, Node *a, Node *b, Node *c) {
  Node *made = malloc(sizeof *made);
  *made = (Node){tag, n, a, b, c};
  return made;
}
static Node *leaf(enum Tag tag, long n) { return node(tag, n, NULL, NULL, NULL); }
static Node *pair(enum Tag tag, Node *a, Node *b) { return node(tag, 0, a, b, NULL); }
static Node *bump(long slot, long by) { return node(ASSIGN, slot, pair(ADD, leaf(VARIABLE, slot), leaf(NUMBER, by)), NULL, NULL); }

static long evaluate(const Node *e, const long *store) {
  switch (e->tag) {
    case NUMBER: return e->n;
    case VARIABLE: return store[e->n];
    case ADD: return evaluate(e->a, store) + evaluate(e->b, store);
    case MULTIPLY: return evaluate(e->a, store) * evaluate(e->b, store);
    case REMAINDER: return evaluate(e->a, store) % evaluate(e->b, store);
    default: return evaluate(e->a, store) < evaluate(e->b, store);
  }
}

static void execute(const Node *s, long *store) {
  switch (s->tag) {
    case ASSIGN: store[s->n] = evaluate(s->a, store); break;
    case THEN: execute(s->a, store); execute(s->b, store); break;
    case IF: execute(evaluate(s->a, store) ? s->b : s->c, store); break;
    default: while (evaluate(s->a, store)) execute(s->b, store);
  }
}

int main(int argc, char **argv) {
  if (argc < 2) return 1;
  Node *sum = pair(ADD, pair(MULTIPLY, leaf(VARIABLE, 1), leaf(NUMBER, 31)), leaf(VARIABLE, 0));
  Node *mix = node(ASSIGN, 1, pair(REMAINDER, sum, leaf(NUMBER, 1000003)), NULL, NULL);
  Node *tally = node(IF, 0, pair(BELOW, leaf(VARIABLE, 1), leaf(NUMBER, 900000)), bump(2, 1), bump(2, 3));
  long store[3] = {0};
  execute(pair(WHILE, pair(BELOW, leaf(VARIABLE, 0), leaf(NUMBER, atol(argv[1]))), pair(THEN, mix, pair(THEN, tally, bump(0, 1)))), store);
  printf("%ld %ld\n", store[1], store[2]);
}
