//! The typed let/letrec IR.
