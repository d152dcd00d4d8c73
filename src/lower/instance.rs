//! Finds or makes the IR global for an instance of a binding or of a generated function.

use super::context::{Growth, Job, Lower, Message, Process, Source};
use super::types::substitution;
use crate::ir;
use crate::modules::{GlobalId, ModuleId, PRELUDE, Role, TypeId};
use crate::source::{Diagnostic, Span};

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
        let (name, is_library, span) = self.describe_source(source);
        let global =
            ir::Global { name: name.into(), type_args: key.1.clone(), ty, body: ir::Expr::default(), is_library, span };
        let id = self.out.program.globals.add(global);
        let growth = match source {
            Source::Binding(member) if items[member].role != Role::Plain => self.grow(member, &key.1),
            _ => self.growth,
        };
        self.out.queue.push_back(Job { id, source, args: key.1.clone(), growth });
        self.out.instances.insert(key, id);
        self.spend(10);
        id
    }

    /// The qualified name of the global that is made from `source`, whether it is the library's, and its place.
    fn describe_source(&self, source: Source) -> (String, bool, Span) {
        let items = &self.env.items;
        let in_module = |module: ModuleId, name: &str, span| {
            (format!("{}.{name}", items[module].name), items[module].is_library, span)
        };
        let in_process =
            |id: TypeId, name: &str, span| in_module(items[id].module, &format!("{}.{name}", items[id].name), span);
        let generated = |name: &str| in_module(PRELUDE, name, self.span);
        let of_message = |Message { process, index }, prefix: &str| match process {
            Process::Named(id) => {
                let message = &items[id].variants[index as usize];
                in_process(id, &format!("{prefix}{}", message.name), message.span)
            }
            Process::Unnamed(id) => {
                let (node, (around, _)) = (&self.env.tree[id], &self.out.surroundings[&id]);
                let message =
                    self.env.types.head(node.ty).map_or("", |owner| &items[owner].variants[index as usize].name);
                (format!("{around}.{prefix}{message}"), false, node.span)
            }
        };
        match source {
            Source::Binding(id) => in_module(items[id].module, &self.binding_name(id), items[id].span),
            Source::Test(index) => in_module(
                items.tests[index].module,
                &format!("test#{}", index + 1),
                items.tests[index].syntax.name_span,
            ),
            Source::Describe(_) => generated("#result"),
            Source::Text => generated("#text"),
            Source::Start(id) => in_process(id, "new", items[id].span),
            Source::Handler(message) => of_message(message, ""),
            Source::Sender(message) => of_message(message, "send#"),
            Source::Show => generated("#show"),
            Source::Equal => generated("#equal"),
            Source::Compare => generated("#compare"),
            Source::Hash => generated("#hash"),
            Source::JsonSchema => generated("#schema"),
            Source::Tag => generated("#tag"),
        }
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
