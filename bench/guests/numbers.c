/* The words of numbers.kmp, in C. */
#include <stdint.h>

int64_t c_factorial(int64_t n) { return n == 0 ? 1 : (int64_t)((uint64_t)n * c_factorial(n - 1)); }

int64_t c_gcd(int64_t a, int64_t b) { return b == 0 ? a : c_gcd(b, a % b); }

static uint64_t advance(uint64_t *state) {
  uint64_t z = *state += 0x9e3779b97f4a7c15u;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
  z = (z ^ z >> 27) * 0x94d049bb133111ebu;
  return z ^ z >> 31;
}

uint64_t c_splitmix64(uint64_t state) { return advance(&state); }

uint64_t c_mixed(uint64_t state, int64_t count) {
  uint64_t total = 0;
  for (; count != 0; count--) total ^= advance(&state);
  return total;
}
