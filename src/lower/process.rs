//! Lowers processes to ordinary functions.
//!
//! A process's state is a tuple of its parameters and `var`s. A handler is a function from the state, the address
//! and the message's fields to the next state, and a message is a closure that calls it.

use super::context::{Lower, Source};
use super::types::substitution;
use crate::ir::build::{construct, uses};
use crate::ir::{self, Binding, Builtin, Data, Expr, LocalId, Prim};
use crate::modules::{TypeId, VariantId};
use crate::source::Span;
use crate::typeck::tree::{self, ExprId, Fields};
use crate::typeck::typed::{Process, ProcessBody};

const ADDRESS: ir::TypeId = ir::TypeId::ADDRESS;
const UNIT: ir::TypeId = ir::TypeId::UNIT;

/// The variables that make up a process's state.
fn state_of(body: &ProcessBody) -> Vec<tree::LocalId> {
    body.params.iter().copied().chain(body.vars.iter().map(|(var, _)| *var)).collect()
}

/// How many variables go in each item of a state's tuple: one, unless there are more than a tuple can hold.
fn group_size(variables: usize) -> usize {
    variables.div_ceil(Data::MAX_FIELDS)
}

impl<'a> Lower<'a> {
    fn process(&self, id: TypeId) -> Option<(&'a Process, &'a ProcessBody)> {
        let process = self.env.typed[id].process.as_ref()?;
        Some((process, process.body.as_ref()?))
    }

    /// The type arguments of the process whose address is the value of `id`.
    fn process_args(&mut self, id: ExprId) -> Vec<ir::TypeId> {
        self.each_ty(self.env.types.parts_of(self.env.tree[id].ty))
    }

    fn packed_type(&mut self, types: &[ir::TypeId]) -> ir::TypeId {
        match types {
            [] => UNIT,
            [only] => *only,
            _ => {
                let items = types.chunks(group_size(types.len())).map(|group| self.packed_type(group)).collect();
                self.types().tuple(items)
            }
        }
    }

    fn pack(&mut self, variables: &[tree::LocalId]) -> Expr {
        if let [only] = variables {
            return self.variable(*only);
        }
        let types: Vec<_> = variables.iter().map(|&variable| self.ty(self.env.tree[variable].ty)).collect();
        let groups = variables.chunks(group_size(variables.len()).max(1));
        construct(self.packed_type(&types), 0, groups.map(|group| self.pack(group)).collect())
    }

    fn unpack_state(&mut self, variables: &[tree::LocalId], state: LocalId) {
        match variables {
            [] => {}
            [only] => self.define(*only, state),
            _ => {
                let items = self.unpack(state);
                let groups = variables.chunks(group_size(variables.len()));
                groups.zip(items.iter()).for_each(|(group, &item)| self.unpack_state(group, item));
            }
        }
    }

    /// The type of a function from `first` and the message's fields to `result`.
    fn taking_message(
        &mut self,
        message: VariantId,
        args: &[ir::TypeId],
        first: &[ir::TypeId],
        result: ir::TypeId,
    ) -> ir::TypeId {
        let typed = &self.env.typed;
        let fields = self.convert_all(&typed[message], &mut substitution(&typed[message.owner].params, args));
        self.types().function([first, &fields].concat(), result)
    }

    fn handler_instance(&mut self, message: VariantId, args: &[ir::TypeId]) -> ir::GlobalId {
        self.instance(Source::Handler(message), args.to_vec(), |this| {
            let variables = this.process(message.owner).map(|(_, body)| state_of(body)).unwrap_or_default();
            let types: Vec<_> = variables.iter().map(|&variable| this.env.tree[variable].ty).collect();
            let types = this.convert_all(&types, &mut substitution(&this.env.typed[message.owner].params, args));
            let state = this.packed_type(&types);
            this.taking_message(message, args, &[state, ADDRESS], state)
        })
    }

    pub(super) fn new_process(&mut self, fields: &Fields, id: ExprId) -> Expr {
        let node = &self.env.tree[id];
        let Some(process) = self.env.types.head(node.ty) else { return Expr::default() };
        let (values, args) = (self.evaluated_fields(fields), self.process_args(id));
        let start = self.instance(Source::Start(process), args.clone(), |this| {
            let params = this.process(process).map_or(&[][..], |(process, _)| &process.start);
            let params = this.convert_all(params, &mut substitution(&this.env.typed[process].params, &args));
            this.types().function(params, ADDRESS)
        });
        let (address, ty) = (self.call_global(start, values, node.span), self.type_of(id));
        if ty == ADDRESS { address } else { construct(ty, 0, vec![address]) }
    }

    /// The address that a value of a process's or an interface's type is, or holds.
    pub(super) fn bare_address(&mut self, value: LocalId) -> LocalId {
        if self.wraps_address(self.local_type(value)) {
            self.unpack(value).first().copied().unwrap_or(value)
        } else {
            value
        }
    }

    pub(super) fn start_body(&mut self, id: TypeId, params: &[LocalId]) -> Expr {
        let Some((_, body)) = self.process(id) else { return Expr::default() };
        body.params.iter().zip(params).for_each(|(&param, &local)| self.define(param, local));
        for &(var, first) in &body.vars {
            let (value, local) = (self.value(first), self.declare(var));
            self.emit(Binding::Value(local, value));
        }
        let state = self.pack(&state_of(body));
        self.builtin(Builtin::Spawn, vec![state], ADDRESS)
    }

    pub(super) fn handler_body(&mut self, message: VariantId, params: &[LocalId]) -> Expr {
        let Some((_, body)) = self.process(message.owner) else { return Expr::default() };
        let (handler, variables) = (&body.handlers[message.index as usize], state_of(body));
        self.assignments = &handler.assignments;
        self.unpack_state(&variables, params[0]);
        let (address, ty) = (Expr::Local(params[1]), self.ty(self.env.tree[handler.address].ty));
        let own = self.hold(if ty == ADDRESS { address } else { construct(ty, 0, vec![address]) }, ty);
        self.define(handler.address, own);
        handler.params.iter().zip(&params[2..]).for_each(|(&name, &local)| self.define(name, local));
        let done = self.value(handler.body);
        self.perform(done);
        self.pack(&variables)
    }

    pub(super) fn sender_body(&mut self, message: VariantId, args: &[ir::TypeId], params: &[LocalId]) -> Expr {
        self.send_to_process(params[0], message, args, uses(&params[1..]), self.span)
    }

    pub(super) fn send(&mut self, target: ExprId, message: VariantId, fields: &Fields, span: Span) -> Expr {
        let (address, mut values) = (self.held(target), self.evaluated_fields(fields));
        if self.env.typed[message.owner].process.is_some() {
            let (address, args) = (self.bare_address(address), self.process_args(target));
            return self.send_to_process(address, message, &args, values, span);
        }
        values.insert(0, self.field(address, 0));
        Expr::call(self.field(address, 1 + message.index as usize), values, self.site(span))
    }

    /// `fields` are locals or literals, which the message captures.
    fn send_to_process(
        &mut self,
        address: LocalId,
        message: VariantId,
        args: &[ir::TypeId],
        fields: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let handler = self.handler_instance(message, args);
        let signature = self.out.program.globals[handler].ty;
        let state = self.types().signature(signature).map_or(UNIT, |(_, state)| state);
        let ty = self.types().function(vec![state, ADDRESS], state);
        let closure =
            self.function(ty, |this, params| this.call_global(handler, [uses(params), fields].concat(), span));
        self.prim(Prim::Builtin(Builtin::Send), vec![Expr::Local(address), closure], UNIT, span)
    }

    /// The address of a process as the interface that is the type of `id`.
    pub(super) fn as_interface(&mut self, address: ExprId, id: ExprId) -> Expr {
        let (env, span) = (self.env, self.env.tree[id].span);
        let [Some(owner), Some(interface)] = [address, id].map(|each| env.types.head(env.tree[each].ty)) else {
            return Expr::default();
        };
        let bare = if self.type_of(address) == ADDRESS {
            self.value(address)
        } else {
            let wrapped = self.held(address);
            self.field(wrapped, 0)
        };
        let (mut fields, args) = (vec![bare], self.process_args(address));
        for &index in env.items[interface].variants.iter().filter_map(|each| env.items[owner].messages.get(&each.name))
        {
            let message = VariantId { owner, index };
            let signature = |this: &mut Self| this.taking_message(message, &args, &[ADDRESS], UNIT);
            fields.push(Expr::Global(self.instance(Source::Sender(message), args.clone(), signature), self.site(span)));
        }
        construct(self.type_of(id), 0, fields)
    }
}
