//! Finds or makes the IR global for an instance of a binding or of a generated function.

use super::context::{Job, Lower, Source};
use super::types::substitution;
use crate::ir;
use crate::modules::{GlobalId, PRELUDE, TypeId};

impl Lower<'_> {
    /// The global made from `source` at `args`. If it is new, `ty` gives its type and its body is queued.
    pub(super) fn instance(
        &mut self,
        source: Source,
        args: Vec<ir::TypeId>,
        ty: impl FnOnce(&mut Self) -> ir::TypeId,
    ) -> ir::GlobalId {
        let key = (source, args);
        if let Some(&id) = self.out.instances.get(&key) {
            return id;
        }
        let (ty, items) = (ty(self), &self.env.items);
        let in_process =
            |id: TypeId, member: &str, span| (items[id].module, format!("{}.{member}", items[id].name), span);
        let generated = |name: &str| (PRELUDE, name.to_string(), self.span);
        let (module, name, span) = match source {
            Source::Binding(id) => (items[id].module, items[id].name.to_string(), items[id].span),
            Source::Test(index) => {
                (items.tests[index].module, format!("test#{}", index + 1), items.tests[index].syntax.name_span)
            }
            Source::Describe(_) => generated("#result"),
            Source::Text => generated("#text"),
            Source::Start(id) => in_process(id, "new", items[id].span),
            Source::Handler(id) => in_process(id.owner, &items[id].name, items[id].span),
            Source::Sender(id) => in_process(id.owner, &format!("send#{}", items[id].name), items[id].span),
            Source::Show => generated("#show"),
            Source::Equal => generated("#equal"),
            Source::Compare => generated("#compare"),
            Source::Tag => generated("#tag"),
        };
        let id = self.out.program.globals.add(ir::Global {
            name: format!("{}.{name}", items[module].name).into(),
            type_args: key.1.clone(),
            ty,
            body: ir::Expr::default(),
            is_library: items[module].is_library,
            span,
        });
        self.out.queue.push_back(Job { id, source, args: key.1.clone() });
        self.out.instances.insert(key, id);
        self.spend(10);
        id
    }

    pub(super) fn binding_instance(&mut self, id: GlobalId, args: Vec<ir::TypeId>) -> ir::GlobalId {
        self.instance(Source::Binding(id), args.clone(), |this| {
            let scheme = this.env.known_scheme(id);
            this.convert(scheme.ty, &mut substitution(&scheme.params, &args))
        })
    }
}
