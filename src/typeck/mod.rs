//! Qualifies, infers and instantiates a program, giving the IR.
