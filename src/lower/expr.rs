//! Lowers expressions that do not branch: names, calls, constructions, lists, lambdas and blocks.

use super::context::Lower;
use super::members::Instance;
use crate::ir::build::{arm, construct, switch, text, uses};
use crate::ir::{self, Binding, Builtin, Expr, Literal, Prim, TypeId};
use crate::modules::{GlobalId, Role, VariantId};
use crate::parse::ast;
use crate::source::{Span, with_stack};
use crate::typeck::tree::{self, ExprId, ExprKind, Fields, PatternId, PatternKind, Statement};
use crate::typeck::types::Ty;

/// A list literal with more items than this is not built as one nested expression.
const SHORT_LIST: usize = 32;

/// A chain with more links than this binds the result of each link to a local, so that it nests no deeper.
pub const SHORT_CHAIN: usize = 8;

pub fn literal(literal: &ast::Literal) -> Literal {
    match literal {
        ast::Literal::Int(value) => Literal::Int(*value),
        ast::Literal::Word(value) => Literal::Word(*value),
        ast::Literal::Float(value) => Literal::float(*value),
        ast::Literal::Char(value) => Literal::Char(*value),
        ast::Literal::String(value) => Literal::String(value.as_str().into()),
    }
}

impl Lower<'_> {
    pub(super) fn value(&mut self, id: ExprId) -> Expr {
        self.spend(1);
        let node = &self.env.tree[id];
        match &node.kind {
            ExprKind::Literal(value) => Expr::Literal(literal(value)),
            ExprKind::Interpolation(pieces) => self.interpolation(pieces, node.span),
            ExprKind::Local(variable) => {
                self.unmentioned.remove(variable);
                self.variable(*variable)
            }
            ExprKind::Global(global, args) => self.global(*global, args.as_deref(), node.span),
            ExprKind::Constructor(variant) => self.constructor_function(*variant, id),
            ExprKind::Construct { variant, base, fields } => self.construction(*variant, *base, fields, id),
            ExprKind::Tuple(items) => construct(self.type_of(id), 0, self.operands(items)).at(self.site(node.span)),
            ExprKind::List { items, tail } => self.list(items, *tail, id),
            ExprKind::Lambda { params, body } => Expr::Lambda(Box::new(self.source_lambda(params, *body, id))),
            ExprKind::Call { callee, args, method } => with_stack(|| self.call(*callee, args, *method, id)),
            ExprKind::Field(record, index) => {
                let record = with_stack(|| self.held(*record));
                self.field(record, *index)
            }
            ExprKind::Unary(op, operand) => self.unary(*op, *operand, node.span),
            ExprKind::Binary { first, links } => self.binary(*first, links, id),
            ExprKind::If { branches, otherwise } => self.conditional(branches, *otherwise, id),
            ExprKind::Match { subject, arms } => self.source_match(*subject, arms, id),
            ExprKind::Block { statements, result } => {
                statements.iter().for_each(|statement| self.statement(statement));
                result.map_or_else(Expr::default, |result| self.value(result))
            }
            ExprKind::New(fields) => self.new_process(fields, id),
            ExprKind::Spawn(body) => self.spawn(body, id),
            ExprKind::Send { target, message, fields } => self.send(*target, *message, fields, node.span),
            ExprKind::AsInterface(address) => self.as_interface(*address, id),
            ExprKind::Assign(var, value) => {
                let value = self.value(*value);
                let local = self.redeclare(*var);
                self.emit(Binding::Value(local, value));
                Expr::default()
            }
            ExprKind::Finish => self.prim(Prim::Builtin(Builtin::Finish), Vec::new(), TypeId::UNIT, node.span),
            ExprKind::Error => self.crash(text("this code has an error"), node.span),
        }
    }

    /// Evaluates an expression now, into a local.
    pub(super) fn held(&mut self, id: ExprId) -> ir::LocalId {
        let (value, ty) = (self.value(id), self.type_of(id));
        self.hold(value, ty)
    }

    /// Evaluates an expression now, into a local or a literal.
    pub(super) fn evaluated(&mut self, id: ExprId) -> Expr {
        let (value, ty) = (self.value(id), self.type_of(id));
        self.atom(value, ty)
    }

    /// Operands that will be evaluated in this order.
    pub(super) fn operands(&mut self, ids: &[ExprId]) -> Vec<Expr> {
        self.operands_after(Vec::new(), ids)
    }

    fn operands_after(&mut self, mut lowered: Vec<(Expr, TypeId)>, ids: &[ExprId]) -> Vec<Expr> {
        for &id in ids {
            let value = self.after(&mut lowered, |this| this.value(id));
            lowered.push((value, self.type_of(id)));
        }
        lowered.into_iter().map(|(value, _)| value).collect()
    }

    /// Evaluates fields as they were written, and gives them in declared order.
    pub(super) fn evaluated_fields(&mut self, fields: &Fields) -> Vec<Expr> {
        let mut values: Vec<_> = fields.iter().map(|&(position, id)| (position, self.evaluated(id))).collect();
        values.sort_by_key(|(position, _)| *position);
        values.into_iter().map(|(_, value)| value).collect()
    }

    fn instance_of(&mut self, id: GlobalId, args: Option<&[Ty]>) -> Instance {
        match args {
            Some(args) => (id, self.each_ty(args)),
            None => (id, self.each_ty(&self.env.known_scheme(id).params)),
        }
    }

    fn global(&mut self, id: GlobalId, args: Option<&[Ty]>, span: Span) -> Expr {
        let instance = self.instance_of(id, args);
        Expr::Global(self.selected_instance(instance, span), self.site(span))
    }

    /// The binding that an expression names, if it names one.
    fn binding_named_by(&mut self, id: ExprId) -> Option<GlobalId> {
        let ExprKind::Global(global, ref args) = self.env.tree[id].kind else { return None };
        if self.env.items[global].role == Role::Plain {
            return Some(global);
        }
        let instance = self.instance_of(global, args.as_deref());
        Some(self.select(instance, self.env.tree[id].span).0)
    }

    fn call(&mut self, callee: ExprId, args: &[ExprId], is_method: bool, id: ExprId) -> Expr {
        let (tree, span) = (&self.env.tree, self.env.tree[id].span);
        let is_call = |id: ExprId| matches!(tree[id].kind, ExprKind::Call { .. });
        let binding = self.binding_named_by(callee);
        let primitive = binding.and_then(|id| self.primitive(id));
        // Whether evaluating the callee does nothing, so that it does not matter when that happens.
        let is_ready = matches!(tree[callee].kind, ExprKind::Local(_))
            || binding.is_some_and(|id| self.env.items[id].is_plain_function());
        let (receiver, rest) = args.split_at(usize::from(is_method));
        let mut first = Vec::new();
        // A receiver is written before its function, so it must run before a lazy global is forced. It is also bound to
        // a local if it is a call, so that a long chain of methods does not nest.
        for &receiver in receiver {
            let value = if is_call(receiver) || !is_ready { self.evaluated(receiver) } else { self.value(receiver) };
            first.push((value, self.type_of(receiver)));
        }
        // A method's place is its name and arguments: the whole chain may start many lines above.
        let span = if is_method { Span { start: tree[callee].span.start.max(span.start), ..span } } else { span };
        if let Some(primitive) = primitive {
            let (values, ty) = (self.operands_after(first, rest), self.type_of(callee));
            return self.apply_primitive(primitive, values, ty, span);
        }
        let function = if is_call(callee) { self.evaluated(callee) } else { self.value(callee) };
        let mut values = if is_ready {
            let mut values = self.operands_after(first, rest);
            values.insert(0, function);
            values
        } else {
            first.insert(0, (function, self.type_of(callee)));
            self.operands_after(first, rest)
        };
        Expr::call(values.remove(0), values, self.site(span))
    }

    fn constructor_function(&mut self, variant: VariantId, id: ExprId) -> Expr {
        let ty = self.type_of(id);
        let result = self.types().signature(ty).map_or(TypeId::UNIT, |(_, result)| result);
        self.function(ty, |_, params| construct(result, variant.index, uses(params)))
    }

    fn construction(&mut self, variant: VariantId, base: Option<ExprId>, fields: &Fields, id: ExprId) -> Expr {
        let ty = self.type_of(id);
        let values = if let Some(base) = base {
            let base = self.held(base);
            let mut values = uses(&self.unpack(base));
            for &(position, field) in fields {
                let value = self.evaluated(field);
                if let Some(place) = values.get_mut(position) {
                    *place = value;
                }
            }
            values
        } else if fields.is_sorted_by_key(|(position, _)| position) {
            self.operands(&fields.iter().map(|(_, field)| *field).collect::<Vec<_>>())
        } else {
            self.evaluated_fields(fields)
        };
        construct(ty, variant.index, values).at(self.site(self.env.tree[id].span))
    }

    fn list(&mut self, items: &[ExprId], tail: Option<ExprId>, id: ExprId) -> Expr {
        let ty = self.type_of(id);
        let nil = Literal::Variant(ty, VariantId::NIL.index);
        let site = if items.is_empty() { ir::SiteId::NONE } else { self.site(self.env.tree[id].span) };
        let cons = |tail, head| construct(ty, VariantId::CONS.index, vec![head, tail]).at(site);
        if items.len() <= SHORT_LIST {
            let mut values = self.operands(&[items, tail.as_slice()].concat());
            let end = tail.and_then(|_| values.pop()).unwrap_or(Expr::Literal(nil));
            return values.into_iter().rev().fold(end, cons);
        }
        let as_literal = |&item: &ExprId| match &self.env.tree[item].kind {
            ExprKind::Literal(value) => Some(literal(value)),
            _ => None,
        };
        if let (None, Some(literals)) = (tail, items.iter().map(as_literal).collect::<Option<Vec<_>>>()) {
            self.spend(literals.len());
            let cell = |tail, head| ir::Constant { ty, tag: VariantId::CONS.index, fields: vec![head, tail] };
            let add = |tail, head| Literal::Constant(self.tables().new_constant(cell(tail, head)));
            return Expr::Literal(literals.into_iter().rev().fold(nil, add));
        }
        // Each item goes into a cell at once, so that few values are live at a time. A loop then reverses the list.
        let mut reversed = Expr::Literal(nil.clone());
        for &item in items {
            let cell = cons(reversed, self.value(item));
            reversed = self.atom(cell, ty);
        }
        let end = tail.map_or(Expr::Literal(nil), |tail| self.value(tail));
        self.repeat(vec![(reversed, ty), (end, ty)], |this, label, params| {
            let (cell, done) = (this.field_locals(ty, VariantId::CONS.index), Expr::Local(params[1]));
            let [head, rest] = cell[..] else { return done };
            let again = Expr::Jump { label, args: vec![Expr::Local(rest), cons(done.clone(), Expr::Local(head))] };
            let arms = vec![arm(VariantId::NIL.index, Vec::new(), done), arm(VariantId::CONS.index, cell, again)];
            switch(Expr::Local(params[0]), arms, None)
        })
    }

    fn interpolation(&mut self, pieces: &[ExprId], span: Span) -> Expr {
        let Some((&first, rest)) = pieces.split_first() else { return text("") };
        let (value, ty) = (self.value(first), self.type_of(first));
        let mut so_far = self.text_of(value, ty, span);
        for &piece in rest {
            let mut earlier =
                [(if rest.len() > SHORT_CHAIN { self.atom(so_far, TypeId::STRING) } else { so_far }, TypeId::STRING)];
            let (value, ty) = (self.after(&mut earlier, |this| this.value(piece)), self.type_of(piece));
            let [(before, _)] = earlier;
            so_far = self.append_text(before, value, ty, span);
        }
        so_far
    }

    fn source_lambda(&mut self, params: &[PatternId], body: ExprId, id: ExprId) -> ir::Lambda {
        let ty = self.type_of(id);
        self.lambda(ty, |this, locals| {
            params.iter().zip(locals).for_each(|(&pattern, &local)| this.bind_pattern(pattern, local));
            this.value(body)
        })
    }

    pub(super) fn statement(&mut self, statement: &Statement) {
        let tree = &self.env.tree;
        match statement {
            Statement::Expr(id) => _ = self.evaluated(*id),
            Statement::Let(pattern, value) => match tree[*pattern].kind {
                PatternKind::Bind(variable, None) => {
                    let value = self.value(*value);
                    let local = self.declare(variable);
                    self.emit(Binding::Value(local, value));
                }
                _ => {
                    let local = self.held(*value);
                    self.bind_pattern(*pattern, local);
                }
            },
            Statement::Functions(group) => self.local_functions(group),
        }
    }

    fn local_functions(&mut self, group: &[(tree::LocalId, ExprId)]) {
        let locals: Vec<_> = group.iter().map(|(variable, _)| self.declare(*variable)).collect();
        self.unmentioned.extend(group.iter().map(|(variable, _)| variable));
        let lambdas = group.iter().filter_map(|&(_, id)| match &self.env.tree[id].kind {
            ExprKind::Lambda { params, body } => Some(self.source_lambda(params, *body, id)),
            _ => None,
        });
        let functions: Vec<_> = locals.into_iter().zip(lambdas).collect();
        // If none of their bodies mentioned any of them, they are not recursive, and can be plain bindings.
        if !group.iter().all(|(variable, _)| self.unmentioned.contains(variable)) {
            return self.emit(Binding::Rec(functions));
        }
        for (local, lambda) in functions {
            self.emit(Binding::Value(local, Expr::Lambda(Box::new(lambda))));
        }
    }
}
