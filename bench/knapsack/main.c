#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  static long best[20001];
  if (argc < 2) return 1;
  for (long i = 0, n = atol(argv[1]); i < n; i++) {
    long weight = 10 + i * 37 % 191, worth = 1 + i * 101 % 997;
    for (long room = 20000; room >= weight; room--) {
      long with = best[room - weight] + worth;
      best[room] = best[room] >= with ? best[room] : with;
    }
  }
  printf("%ld %ld\n", best[10000], best[20000]);
}
