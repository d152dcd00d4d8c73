//! Lowers processes to ordinary functions.
//!
//! A process's state is a tuple of its parameters and `var`s. A handler is a function from the state, the address
//! and the message's fields to the next state, and a message is a closure that calls it. A process without a name has,
//! in place of parameters, the locals that its handlers read. So its handlers are globals too, and a message carries
//! nothing but its fields.

use super::context::{Lower, Message, Process, Source};
use super::types::substitution;
use crate::ir::build::{construct, uses};
use crate::ir::{self, Binding, Builtin, Data, Expr, LocalId, Prim};
use crate::modules::{TypeId, VariantId};
use crate::source::Span;
use crate::typeck::tree::{self, ExprId, ExprKind, Fields, ProcessBody};
use crate::typeck::types::Ty;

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
    fn process_body(&self, process: Process) -> Option<&'a ProcessBody> {
        match process {
            Process::Named(id) => self.env.typed[id].process.as_ref()?.body.as_ref(),
            Process::Unnamed(id) if let ExprKind::Spawn(body) = &self.env.tree[id].kind => Some(body),
            Process::Unnamed(_) => None,
        }
    }

    pub(super) fn process_params(&self, process: Process) -> Vec<Ty> {
        match process {
            Process::Named(id) => self.env.typed[id].params.clone(),
            Process::Unnamed(id) => self.out.surroundings[&id].1.clone(),
        }
    }

    /// The types of some variables of a process, at its type arguments.
    fn variable_types(
        &mut self,
        process: Process,
        variables: &[tree::LocalId],
        args: &[ir::TypeId],
    ) -> Vec<ir::TypeId> {
        let types: Vec<_> = variables.iter().map(|&variable| self.env.tree[variable].ty).collect();
        self.convert_all(&types, &mut substitution(&self.process_params(process), args))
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
        message: Message,
        args: &[ir::TypeId],
        first: &[ir::TypeId],
        result: ir::TypeId,
    ) -> ir::TypeId {
        let fields =
            self.process_body(message.process).map_or(&[][..], |body| &body.handlers[message.index as usize].params);
        let fields = self.variable_types(message.process, fields, args);
        self.types().function([first, &fields].concat(), result)
    }

    fn handler_instance(&mut self, message: Message, args: &[ir::TypeId]) -> ir::GlobalId {
        self.instance(Source::Handler(message), args.to_vec(), |this| {
            let variables = this.process_body(message.process).map(state_of).unwrap_or_default();
            let types = this.variable_types(message.process, &variables, args);
            let state = this.packed_type(&types);
            this.taking_message(message, args, &[state, ADDRESS], state)
        })
    }

    pub(super) fn new_process(&mut self, fields: &Fields, id: ExprId) -> Expr {
        let node = &self.env.tree[id];
        let Some(process) = self.env.types.head(node.ty) else { return Expr::default() };
        let (values, args) = (self.evaluated_fields(fields), self.process_args(id));
        let start = self.instance(Source::Start(process), args.clone(), |this| {
            let params = this.env.typed[process].process.as_ref().map_or(&[][..], |process| &process.start);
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
        let Some(body) = self.process_body(Process::Named(id)) else { return Expr::default() };
        body.params.iter().zip(params).for_each(|(&param, &local)| self.define(param, local));
        self.start(body)
    }

    /// The expression `id`, which starts a process without a name.
    pub(super) fn spawn(&mut self, body: &ProcessBody, id: ExprId) -> Expr {
        self.out.surroundings.insert(id, (self.name.clone(), self.params.clone()));
        body.params.iter().for_each(|captured| _ = self.unmentioned.remove(captured));
        let (address, args, ty) = (self.start(body), self.each_ty(&self.params.clone()), self.type_of(id));
        let messages = (0..body.handlers.len() as u32).map(|index| Message { process: Process::Unnamed(id), index });
        self.interface_value(address, ty, messages, &args, self.env.tree[id].span)
    }

    /// Evaluates the first values of the `var`s, and starts the process. Its parameters must have their values.
    fn start(&mut self, body: &ProcessBody) -> Expr {
        for &(var, first) in &body.vars {
            let (value, local) = (self.value(first), self.declare(var));
            self.emit(Binding::Value(local, value));
        }
        let state = self.pack(&state_of(body));
        self.builtin(Builtin::Spawn, vec![state], ADDRESS)
    }

    pub(super) fn handler_body(&mut self, message: Message, args: &[ir::TypeId], params: &[LocalId]) -> Expr {
        let Some(body) = self.process_body(message.process) else { return Expr::default() };
        let (handler, variables) = (&body.handlers[message.index as usize], state_of(body));
        self.assignments = &handler.assignments;
        self.unpack_state(&variables, params[0]);
        let (address, ty) = (Expr::Local(params[1]), self.ty(self.env.tree[handler.address].ty));
        if self.env.tree[handler.address].used || ty == ADDRESS {
            let messages = (0..body.handlers.len() as u32).map(|index| Message { index, ..message });
            let own = match message.process {
                Process::Named(_) if ty == ADDRESS => address,
                Process::Named(_) => construct(ty, 0, vec![address]),
                Process::Unnamed(_) => self.interface_value(address, ty, messages, args, self.span),
            };
            let own = self.hold(own, ty);
            self.define(handler.address, own);
        }
        handler.params.iter().zip(&params[2..]).for_each(|(&name, &local)| self.define(name, local));
        let done = self.value(handler.body);
        self.perform(done);
        self.pack(&variables)
    }

    pub(super) fn sender_body(&mut self, message: Message, args: &[ir::TypeId], params: &[LocalId]) -> Expr {
        self.send_to_process(params[0], message, args, uses(&params[1..]), self.span)
    }

    pub(super) fn send(&mut self, target: ExprId, message: VariantId, fields: &Fields, span: Span) -> Expr {
        let (address, mut values) = (self.held(target), self.evaluated_fields(fields));
        if self.env.typed[message.owner].process.is_some() {
            let (address, args) = (self.bare_address(address), self.process_args(target));
            let message = Message { process: Process::Named(message.owner), index: message.index };
            return self.send_to_process(address, message, &args, values, span);
        }
        values.insert(0, self.field(address, 0));
        Expr::call(self.field(address, 1 + message.index as usize), values, self.site(span))
    }

    /// `fields` are locals or literals, which the message captures.
    fn send_to_process(
        &mut self,
        address: LocalId,
        message: Message,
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
        let (args, ty) = (self.process_args(address), self.type_of(id));
        let indices = env.items[interface].variants.iter().filter_map(|each| env.items[owner].messages.get(&each.name));
        let messages = indices.map(|&index| Message { process: Process::Named(owner), index });
        self.interface_value(bare, ty, messages, &args, span)
    }

    /// A value of the interface `ty`: the `address` of a process, and the functions that send it these `messages`.
    fn interface_value(
        &mut self,
        address: Expr,
        ty: ir::TypeId,
        messages: impl Iterator<Item = Message>,
        args: &[ir::TypeId],
        span: Span,
    ) -> Expr {
        let mut fields = vec![address];
        for message in messages {
            let signature = |this: &mut Self| this.taking_message(message, args, &[ADDRESS], UNIT);
            fields
                .push(Expr::Global(self.instance(Source::Sender(message), args.to_vec(), signature), self.site(span)));
        }
        construct(ty, 0, fields)
    }
}
