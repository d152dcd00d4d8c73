// No closure outlives the call that made its environment here, so environments lie on the stack.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { VAR, NUM, ADD, IF_SMALL, FUN, APP } Kind;
typedef struct Term { Kind kind; long number; const char *name, *param; const struct Term *a, *b, *c; } Term;
typedef struct { const Term *code; union { long number; const struct Env *env; }; } Value;
typedef struct Env { const char *name; Value value; const struct Env *rest; } Env;

static Value eval(const Term *term, const Env *env) {
  switch (term->kind) {
    case VAR:
      while (strcmp(env->name, term->name) != 0) env = env->rest;
      return env->value;
    case NUM: return (Value){.number = term->number};
    case ADD: return (Value){.number = eval(term->a, env).number + eval(term->b, env).number};
    case IF_SMALL: return eval(eval(term->a, env).number < 2 ? term->b : term->c, env);
    case FUN: return (Value){.code = term, .env = env};
    default: {
      Value f = eval(term->a, env);
      Env outer = {f.code->name, f, f.env}, inner = {f.code->param, eval(term->b, env), &outer};
      return eval(f.code->a, &inner);
    }
  }
}

#define NODE(...) (&(Term){__VA_ARGS__})
#define CALL(step) NODE(APP, .a = NODE(VAR, .name = "fib"), .b = NODE(ADD, .a = n, .b = NODE(NUM, step)))

int main(int argc, char **argv) {
  const Term *n = NODE(VAR, .name = "n");
  const Term *body = NODE(IF_SMALL, .a = n, .b = n, .c = NODE(ADD, .a = CALL(-1), .b = CALL(-2)));
  const Term *fib = NODE(FUN, .name = "fib", .param = "n", .a = body);
  printf("%ld\n", eval(NODE(APP, .a = fib, .b = NODE(NUM, atol(argv[argc - 1]))), NULL).number);
}
