//! Generates the code that prints what `main` leaves.

use super::ground::Ground;
use super::values::Value;
use super::{Instance, Lowering, Service};
use crate::guests::kempe::base::Base;
use crate::ir::build::text;
use crate::ir::{Builtin, Expr, GlobalId, Prim, TypeId};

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

    pub(super) fn generate_show(&mut self, sum: Ground) -> GlobalId {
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
