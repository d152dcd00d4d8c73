//! Text to tokens to a syntax tree.
