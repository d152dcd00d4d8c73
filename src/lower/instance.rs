//! Finds or makes the IR global for an instance of a binding or of a generated function.

use super::context::{Growth, Job, Lower, Source};
use super::types::substitution;
use crate::ir;
use crate::modules::{GlobalId, PRELUDE, Role, TypeId};
use crate::source::Diagnostic;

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
            Source::Binding(id) => (items[id].module, self.binding_name(id), items[id].span),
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
            Source::Hash => generated("#hash"),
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
        let growth = match source {
            Source::Binding(member) if items[member].role != Role::Plain => self.grow(member, &key.1),
            _ => self.growth,
        };
        self.out.queue.push_back(Job { id, source, args: key.1.clone(), growth });
        self.out.instances.insert(key, id);
        self.spend(10);
        id
    }

    /// A binding's name within its module: `area`, or for what an impl gives, `Shape[Circle].area`.
    fn binding_name(&self, id: GlobalId) -> String {
        let (items, name) = (&self.env.items, &self.env.items[id].name);
        match items[id].role {
            Role::Given(owner) if let Some(typed) = &self.env.typed[owner] => {
                format!("{}[{}].{name}", items[typed.implemented].name, self.env.show_type(typed.ty))
            }
            Role::Member(owner) if owner.is_in_prelude() => format!("{}.{name}", items[owner].name),
            _ => name.to_string(),
        }
    }

    /// Notes a new instance of a member, and refuses one whose types seem to grow for ever.
    ///
    /// The checker cannot find these cycles, since it does not know which impl a use will mean, and since `Show` is
    /// never stated. An impl may well use others at larger types, as long as that ends. So the limit is on how often the
    /// types reach a new size along one chain of uses: more often than there are items, and the chain is going round.
    fn grow(&mut self, member: GlobalId, args: &[ir::TypeId]) -> Growth {
        let size = args.iter().fold(0u32, |size, arg| size.saturating_add(*self.out.sizes.get(arg).unwrap_or(&1)));
        if size <= self.growth.largest {
            return self.growth;
        }
        if self.growth.steps > self.env.items.globals.len() + self.env.items.types.len() {
            let items = &self.env.items;
            let is_own = !items[items[member].module].is_library;
            let error = Diagnostic::error(format!("`{}` is needed at ever larger types", self.binding_name(member)))
                .at(
                    if is_own { items[member].span } else { self.span },
                    "each instance of this leads to one at a larger type",
                )
                .note("generic code is compiled once for each type that it is used at")
                .help("have the impl pass on parts of its value, and not a value that holds it");
            self.fail(error);
        }
        Growth { largest: size, steps: self.growth.steps + 1 }
    }

    pub(super) fn binding_instance(&mut self, id: GlobalId, args: Vec<ir::TypeId>) -> ir::GlobalId {
        self.instance(Source::Binding(id), args.clone(), |this| {
            let scheme = this.env.known_scheme(id);
            this.convert(scheme.ty, &mut substitution(&scheme.params, &args))
        })
    }
}
