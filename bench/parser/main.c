#include <stdio.h>
#include <stdlib.h>

/* A number, or a list that starts at `first`. */
typedef struct Value { long n; struct Value *first, *next; } Value;

static char *sample(char *out, int depth, long seed) {
  if (depth == 0) return out + sprintf(out, "%ld", seed * 7919 % 100000);
  for (int k = 0; k < 4; k++) { *out++ = k ? ',' : '['; out = sample(out, depth - 1, seed * 4 + k); }
  *out++ = ']';
  return out;
}

static Value *value(const char **at) {
  Value *made = malloc(sizeof *made), **last = &made->first;
  *made = (Value){0};
  if (**at == '[') {
    do { ++*at; *last = value(at); last = &(*last)->next; } while (**at == ',');
    ++*at;
  } else {
    for (; **at >= '0' && **at <= '9'; ++*at) made->n = made->n * 10 + **at - '0';
  }
  return made;
}

static long weigh_and_free(long sum, Value *tree) {
  sum = tree->first ? sum + 1 : (sum * 3 + tree->n) % 1000003;
  for (Value *item = tree->first, *next; item; item = next) { next = item->next; sum = weigh_and_free(sum, item); }
  free(tree);
  return sum;
}

int main(int argc, char **argv) {
  static char text[1 << 18];
  if (argc < 2) return 1;
  long n = atol(argv[1]), sum = 0;
  sample(text, 7, n % 5);
  for (long round = 0; round < n; round++) { const char *at = text; sum = weigh_and_free(sum, value(&at)); }
  printf("%ld\n", sum);
}
