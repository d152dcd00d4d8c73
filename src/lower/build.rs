//! Builds IR in the order in which it runs.
//!
//! Lowering an expression adds statements to the current scope, and returns what is left to evaluate after them. So
//! `f({ a = g(); a + 1 })` adds the statement `a = g()` and returns `f(a + 1)`. Closing the scope wraps its statements
//! around its result. A block or a long chain thus becomes one flat `Let`, however it was nested.

use std::rc::Rc;

use super::context::{Facts, Lower, Statement};
use crate::ir::build::{join, repeat};
use crate::ir::{self, Binding, Builtin, Expr, LabelId, LocalId, Op, Prim, SiteId, TypeId};
use crate::source::Span;
use crate::typeck::tree;

pub struct ScopeStart {
    first_statement: usize,
    facts: Facts,
}

fn is_atom(expr: &Expr) -> bool {
    matches!(expr, Expr::Literal(_) | Expr::Local(_))
}

impl Lower<'_> {
    pub(super) fn tables(&mut self) -> &mut ir::Tables {
        &mut self.out.program.tables
    }

    pub(super) fn site(&mut self, span: Span) -> SiteId {
        self.out.program.tables.sites.add(ir::Site { span, function: self.name.clone(), inlined_at: None })
    }

    pub(super) fn temporary(&mut self, ty: TypeId) -> LocalId {
        self.spend(1);
        self.tables().new_local(None, ty)
    }

    pub(super) fn local_type(&self, local: LocalId) -> TypeId {
        self.out.program.tables.local_type(local)
    }

    /// A temporary for each field of a constructor.
    pub(super) fn field_locals(&mut self, ty: TypeId, tag: u32) -> Vec<LocalId> {
        let types: Vec<TypeId> = self.types().fields(ty, tag).iter().map(|field| field.ty).collect();
        types.into_iter().map(|ty| self.temporary(ty)).collect()
    }

    /// Makes `local` the value of a source variable.
    pub(super) fn define(&mut self, variable: tree::LocalId, local: LocalId) {
        self.name_after(variable, local);
        self.locals.insert(variable, local);
    }

    /// Gives `local` the name of a source variable, for dumps, unless it has a name already.
    fn name_after(&mut self, variable: tree::LocalId, local: LocalId) {
        let label = &mut self.out.program.tables.locals[local.index()].label;
        label.get_or_insert_with(|| self.env.tree[variable].name.as_str().into());
    }

    /// A new local for a source variable.
    pub(super) fn declare(&mut self, variable: tree::LocalId) -> LocalId {
        let ty = self.ty(self.env.tree[variable].ty);
        let local = self.temporary(ty);
        self.define(variable, local);
        local
    }

    /// A new local that holds the value of a `var` until the end of the scope.
    pub(super) fn redeclare(&mut self, var: tree::LocalId) -> LocalId {
        let ty = self.ty(self.env.tree[var].ty);
        let local = self.temporary(ty);
        self.name_after(var, local);
        self.facts.assigned.insert(var, local);
        local
    }

    pub(super) fn variable(&self, variable: tree::LocalId) -> Expr {
        let local = self.facts.assigned.get(&variable).or_else(|| self.locals.get(&variable));
        local.map_or_else(Expr::default, |&local| Expr::Local(local))
    }

    pub(super) fn emit(&mut self, binding: Binding) {
        self.statements.push(Statement::Bind(binding));
    }

    /// Evaluates `scope` now. What is emitted after it becomes the join point that it jumps to.
    pub(super) fn emit_join(&mut self, label: LabelId, params: Vec<LocalId>, scope: Expr) {
        self.statements.push(Statement::Join { label, params, scope });
    }

    /// Evaluates `value` now, and gives the local that holds it.
    pub(super) fn hold(&mut self, value: Expr, ty: TypeId) -> LocalId {
        if let Expr::Local(local) = value {
            return local;
        }
        let local = self.temporary(ty);
        self.emit(Binding::Value(local, value));
        local
    }

    /// Evaluates `value` now, and gives an expression that costs nothing to repeat.
    pub(super) fn atom(&mut self, value: Expr, ty: TypeId) -> Expr {
        if is_atom(&value) { value } else { Expr::Local(self.hold(value, ty)) }
    }

    /// Evaluates a `Unit` for its effects.
    pub(super) fn perform(&mut self, value: Expr) {
        self.atom(value, TypeId::UNIT);
    }

    /// Lowers an operand that follows the `earlier` ones. If it adds statements, those would run before the earlier
    /// operands. So these are then bound to locals, ahead of the new statements, which keeps the order left to right.
    pub(super) fn after(&mut self, earlier: &mut [(Expr, TypeId)], operand: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let start = self.statements.len();
        let value = operand(self);
        let end = self.statements.len();
        if end > start {
            for (expr, ty) in earlier {
                *expr = self.atom(std::mem::take(expr), *ty);
            }
            let added = self.statements.len() - end;
            self.statements[start..].rotate_right(added);
        }
        value
    }

    pub(super) fn known_fields(&self, record: LocalId) -> Option<Rc<[LocalId]>> {
        self.facts.unpacked.get(&record).cloned()
    }

    pub(super) fn note_fields(&mut self, record: LocalId, fields: Rc<[LocalId]>) {
        self.facts.unpacked.entry(record).or_insert(fields);
    }

    /// The fields of a value whose type has one constructor.
    pub(super) fn unpack(&mut self, record: LocalId) -> Rc<[LocalId]> {
        self.known_fields(record).unwrap_or_else(|| {
            let fields = self.field_locals(self.local_type(record), 0);
            self.emit_unpack(record, fields)
        })
    }

    pub(super) fn emit_unpack(&mut self, record: LocalId, fields: Vec<LocalId>) -> Rc<[LocalId]> {
        let shared: Rc<[LocalId]> = fields.as_slice().into();
        if !fields.is_empty() {
            self.emit(Binding::Unpack(fields, Expr::Local(record)));
        }
        self.note_fields(record, shared.clone());
        shared
    }

    /// One field of a record. There is none only after lowering has failed and left types undefined.
    pub(super) fn field(&mut self, record: LocalId, index: usize) -> Expr {
        self.unpack(record).get(index).map_or_else(Expr::default, |&field| Expr::Local(field))
    }

    /// The whole expression that `build` makes, with the statements that it adds.
    pub(super) fn scoped(&mut self, build: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let start = self.open_scope();
        let body = build(self);
        self.close_scope(start, body)
    }

    pub(super) fn open_scope(&self) -> ScopeStart {
        ScopeStart { first_statement: self.statements.len(), facts: self.facts.clone() }
    }

    /// Wraps the statements that have been added since `start` around `body`, from the last to the first.
    pub(super) fn close_scope(&mut self, start: ScopeStart, mut body: Expr) -> Expr {
        self.facts = start.facts;
        let mut bindings = Vec::new();
        let close = |bindings: &mut Vec<Binding>, body| {
            bindings.reverse();
            Expr::with_bindings(std::mem::take(bindings), body)
        };
        for statement in self.statements.drain(start.first_statement..).rev() {
            match statement {
                Statement::Bind(binding) => bindings.push(binding),
                Statement::Join { label, params, scope } => {
                    let rest = close(&mut bindings, body);
                    body = join(label, params, rest, scope);
                }
            }
        }
        close(&mut bindings, body)
    }

    pub(super) fn lambda(&mut self, ty: TypeId, body: impl FnOnce(&mut Self, &[LocalId]) -> Expr) -> ir::Lambda {
        let types = self.types().signature(ty).map(|(params, _)| params.to_vec()).unwrap_or_default();
        let params: Vec<LocalId> = types.into_iter().map(|ty| self.temporary(ty)).collect();
        // The lambda unpacks records for itself. Whether it captures a record or its fields is left to the optimiser.
        let outer = std::mem::take(&mut self.facts.unpacked);
        let body = self.scoped(|this| body(this, &params));
        self.facts.unpacked = outer;
        ir::Lambda { ty, params, body }
    }

    pub(super) fn function(&mut self, ty: TypeId, body: impl FnOnce(&mut Self, &[LocalId]) -> Expr) -> Expr {
        Expr::Lambda(Box::new(self.lambda(ty, body)))
    }

    /// A loop whose variables start as `first`. Its body goes round again by jumping to the label.
    pub(super) fn repeat(
        &mut self,
        first: Vec<(Expr, TypeId)>,
        body: impl FnOnce(&mut Self, LabelId, &[LocalId]) -> Expr,
    ) -> Expr {
        let label = self.tables().new_label();
        let (args, params): (Vec<_>, Vec<_>) = first.into_iter().map(|(value, ty)| (value, self.temporary(ty))).unzip();
        let body = self.scoped(|this| body(this, label, &params));
        repeat(label, params, args, body)
    }

    pub(super) fn prim(&mut self, prim: Prim, args: Vec<Expr>, ty: TypeId, span: Span) -> Expr {
        Expr::Prim { prim, args, ty, site: self.site(span) }
    }

    /// An operation that cannot crash, so that its place does not matter.
    pub(super) fn op(&mut self, op: Op, args: Vec<Expr>, ty: TypeId) -> Expr {
        self.prim(Prim::Op(op), args, ty, self.span)
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, args: Vec<Expr>, ty: TypeId) -> Expr {
        self.prim(Prim::Builtin(builtin), args, ty, self.span)
    }

    pub(super) fn call_global(&mut self, id: ir::GlobalId, args: Vec<Expr>, span: Span) -> Expr {
        let site = self.site(span);
        Expr::call(Expr::Global(id, site), args, site)
    }

    pub(super) fn crash(&mut self, message: Expr, span: Span) -> Expr {
        Expr::Crash { message: Box::new(message), site: self.site(span) }
    }
}
