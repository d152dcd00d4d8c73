//! Closure conversion. A closure is a cell whose first slot is its code, and whose other slots are its free variables.
//!
//! The functions of a recursive group capture the same things, so each calls the others with its own closure.
//! No closure points to itself or a sibling, which keeps the heap free of cycles.

use std::rc::Rc;

use super::body::Body;
use super::group::{Group, Member, Siblings};
use super::shared::Job;
use super::value::Value;
use crate::bytecode::format::{Class, FunctionId, Instruction, Layout, Reg, Static};
use crate::ir::{Expr, Lambda, LocalId, Name, SiteId};

/// More captured values than this go into cells of their own.
const MOST_SLOTS: usize = 250;

fn first_site(expr: &Expr) -> Option<SiteId> {
    let mut found = expr.site();
    expr.for_each_child(|child| found = found.or_else(|| first_site(child)));
    found
}

impl<'a> Body<'a, '_> {
    pub fn local(&mut self, local: LocalId) -> Value {
        if let Some(&value) = self.locals.get(&local).or_else(|| self.shared.constant_locals.get(&local)) {
            return value;
        }
        let (group, _) = self.siblings.0.clone().expect("a local is bound before it is used");
        let captured: Vec<_> = group.captured.iter().map(|&local| self.captured_value(local)).collect();
        let captured = self.packed(captured);
        self.closure(&group.members[group.positions[&local]], &captured)
    }

    pub fn bind_closures(&mut self, functions: Vec<(Option<LocalId>, &'a Lambda)>, is_recursive: bool) {
        let locals: Vec<LocalId> = functions.iter().filter_map(|(local, _)| *local).collect();
        let closures = self.closures(functions, is_recursive);
        locals.into_iter().zip(closures).for_each(|(local, closure)| self.assign(local, closure));
    }

    pub fn closures(&mut self, functions: Vec<(Option<LocalId>, &'a Lambda)>, is_recursive: bool) -> Vec<Value> {
        let Some(&(_, first)) = functions.first() else { return Vec::new() };
        if self.shared.tables.sites.is_detailed {
            // A lambda has no site of its own, so its closure is put down to the start of its body.
            self.here = first_site(&first.body).or(self.here);
        }
        let mut captured = self.shared.free_variables.take(first);
        captured.retain(|local| !self.shared.constant_locals.contains_key(local));
        let ids = (self.shared.jobs.len() as u32..).map(FunctionId);
        let members: Vec<Member> =
            functions.into_iter().zip(ids).map(|((local, lambda), code)| Member { local, lambda, code }).collect();
        let named = members.iter().enumerate().filter_map(|(position, member)| Some((member.local?, position)));
        self.shared.known_closures.extend(named.clone().map(|(local, position)| (local, members[position].code)));
        let positions = named.filter(|_| is_recursive).collect();
        let group = Rc::new(Group { name: self.graph.name.clone(), members, positions, captured });
        for position in 0..group.members.len() {
            self.shared.queue(Job::Closure(group.clone(), position));
        }

        let captured: Vec<_> = group.captured.iter().map(|&local| self.captured_value(local)).collect();
        let captured = self.packed(captured);
        group.members.iter().map(|member| self.closure(member, &captured)).collect()
    }

    fn captured_value(&mut self, local: LocalId) -> (Value, bool) {
        (self.local(local), self.is_counted_local(local))
    }

    fn is_counted_local(&self, local: LocalId) -> bool {
        self.class(self.shared.tables.local_type(local)).is_counted()
    }

    fn closure(&mut self, member: &Member, captured: &[(Value, bool)]) -> Value {
        if captured.is_empty() {
            return Value::Static(self.shared.static_closure(member.code));
        }
        let code = Value::Static(self.shared.intern(Static::Code(member.code)));
        let dst = self.typed_var(member.lambda.ty);
        self.cell(dst, &[&[(code, true)], captured].concat())
    }

    fn cell(&mut self, dst: Reg, fields: &[(Value, bool)]) -> Value {
        let (values, counted): (Vec<Value>, Vec<bool>) = fields.iter().copied().unzip();
        self.construct(dst, &Layout::new(0, &counted), &values)
    }

    /// Gathers values into cells until they are few enough for a closure.
    fn packed(&mut self, values: Vec<(Value, bool)>) -> Vec<(Value, bool)> {
        if values.len() <= MOST_SLOTS {
            return values;
        }
        let cells = values.chunks(MOST_SLOTS).map(|chunk| {
            let dst = self.graph.new_var(Class::Cell);
            (self.cell(dst, chunk), true)
        });
        let cells = cells.collect();
        self.packed(cells)
    }

    /// The reverse of `packed` and `closure`.
    fn load_captured(&mut self, closure: Reg, vars: &[Reg]) {
        if vars.len() <= MOST_SLOTS {
            let code = self.graph.new_var(Class::Cell);
            return self.load_fields(closure, &[&[code], vars].concat());
        }
        let cells: Vec<Reg> = vars.chunks(MOST_SLOTS).map(|_| self.graph.new_var(Class::Cell)).collect();
        self.load_captured(closure, &cells);
        cells.into_iter().zip(vars.chunks(MOST_SLOTS)).for_each(|(cell, chunk)| self.load_fields(cell, chunk));
    }

    fn load_fields(&mut self, src: Reg, vars: &[Reg]) {
        let layout = Layout::new(0, &vars.iter().map(|&var| self.graph.is_counted(var)).collect::<Vec<_>>());
        // With its shape known, a closure that dies here hands its counts to the values that it captured.
        let cell = &mut self.graph.vars[src.index()];
        cell.shape = cell.class.is_counted().then_some(layout.shape);
        vars.iter().zip(layout.slots).for_each(|(&dst, slot)| self.emit(Instruction::Field { dst, src, slot }));
    }

    pub fn closure_body(&mut self, group: Rc<Group<'a>>, position: usize) -> Name {
        let Member { local, lambda, .. } = group.members[position];
        let closure =
            if group.captured.is_empty() { self.graph.new_var(Class::Bits) } else { self.typed_var(lambda.ty) };
        self.graph.blocks[0].params.push(closure);
        (self.graph.takes_closure, self.graph.owns_params) = (true, true);
        self.graph.name = group.name.clone();

        let vars: Vec<Reg> = group.captured.iter().map(|&captured| self.bind(captured)).collect();
        vars.iter().for_each(|var| self.graph.vars[var.index()].is_captured = true);
        self.load_captured(closure, &vars);
        // Only a function without siblings is sure to have been called through a closure of its own.
        if let Some(local) = local.filter(|_| group.members.len() == 1 && !group.captured.is_empty()) {
            self.assign(local, Value::Var(closure));
        }
        self.siblings = Siblings(Some((group.clone(), closure)));
        self.function(lambda, |callee| matches!(callee, Expr::Local(id) if Some(*id) == local));

        let label = local.and_then(|local| self.shared.tables.locals[local.index()].label.as_deref());
        format!("{}.{}", group.name, label.unwrap_or("lambda")).into()
    }
}
