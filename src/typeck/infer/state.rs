//! The state of one inference: its local variables, the function that it is in, and what it has put off.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::expected::{Bind, Expected, Frame};
use crate::modules::{GlobalId, ModuleId, Resolver};
use crate::parse::ast::{self, ArgKind, Ident, Name};
use crate::source::{Diagnostic, Span};
use crate::typeck::annotation::{Context, TypeScope, blame_type_variable};
use crate::typeck::checked::Checked;
use crate::typeck::declarations::{resolve_annotation, resolve_names};
use crate::typeck::tree::{Expr, ExprId, ExprKind, Local, LocalId, LocalKind};
use crate::typeck::typed::Typing;
use crate::typeck::types::{Effect, Shape, Ty};

/// A method's name, with the innermost local of that name where it was written.
#[derive(Clone)]
pub struct Method {
    pub name: Ident,
    pub local: Option<LocalId>,
    /// Whether it is the `flatMap` that a `<-` calls.
    pub is_bind: bool,
}

/// Something whose meaning depends on the type of its receiver.
pub enum Lookup {
    Method(Method),
    Field(Ident),
    TupleItem(usize, Span),
    Index(Span),
    Send(Ident),
}

impl Lookup {
    pub fn span(&self) -> Span {
        match self {
            Self::Method(Method { name, .. }) | Self::Field(name) | Self::Send(name) => name.span,
            Self::TupleItem(_, span) | Self::Index(span) => *span,
        }
    }
}

/// A lookup whose receiver had no known type yet, with all that is needed to take it up again.
pub struct Deferred {
    pub lookup: Lookup,
    pub receiver: ExprId,
    pub args: Vec<(ArgKind, ExprId)>,
    /// The node that will hold the outcome.
    pub node: ExprId,
    pub expected: Expected,
    pub frame: Frame,
}

/// Where the code stands in the innermost process around it.
#[derive(Clone, Copy)]
pub struct InProcess {
    /// Whether this is a handler, where `self`, `finish` and assignments have a meaning.
    pub is_handler: bool,
    /// Whether the process itself stands in a handler of another.
    pub is_nested: bool,
    /// The locals before this one are from outside the process.
    pub first_local: LocalId,
    /// How many lambdas are open around the process.
    pub depth: usize,
}

/// A process without a name.
pub struct Spawned {
    /// It has a node once its body has been checked.
    pub node: Option<ExprId>,
    pub first_local: LocalId,
    /// The process without a name whose handler it stands in.
    pub outer: Option<usize>,
    /// The locals from outside that its handlers read. A deferred lookup may still add one.
    pub captured: BTreeSet<LocalId>,
}

/// Infers one top-level binding, process or test.
pub struct Infer<'a> {
    pub env: &'a mut Checked,
    pub module: ModuleId,
    /// The top-level binding being defined.
    pub global: Option<GlobalId>,
    pub process: InProcess,
    pub spawned: Vec<Spawned>,
    pub type_scope: TypeScope,
    pub frame: Frame,
    pub locals: FxHashMap<Name, LocalId>,
    /// Each local in scope, innermost last.
    in_scope: Vec<LocalId>,
    /// The bindings of blocks, which draw a warning if they are never used.
    pub lets: Vec<LocalId>,
    /// The local functions whose bodies leave a parameter's type open. Their first use decides it, and a message says
    /// so.
    pub open_functions: Vec<LocalId>,
    /// Each `<-`, by the `flatMap` that it calls.
    pub binds: FxHashMap<ExprId, Bind>,
    /// Every expression that has been made, to be looked at again once the types are final.
    pub exprs: Vec<ExprId>,
    pub deferred: Vec<Deferred>,
    /// The position of the outermost open binding that this code needs; see `global`.
    pub low_link: usize,
    /// How many lambdas are open.
    pub depth: usize,
    /// Whether an error has been met in this code, which may be why a type is unknown or a local unused.
    pub has_errors: bool,
}

impl<'a> Infer<'a> {
    pub fn new(env: &'a mut Checked, module: ModuleId, type_params: &[Ty], effect: Effect) -> Self {
        Self {
            type_scope: TypeScope::new(env, module, Context::Body, type_params),
            process: InProcess { is_handler: false, is_nested: false, first_local: env.tree.next_local(), depth: 0 },
            env,
            module,
            global: None,
            spawned: Vec::new(),
            frame: Frame { effect, why: None, spawned: None },
            locals: FxHashMap::default(),
            in_scope: Vec::new(),
            lets: Vec::new(),
            open_functions: Vec::new(),
            binds: FxHashMap::default(),
            exprs: Vec::new(),
            deferred: Vec::new(),
            low_link: usize::MAX,
            depth: 0,
            has_errors: false,
        }
    }

    /// Ends the inference, and returns every expression that it made.
    pub fn finish(mut self) -> Vec<ExprId> {
        self.resolve_deferred();
        for Spawned { node, captured, .. } in std::mem::take(&mut self.spawned) {
            if let Some(ExprKind::Spawn(body)) = node.map(|node| &mut self.env.tree[node].kind) {
                body.params = captured.into_iter().collect();
            }
        }
        for &id in self.lets.iter().filter(|_| !self.has_errors) {
            let local = &self.env.tree[id];
            if !local.used && !local.name.starts_with('_') {
                self.env.diagnostics.report(self.never_used(id));
            }
        }
        self.exprs
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.has_errors |= diagnostic.is_error();
        self.env.diagnostics.report(diagnostic);
    }

    /// Reports an error about `types`. One of them may be a type variable that was meant as a type, such as `int`.
    pub fn report_about(&mut self, types: &[Ty], error: Diagnostic) {
        self.report(blame_type_variable(self.env, self.module, error, types));
    }

    /// Resolves names as this code's module sees them.
    pub fn resolve<T>(&mut self, resolve: impl FnOnce(&mut Resolver) -> T) -> T {
        resolve_names(self.env, self.module, resolve)
    }

    pub fn add(&mut self, kind: ExprKind, ty: Ty, span: Span) -> ExprId {
        let id = self.env.tree.add_expr(Expr { kind, ty, span });
        self.has_errors |= ty == Ty::ERROR;
        self.exprs.push(id);
        id
    }

    /// A node for code whose error has been reported.
    pub fn error(&mut self, span: Span) -> ExprId {
        self.add(ExprKind::Error, Ty::ERROR, span)
    }

    pub fn type_of(&self, id: ExprId) -> Ty {
        self.env.tree[id].ty
    }

    pub fn span_of(&self, id: ExprId) -> Span {
        self.env.tree[id].span
    }

    pub fn annotation(&mut self, written: &ast::Type) -> Ty {
        let ty = resolve_annotation(self.env, &mut self.type_scope, written);
        self.has_errors |= self.env.types.measure(ty).has_error;
        // In a forwarding function, `~>` means the forwarded effect, also where it comes from an alias.
        if self.env.types.is_effectful_arrow(ty) { self.env.types.with_effect(ty, self.type_scope.effect) } else { ty }
    }

    pub fn new_local(&mut self, name: &Name, kind: LocalKind, ty: Ty, span: Span) -> LocalId {
        let id = self.env.tree.add_local(Local {
            name: name.clone(),
            kind,
            ty,
            span,
            used: false,
            shadows: None,
            outer_function: None,
        });
        if kind == LocalKind::Let {
            self.lets.push(id);
        }
        id
    }

    pub fn bring_into_scope(&mut self, id: LocalId) {
        let before = self.locals.insert(self.env.tree[id].name.clone(), id);
        let Checked { tree, types, .. } = &*self.env;
        // A method call searches the shadowed locals of its name. To keep that chain short, it leaves out those that
        // could never be chosen: one that is no function, and one with the same receiver and arity as this local.
        let receiver = |ty| (types.parts_of(ty).len(), types.parts_of(ty).first().map(|&first| types.find(first)));
        let is_reachable = |outer| match (types.shape(outer), types.shape(tree[id].ty)) {
            (Shape::Function(..), Shape::Function(..)) => receiver(outer) != receiver(tree[id].ty),
            (shape, _) => matches!(shape, Shape::Function(..) | Shape::Unknown(_) | Shape::Error),
        };
        let outer_function =
            before.and_then(|outer| if is_reachable(tree[outer].ty) { before } else { tree[outer].outer_function });
        let local = &mut self.env.tree[id];
        (local.shadows, local.outer_function) = (before, outer_function);
        self.in_scope.push(id);
    }

    /// Runs `work`, and then drops the locals that it brought into scope.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.in_scope.len();
        let result = work(self);
        for id in self.in_scope.drain(depth..).rev() {
            let Local { name, shadows, .. } = &self.env.tree[id];
            match *shadows {
                Some(outer) => self.locals.insert(name.clone(), outer),
                None => self.locals.remove(name),
            };
        }
        result
    }

    pub fn mention_local(&self, id: LocalId, span: Span) -> Expr {
        Expr { kind: ExprKind::Local(id), ty: self.env.tree[id].ty, span }
    }

    /// Puts a mention in the tree, and records that its variable is used.
    pub fn commit(&mut self, Expr { kind, ty, span }: Expr) -> ExprId {
        match kind {
            ExprKind::Local(id) => {
                self.env.tree[id].used = true;
                let mut next = self.frame.spawned;
                while let Some(process) = next.map(|index| &mut self.spawned[index])
                    && id < process.first_local
                    && process.captured.insert(id)
                {
                    next = process.outer;
                }
            }
            ExprKind::Global(id, None) => {
                if let Typing::Open { position, .. } = self.env.typed[id].typing {
                    self.low_link = self.low_link.min(position);
                }
            }
            _ => {}
        }
        self.add(kind, ty, span)
    }
}
