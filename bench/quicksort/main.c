#include <stdio.h>
#include <stdlib.h>

static void swap(long *items, long i, long j) { long held = items[i]; items[i] = items[j]; items[j] = held; }

static void quicksort(long *items, long first, long last) {
  if (first >= last) return;
  long pivot = items[last], split = first;
  for (long next = first; next < last; next++) if (items[next] < pivot) swap(items, split++, next);
  swap(items, split, last);
  quicksort(items, first, split - 1);
  quicksort(items, split + 1, last);
}

int main(int argc, char **argv) {
  if (argc < 2) return 1;
  long n = atol(argv[1]), *items = malloc(n * sizeof *items), sum = 0;
  for (long i = 0, seed = 1; i < n; i++, seed = seed * 48271 % 2147483647) items[i] = seed;
  quicksort(items, 0, n - 1);
  for (long i = 0; i < n; i++) sum = (sum * 31 + items[i]) % 1000003;
  printf("%ld\n", sum);
}
