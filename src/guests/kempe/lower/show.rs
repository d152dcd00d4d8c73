//! Generates the code that prints what `main` leaves.

use super::ground::Ground;
use super::values::Value;
use super::{Instance, Lowering, Service};
use crate::guests::kempe::syntax::Base;
use crate::ir::build::{switch, text};
use crate::ir::{Arm, Builtin, Expr, GlobalId, Pattern, Prim, TypeId};

impl Lowering<'_> {
    /// A function that runs `main`, and prints each output on a line.
    pub fn print_outputs(&mut self, main: &Instance) -> GlobalId {
        let (mut bindings, result) = (Vec::new(), self.call(main.global, Vec::new()));
        for output in self.receive(result, &main.outputs, &mut bindings) {
            let line = self.append(text(""), output);
            let print = self.prim(Prim::Builtin(Builtin::PrintLine), vec![line], TypeId::UNIT);
            self.bind(print, TypeId::UNIT, &mut bindings);
        }
        self.generate("kempe.run".into(), Vec::new(), TypeId::UNIT, Expr::with_bindings(bindings, Expr::default()))
    }

    fn append(&mut self, before: Expr, (value, ground): Value) -> Expr {
        let (builtin, value) = match ground.base() {
            Some(Base::Int | Base::Int8) => (Builtin::AppendInt, value),
            Some(Base::Word) => (Builtin::AppendWord, value),
            Some(Base::Bool) => (Builtin::StringAppend, Expr::if_else(value, text("True"), text("False"))),
            None => {
                let show = self.service(Service::Show, ground);
                return self.call(show, vec![before, value]);
            }
        };
        self.prim(Prim::Builtin(builtin), vec![before, value], TypeId::STRING)
    }

    fn append_text(&mut self, before: Expr, more: &str) -> Expr {
        self.prim(Prim::Builtin(Builtin::StringAppend), vec![before, text(more)], TypeId::STRING)
    }

    pub fn service(&mut self, service: Service, sum: Ground) -> GlobalId {
        if let Some(&known) = self.services.get(&(service, sum)) {
            return known;
        }
        let global = match service {
            Service::Show => self.shower(sum),
            Service::Pack => self.packer(sum),
            Service::Unpack => self.unpacker(sum),
        };
        self.program.globals[global].type_args = vec![self.grounds[sum].ty];
        self.services.insert((service, sum), global);
        global
    }

    /// A match with an arm for each constructor, which `arm` makes from its tag and its fields.
    pub fn match_all(
        &mut self,
        (subject, sum): Value,
        mut arm: impl FnMut(&mut Self, usize, Vec<Value>) -> Expr,
    ) -> Expr {
        let variants = self.grounds[sum].variants.clone();
        let arms = variants.iter().enumerate().map(|(tag, fields)| {
            let (locals, fields) = self.locals(fields);
            Arm { pattern: Pattern::Variant(tag as u32, locals), body: arm(self, tag, fields) }
        });
        match arms.collect::<Vec<_>>() {
            arms if arms.is_empty() => self.crash("a type without constructors has no values".into()),
            arms => switch(subject, arms, None),
        }
    }

    fn shower(&mut self, sum: Ground) -> GlobalId {
        let ty = self.grounds[sum].ty;
        let (before, value) = (self.local(TypeId::STRING), self.local(ty));
        let body = self.match_all((Expr::Local(value), sum), |this, tag, fields| {
            let name = this.program.tables.types.constructors(ty)[tag].name.clone();
            let (mut line, has_fields) = (this.append_text(Expr::Local(before), &name), !fields.is_empty());
            for (index, field) in fields.into_iter().enumerate() {
                line = this.append_text(line, if index == 0 { "(" } else { ", " });
                line = this.append(line, field);
            }
            if has_fields { this.append_text(line, ")") } else { line }
        });
        self.generate("kempe.show".into(), vec![before, value], TypeId::STRING, body)
    }
}
