// The two tokens that no regular expression can find: a line end that ends a statement, and the rest of a block
// comment, since those nest.
//
// The parser asks for a line end only where a statement could end, so never inside round or square brackets, or after
// an operator. What is left to decide here is whether the next line continues this one.

#include "tree_sitter/parser.h"

#include <string.h>

enum Token { LINE_END, COMMENT_REST, ERROR_SENTINEL };

static void advance(TSLexer *lexer) { lexer->advance(lexer, false); }

static bool take(TSLexer *lexer, int32_t wanted) {
  bool is_there = lexer->lookahead == wanted;
  if (is_there) advance(lexer);
  return is_there;
}

static bool is_line_end(int32_t c) { return c == '\n' || c == '\r'; }

// Unicode's White_Space.
static bool is_space(int32_t c) {
  return (c >= '\t' && c <= '\r') || c == ' ' || c == 0x85 || c == 0xa0 || c == 0x1680 ||
         (c >= 0x2000 && c <= 0x200a) || c == 0x2028 || c == 0x2029 || c == 0x202f || c == 0x205f || c == 0x3000;
}

static bool is_in_name(int32_t c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_' ||
         (c > 0x7f && !is_space(c));
}

static bool take_word(TSLexer *lexer, const char *word) {
  while (*word && take(lexer, *word)) word++;
  return !*word && !is_in_name(lexer->lookahead);
}

// Reads to the end of a comment whose `/*` has been read, and says whether it holds a line end.
static bool take_comment_rest(TSLexer *lexer) {
  bool has_line_end = false;
  for (unsigned depth = 1; depth > 0 && !lexer->eof(lexer);) {
    if (take(lexer, '/')) {
      depth += take(lexer, '*');
    } else if (take(lexer, '*')) {
      depth -= take(lexer, '/');
    } else {
      has_line_end |= is_line_end(lexer->lookahead);
      advance(lexer);
    }
  }
  return has_line_end;
}

// Whether the token that starts a line needs the line before it.
static bool continues(TSLexer *lexer) {
  int32_t first = lexer->lookahead;
  if (take(lexer, '-')) return is_space(lexer->lookahead) || lexer->lookahead == '=';
  if (take(lexer, '!')) return lexer->lookahead == '=';
  if (first == 'e') return take_word(lexer, "else");
  if (first == 'w') {
    // It is the keyword only if a type variable and a `:` follow.
    if (!take_word(lexer, "where")) return false;
    while (is_space(lexer->lookahead)) advance(lexer);
    if (!is_in_name(lexer->lookahead)) return false;
    while (is_in_name(lexer->lookahead)) advance(lexer);
    while (is_space(lexer->lookahead)) advance(lexer);
    return take(lexer, ':') && lexer->lookahead != ':' && lexer->lookahead != '=';
  }
  return first > 0 && first < 0x80 && strchr("+*%^&|<>=~:.", first);
}

// The token is empty, so the comments that this looks past are read again after it.
static bool is_at_line_end(TSLexer *lexer) {
  bool has_line_end = false;
  lexer->mark_end(lexer);
  for (;;) {
    if (is_space(lexer->lookahead)) {
      has_line_end |= is_line_end(lexer->lookahead);
      advance(lexer);
    } else if (!take(lexer, '/')) {
      return has_line_end && !continues(lexer);
    } else if (take(lexer, '*')) {
      has_line_end |= take_comment_rest(lexer);
    } else if (take(lexer, '/')) {
      while (!is_line_end(lexer->lookahead) && !lexer->eof(lexer)) advance(lexer);
    } else {
      return false;
    }
  }
}

bool tree_sitter_lang_external_scanner_scan(void *state, TSLexer *lexer, const bool *is_valid) {
  // While it recovers from an error, the parser asks for every token.
  if (is_valid[ERROR_SENTINEL]) return false;
  if (is_valid[COMMENT_REST]) {
    take_comment_rest(lexer);
    lexer->result_symbol = COMMENT_REST;
    return true;
  }
  lexer->result_symbol = LINE_END;
  return is_valid[LINE_END] && is_at_line_end(lexer);
}

// The scanner has no state.
void *tree_sitter_lang_external_scanner_create(void) { return NULL; }
void tree_sitter_lang_external_scanner_destroy(void *state) {}
unsigned tree_sitter_lang_external_scanner_serialize(void *state, char *buffer) { return 0; }
void tree_sitter_lang_external_scanner_deserialize(void *state, const char *buffer, unsigned length) {}
