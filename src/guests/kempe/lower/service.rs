//! The functions that are generated for a sum type, each when it is first needed.

use super::ground::Ground;
use super::values::Value;
use super::{Lowering, Service};
use crate::ir::build::switch;
use crate::ir::{Arm, Expr, GlobalId, Pattern};

impl Lowering<'_> {
    pub fn service(&mut self, service: Service, sum: Ground) -> GlobalId {
        if let Some(&known) = self.services.get(&(service, sum)) {
            return known;
        }
        let global = match service {
            Service::Show => self.generate_show(sum),
            Service::Pack => self.generate_pack(sum),
            Service::Unpack => self.generate_unpack(sum),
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
}
