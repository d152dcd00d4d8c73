//! Checked words to the IR: a function for each word, at each type at which it is used.
//!
//! ```text
//! before:  spread : Int Int -- Int Bool =: [ - dup 0 < ]
//! after:   spread = (a, b) => let d = a - b; n = d < 0 in <d, n>
//! ```

mod body;
mod foreign;
mod ground;
mod packing;
mod service;
mod show;
mod specialise;
mod values;

use rustc_hash::FxHashMap;

use super::declare::{Scheme, Word};
use super::{Checked, Fallible};
use crate::ir::{self, Expr, Global, GlobalId, Lambda, LocalId, Name, Op, Prim, Root, RootKind, Site, SiteId, TypeId};
use crate::source::{Diagnostic, Span};
use ground::{Ground, Grounds};

/// How much may be made of generic words and types, counted in atoms and fields.
const MOST_SPECIALISED: usize = 2_000_000;

/// What the program is entered through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// `main`, whose outputs are printed.
    Run,
    /// The `%foreign` words.
    Object,
    /// Whichever of those there are.
    Dump,
}

/// A word at certain types.
#[derive(Clone)]
struct Instance {
    global: GlobalId,
    inputs: Vec<Ground>,
    outputs: Vec<Ground>,
}

/// What a generated function does with a value of a sum type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Service {
    Show,
    Pack,
    Unpack,
}

struct Lowering<'a> {
    checked: &'a Checked,
    program: ir::Program,
    grounds: Grounds,
    instances: FxHashMap<(usize, Vec<Ground>), Instance>,
    /// Taken last first, so that an endless chain of ever larger types soon shows itself.
    pending: Vec<(usize, Vec<Ground>)>,
    services: FxHashMap<(Service, Ground), GlobalId>,
    specialised: usize,
    /// The word that is being lowered, and the place in it.
    function: Name,
    span: Span,
}

pub fn lower(checked: &Checked, goal: Goal, file_name: &str) -> Fallible<ir::Program> {
    let (program, instances, pending, services, span) = Default::default();
    let (grounds, function) = (Grounds::new(), "".into());
    let mut lowering =
        Lowering { checked, program, grounds, instances, pending, services, specialised: 0, function, span };
    for (index, word) in checked.declarations.words.iter().enumerate() {
        if !word.is_imported && word.variables.is_empty() {
            lowering.enter(word);
            lowering.instance(index, Vec::new())?;
        }
    }
    let roots = match goal {
        Goal::Run => vec![lowering.main(file_name)?],
        Goal::Object => lowering.exports(file_name)?,
        Goal::Dump => {
            let main = lowering.main(file_name).into_iter();
            main.chain(checked.declarations.exports.iter().filter_map(|export| lowering.export(export).ok())).collect()
        }
    };
    while let Some(key) = lowering.pending.pop() {
        lowering.define(key)?;
    }
    Ok(ir::Program { roots, ..lowering.program })
}

impl Lowering<'_> {
    fn enter(&mut self, word: &Word) {
        (self.function, self.span) = (word.qualified.clone(), word.name.span);
    }

    fn main(&mut self, file_name: &str) -> Fallible<Root> {
        let declared = &self.checked.declarations;
        let missing = || {
            Diagnostic::error(format!("{file_name} has no word `main`, so it cannot be run"))
                .help("add `main : -- Int =: [ 42 ]`, or use `langc check` on a library")
        };
        let index = declared.main.clone().ok_or_else(missing)??;
        let word = &declared.words[index];
        if !word.inputs.is_empty() || !word.variables.is_empty() {
            let fault = if word.inputs.is_empty() { "it may have no type variables" } else { "it may have no inputs" };
            return Err(Diagnostic::error("`main` cannot be run").at(word.name.span, fault).into());
        }
        self.enter(word);
        let main = self.instance(index, Vec::new())?;
        Ok(Root { kind: RootKind::Main, global: self.print_outputs(&main), describe: None })
    }

    fn instance(&mut self, index: usize, args: Vec<Ground>) -> Fallible<Instance> {
        let (word, key) = (&self.checked.declarations.words[index], (index, args));
        if let Some(known) = self.instances.get(&key) {
            return Ok(known.clone());
        }
        let (inputs, outputs) = (self.ground_all(&word.inputs, &key.1)?, self.ground_all(&word.outputs, &key.1)?);
        let (params, result) = (self.narrow_types(self.types_of(&inputs)), self.result_type(self.types_of(&outputs)));
        let global = Global {
            name: word.qualified.clone(),
            type_args: self.types_of(&key.1),
            ty: self.program.tables.types.function(params, result),
            body: Expr::default(),
            is_library: false,
            span: word.name.span,
        };
        let instance = Instance { global: self.program.globals.add(global), inputs, outputs };
        self.pending.push(key.clone());
        self.instances.insert(key, instance.clone());
        Ok(instance)
    }

    fn ground_all(&mut self, schemes: &[Scheme], args: &[Ground]) -> Fallible<Vec<Ground>> {
        schemes.iter().map(|scheme| self.ground(scheme, args)).collect()
    }

    fn define(&mut self, key: (usize, Vec<Ground>)) -> Fallible<()> {
        let (checked, instance) = (self.checked, self.instances[&key].clone());
        let word = &checked.declarations.words[key.0];
        self.enter(word);
        let (params, mut bindings, inputs) = self.widen(self.types_of(&instance.inputs));
        let inputs = inputs.into_iter().map(Expr::Local).zip(instance.inputs.iter().copied()).collect();
        let body = match (&checked.bodies[key.0], &word.symbol) {
            (Some(body), _) => self.body(body, &key.1, inputs)?,
            (None, symbol) => {
                self.c_call(symbol.as_deref().unwrap_or_default(), inputs, &instance.outputs, &mut bindings)
            }
        };
        let global = &mut self.program.globals[instance.global];
        global.body =
            Expr::Lambda(Box::new(Lambda { ty: global.ty, params, body: Expr::with_bindings(bindings, body) }));
        Ok(())
    }

    fn charge(&mut self, work: usize) -> Fallible<()> {
        self.specialised += work;
        if self.specialised > MOST_SPECIALISED { Err(self.too_many_specialisations()) } else { Ok(()) }
    }

    fn too_many_specialisations(&self) -> Box<Diagnostic> {
        let name = self.function.split_once('.').map_or("", |(_, name)| name);
        let error = Diagnostic::error(format!("`{name}` needs too many specialisations"))
            .at(self.span, "the types here keep growing")
            .note("a word is compiled once for each type at which it is used, so recursion may not enlarge a type");
        error.into()
    }

    /// Adds a function that nobody wrote.
    fn generate(&mut self, name: String, params: Vec<LocalId>, result: TypeId, body: Expr) -> GlobalId {
        let tables = &mut self.program.tables;
        let ty = tables.types.function(params.iter().map(|&param| tables.local_type(param)).collect(), result);
        let body = Expr::Lambda(Box::new(Lambda { ty, params, body }));
        let global = Global { name: name.into(), type_args: Vec::new(), ty, body, is_library: true, span: self.span };
        self.program.globals.add(global)
    }

    fn site(&mut self) -> SiteId {
        self.program.tables.sites.add(Site { span: self.span, function: self.function.clone(), inlined_at: None })
    }

    fn prim(&mut self, prim: Prim, args: Vec<Expr>, ty: TypeId) -> Expr {
        Expr::Prim { prim, args, ty, site: self.site() }
    }

    fn op<const N: usize>(&mut self, op: Op, args: [Expr; N], ty: TypeId) -> Expr {
        self.prim(Prim::Op(op), args.into(), ty)
    }

    fn call(&mut self, global: GlobalId, args: Vec<Expr>) -> Expr {
        let site = self.site();
        Expr::call(Expr::Global(global, site), args, site)
    }

    fn crash(&mut self, message: String) -> Expr {
        Expr::Crash { message: Box::new(ir::build::text(&message)), site: self.site() }
    }
}
