//! The values that the `compiler` form takes and makes.

use std::cell::{Cell, OnceCell};

use jrsonnet_gcmodule::{Cc, Trace, Tracer};

use super::Lambda;
use crate::guests::kai::tree::{Function, Signature, Width};
use crate::ir::Sites;
use crate::runtime::IntegerExport;
use crate::source::Span;

pub struct Type {
    pub text: String,
    pub meaning: Meaning,
}

pub enum Meaning {
    Void,
    Integer(Width),
    Function(Signature),
    Uncompilable,
}

pub struct Compiled {
    pub function: Function,
    pub callees: Vec<Target>,
    pub is_optimised: Cell<bool>,
    /// The plain code stays once there is better, since it may be running.
    pub plain: OnceCell<Loaded>,
    pub optimised: OnceCell<Loaded>,
}

/// What a compiled function calls.
pub enum Target {
    Compiled(Cc<Compiled>),
    Lambda(Cc<Lambda>),
}

impl Trace for Target {
    fn trace(&self, tracer: &mut Tracer) {
        match self {
            Self::Compiled(compiled) => compiled.trace(tracer),
            Self::Lambda(lambda) => lambda.trace(tracer),
        }
    }
}

pub struct Loaded {
    pub export: IntegerExport,
    pub sites: Sites,
    pub trampolines: Vec<Trampoline>,
}

impl Trace for Loaded {
    fn trace(&self, tracer: &mut Tracer) {
        self.trampolines.iter().for_each(|trampoline| trampoline.lambda.trace(tracer));
    }
}

/// What an extern stands for.
pub struct Trampoline {
    pub lambda: Cc<Lambda>,
    pub is_discarded: bool,
    pub span: Option<Span>,
}
