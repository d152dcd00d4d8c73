//! The values that the `compiler` form takes and makes, and the code that a lambda may get.

use std::cell::{Cell, OnceCell, RefCell};

use jrsonnet_gcmodule::{Cc, Trace, Tracer};

use super::{Env, Lambda, Value};
use crate::guests::kai::symbol::Symbol;
use crate::guests::kai::tree::{Function, Scalar, Signature};
use crate::ir::{Name, Sites};
use crate::runtime::NumberExport;
use crate::source::Span;

pub struct Type {
    pub text: String,
    pub meaning: Meaning,
}

pub enum Meaning {
    Void,
    Number(Scalar),
    Record(Vec<(Symbol, Scalar)>),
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
    /// With the type that its result must have.
    Lambda(Cc<Lambda>, Scalar),
    /// A function of the C library, which has the caller's signature.
    Foreign(Name),
}

impl Trace for Target {
    fn trace(&self, tracer: &mut Tracer) {
        match self {
            Self::Compiled(compiled) => compiled.trace(tracer),
            Self::Lambda(lambda, _) => lambda.trace(tracer),
            Self::Foreign(_) => {}
        }
    }
}

pub struct Loaded {
    pub export: NumberExport,
    pub sites: Sites,
    /// For each extern; none for a C function.
    pub trampolines: Vec<Option<Trampoline>>,
}

impl Trace for Loaded {
    fn trace(&self, tracer: &mut Tracer) {
        self.trampolines.iter().flatten().for_each(|trampoline| trampoline.lambda.trace(tracer));
    }
}

/// What an extern stands for.
pub struct Trampoline {
    pub lambda: Cc<Lambda>,
    pub params: Vec<Scalar>,
    /// None if it is discarded.
    pub result: Option<Scalar>,
    pub span: Option<Span>,
}

/// How far a lambda has come under `--auto-compile`.
#[derive(Default)]
pub struct Progress {
    /// Since it last lost its code.
    pub calls: Cell<u32>,
    pub discards: Cell<u8>,
    pub is_refused: Cell<bool>,
    pub code: RefCell<Option<Box<Automatic>>>,
}

/// The code of a lambda, which is right for as long as its assumptions hold.
pub struct Automatic {
    pub export: NumberExport,
    pub params: usize,
    pub assumptions: Vec<Assumption>,
    /// The count of changes at which they were last found to hold.
    pub checked_at: Cell<u64>,
}

/// That a name has this value.
pub struct Assumption {
    pub env: Env,
    pub name: Symbol,
    /// Whether it is a method of an integer, which is sought in `Integer` first.
    pub is_method: bool,
    pub value: Value,
}

impl Trace for Automatic {
    fn trace(&self, tracer: &mut Tracer) {
        for Assumption { env, value, .. } in &self.assumptions {
            env.trace(tracer);
            value.trace(tracer);
        }
    }
}
