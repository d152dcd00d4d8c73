//! The globals that are used from outside: `main`, the exports, or the tests.

use super::context::{Lower, Source};
use crate::ir::build::text;
use crate::ir::{self, Expr, LocalId, RootKind, TypeId};
use crate::modules::GlobalId;
use crate::source::{Diagnostic, closest};
use crate::typeck::{CSignature, Checked, Crossing, c_signature, undecided};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Roots {
    Main,
    /// Where there is no `main`, every public binding of the entry file. It is for reading, not for running.
    MainOrPublic,
    Exports,
    /// A test that ends in a comparison that does not hold crashes, with both sides in its message.
    Tests,
}

/// What one root is made from.
pub enum Wanted {
    Binding(GlobalId, RootKind),
    Test(usize),
    /// A binding of any type, which the optimiser is to keep.
    Shown(GlobalId),
}

pub fn find(checked: &mut Checked, roots: Roots) -> Result<Vec<Wanted>, Vec<Diagnostic>> {
    Ok(match roots {
        Roots::Main => vec![Wanted::Binding(find_main(checked).map_err(|error| vec![*error])?, RootKind::Main)],
        Roots::MainOrPublic => match find_main(checked) {
            Ok(main) => vec![Wanted::Binding(main, RootKind::Main)],
            Err(_) => {
                let items = &checked.items;
                let has_defaults = |id| {
                    checked.known_scheme(id).params.iter().all(|&param| checked.types.prevents_default(param).is_none())
                };
                items.entry_globals().filter(|&id| !items[id].private && has_defaults(id)).map(Wanted::Shown).collect()
            }
        },
        Roots::Tests => (0..checked.items.tests.len()).map(Wanted::Test).collect(),
        Roots::Exports => {
            let exports = checked.items.exports().into_iter().filter_map(|id| {
                let CSignature { params, result, .. } = c_signature(checked, id, Crossing::Export)?;
                Some(Wanted::Binding(id, RootKind::Export(checked.items[id].name.as_str().into(), params, result)))
            });
            exports.collect()
        }
    })
}

fn find_main(checked: &Checked) -> Result<GlobalId, Box<Diagnostic>> {
    let items = &checked.items;
    let mut mains = items.entry_globals().filter(|&id| items[id].name == "main");
    let error = match (mains.next(), mains.next()) {
        (Some(first), Some(second)) => Diagnostic::error("this file has more than one `main`")
            .at(items[second].span, "another is here")
            .also(items[first].span, "one is here")
            .help("the program starts at its only `main`: rename the others"),
        (Some(main), None) => {
            let ty = checked.known_scheme(main).ty;
            if checked.types.arrow(ty).is_some_and(|arrow| arrow.params.is_empty()) {
                return Ok(main);
            }
            Diagnostic::error("`main` must be a function of no parameters")
                .at(items[main].span, format!("its type is `{}`", checked.show_type(ty)))
                .help("write `main = () => ...`; the command line's words come from `io.args()`, after `use lang.io`")
        }
        (None, _) => {
            let error = Diagnostic::error("this program has no `main`").help("add `main = () => println(\"hello\")`");
            let near = closest("main", items.entry_globals().map(|id| items[id].name.as_str()));
            match items.entry_globals().find(|&id| Some(items[id].name.as_str()) == near) {
                Some(near) => error.at(items[near].span, "is this meant to be `main`?"),
                None => error,
            }
        }
    };
    Err(Box::new(error))
}

/// Adds a function that gives the value of `global`.
pub fn evaluating(program: &mut ir::Program, global: ir::GlobalId) -> ir::Root {
    let &ir::Global { ref name, ty, span, .. } = &program.globals[global];
    let (name, ty): (ir::Name, _) = (format!("{name}#value").into(), program.tables.types.function(Vec::new(), ty));
    let site = program.tables.sites.add(ir::Site { span, function: name.clone(), inlined_at: None });
    let body = Expr::Lambda(Box::new(ir::Lambda { ty, params: Vec::new(), body: Expr::Global(global, site) }));
    let global = program.globals.add(ir::Global { name, type_args: Vec::new(), ty, body, is_library: false, span });
    ir::Root { kind: RootKind::Main, global, describe: None }
}

impl Lower<'_> {
    pub(super) fn root(&mut self, wanted: Wanted) -> ir::Root {
        match wanted {
            Wanted::Test(index) => {
                let global =
                    self.instance(Source::Test(index), Vec::new(), |this| this.types().function(vec![], TypeId::BOOL));
                ir::Root {
                    kind: RootKind::Test(self.env.items.tests[index].syntax.name.as_str().into()),
                    global,
                    describe: None,
                }
            }
            Wanted::Shown(id) => {
                let binding = self.default_instance(id);
                let is_function = self.env.items[id].is_plain_function();
                let global = if is_function { binding } else { evaluating(&mut self.out.program, binding).global };
                ir::Root { kind: RootKind::Shown, global, describe: None }
            }
            Wanted::Binding(id, kind) => {
                let global = self.default_instance(id);
                let ty = self.out.program.globals[global].ty;
                let result = self.types().signature(ty).map_or(TypeId::UNIT, |(_, result)| result);
                let describe = (kind == RootKind::Main && result != TypeId::UNIT).then(|| {
                    self.instance(Source::Describe(id), Vec::new(), |this| {
                        this.types().function(vec![result], TypeId::STRING)
                    })
                });
                ir::Root { kind, global, describe }
            }
        }
    }

    /// A binding, with its type parameters at their defaults.
    pub(super) fn default_instance(&mut self, id: GlobalId) -> ir::GlobalId {
        self.span = self.env.items[id].span;
        let (scheme, types) = (self.env.known_scheme(id), &self.env.types);
        if let Some((param, needed)) =
            scheme.params.iter().find_map(|&param| Some((param, types.prevents_default(param)?)))
        {
            self.fail(undecided(self.env, param, needed, self.span, scheme.ty));
        }
        let defaults = self.each_ty(&scheme.params);
        self.binding_instance(id, defaults)
    }

    pub(super) fn describe_result(&mut self, main: GlobalId, result: LocalId) -> Expr {
        let ty =
            self.env.types.arrow(self.env.known_scheme(main).ty).map(|arrow| self.env.printer().result(arrow.result));
        let lead = text(&format!("result :: {} = ", ty.unwrap_or_default()));
        self.append_shown(lead, Expr::Local(result), self.local_type(result), self.span)
    }
}
