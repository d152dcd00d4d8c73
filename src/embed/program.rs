//! A checked program, and the units that have been compiled from it. A script and its instances share one.

use std::any::TypeId;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::choices::Choices;
use super::loader::Input;
use super::{Diagnostic, Error, ErrorKind};
use crate::ir::{HostSignature, HostType, HostTypes, Type};
use crate::lower::{self, LoweredUnit};
use crate::modules::{self, HostModule};
use crate::pipeline::{Compilation, Linker, Rejected, Stage, with_new_deep_stack};
use crate::runtime::{self, Layouts, Origin, Plan, Signature, lock};
use crate::source::{Sources, cancel};
use crate::typeck::{self, Checked, Fetch};

pub(super) struct Program {
    pub choices: Arc<Choices>,
    pub sources: Arc<Sources>,
    pub name: String,
    host: Arc<HostModule>,
    /// How the arguments and results of the host's functions cross, unless their Rust types say all.
    host_plan: Option<Arc<Plan>>,
    /// None only while the program is dropped.
    state: Mutex<Option<State>>,
}

struct State {
    /// Fetching checks the library's code that it reaches.
    checked: Checked,
    linker: Linker,
    fetched: FxHashMap<(String, Request, bool), Fetched>,
}

/// The type at which a binding is asked for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Request(Fetch, TypeId);

/// A binding, compiled at one type.
#[derive(Clone)]
pub(super) struct Fetched {
    pub plan: Arc<Plan>,
    pub is_open: bool,
    pub is_pure: bool,
    /// That of a unit that is not open. The open ones have the program's.
    pub origin: Option<Origin>,
}

/// A function that a script offers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FunctionInfo {
    /// The name that fetches it.
    pub name: String,
    /// Its type as lang writes it, such as `(String, Int) => String`.
    pub signature: String,
    /// Its doc comment.
    pub doc: Option<String>,
}

impl Program {
    /// Checks a script. It comes with its warnings.
    pub fn compile(choices: Choices, input: Input) -> Result<(Self, Vec<Diagnostic>), Error> {
        let choices = Arc::new(choices);
        choices.compiling(|| {
            let (mut compilation, host) = (Compilation::new(choices.settings.clone()), choices.host_module());
            let accepted = choices.modules.open(input, |name, read, search| {
                let entry = compilation.open_read(name, read)?;
                let loaded = modules::load_with_host(&mut compilation.sources, entry, search, &host);
                let mut state = State::new(typeck::check(loaded), Linker::default());
                compilation.accept(&mut state.checked)?;
                let host_plan = state.plan_host(&mut compilation, &choices, &host)?;
                Ok((name.to_owned(), state, host_plan))
            });
            let ((name, state, host_plan), sources, warnings) = conclude(compilation, accepted)?;
            let (choices, host, state) = (choices.clone(), Arc::new(host), Mutex::new(Some(state)));
            Ok((Self { choices, sources, name, host, host_plan, state }, warnings))
        })
    }

    /// A copy with more items. Its units can be linked beside all those that this one has compiled so far.
    pub fn extended(&self, input: Input) -> Result<(Self, Vec<Diagnostic>), Error> {
        self.choices.compiling(|| {
            let mut state = self.with_state(|state| State::new(state.checked.clone(), state.linker.clone()));
            let mut compilation = Compilation { sources: (*self.sources).clone(), ..self.compilation() };
            let accepted = self.choices.modules.open(input, |name, read, search| {
                let file = compilation.open_read(name, read)?;
                compilation.define_file(&mut state.checked, file, search)
            });
            let (mark, sources, warnings) = conclude(compilation, accepted)?;
            state.linker.notice_additions(&state.checked.items, mark);
            let (choices, name, host, host_plan) =
                (self.choices.clone(), self.name.clone(), self.host.clone(), self.host_plan.clone());
            Ok((Self { choices, sources, name, host, host_plan, state: Mutex::new(Some(state)) }, warnings))
        })
    }

    fn compilation(&self) -> Compilation {
        Compilation::new(self.choices.settings.clone())
    }

    fn with_state<T>(&self, work: impl FnOnce(&mut State) -> T) -> T {
        work(lock(&self.state).as_mut().expect("the program is alive"))
    }

    /// Runs stages that add no source.
    fn stages<T>(&self, run: impl FnOnce(&mut Compilation, &mut State) -> Result<T, Rejected>) -> Result<T, Error> {
        self.choices.compiling(|| {
            let mut compilation = self.compilation();
            let made = self.with_state(|state| run(&mut compilation, state));
            made.map_err(|Rejected| Error::new(ErrorKind::Compile, &self.sources, compilation.diagnostics))
        })
    }

    /// Compiles a binding, unless that has been done. If it `has_company`, other units may join it in its instance.
    pub fn fetch<S: Signature>(&self, name: &str, fetch: Fetch, has_company: bool) -> Result<Fetched, Error> {
        self.fetch_at(name, Request(fetch, S::type_id()), S::lang_signature, has_company)
    }

    fn fetch_at(
        &self,
        name: &str,
        request: Request,
        signature: fn(&mut HostTypes) -> HostSignature,
        has_company: bool,
    ) -> Result<Fetched, Error> {
        let key = (name.to_owned(), request, has_company);
        if let Some(fetched) = self.with_state(|state| state.fetched.get(&key).cloned()) {
            return Ok(fetched);
        }
        let mut types = self.host.types.clone();
        let signature = signature(&mut types);
        self.stages(|compilation, state| {
            let fitted = cancel::shielded(|| typeck::fetch(&mut state.checked, name, request.0, &signature, &types));
            let fitted = match fitted {
                Ok(fitted) => fitted,
                Err(error) => return Ok(Err(Error::new(ErrorKind::Fetch, &self.sources, vec![*error]))),
            };
            let is_pure = fitted.is_pure;
            let unit = lower::lower_fetched(&mut state.checked, fitted).map_err(|errors| compilation.reject(errors))?;
            // A unit that is alone may represent functions as it likes, provided that none can leave it.
            let is_function = |&ty: &_| matches!(unit.program.tables.types.get(ty), Type::Function(..));
            let is_open = has_company
                || self.host_plan.is_some()
                || signature.iter().any(|ty| ty.any(&HostType::is_held))
                || unit.boundary.visible.iter().any(is_function);
            let mut own = Linker::default();
            let plan =
                plan(compilation, if is_open { &mut state.linker } else { &mut own }, unit, is_open, &self.choices)?;
            let origin = (!is_open).then(|| Origin { sources: self.sources.clone(), sites: own.sites });
            let fetched = Fetched { plan, is_open, is_pure, origin };
            state.fetched.insert(key, fetched.clone());
            Ok(Ok(fetched))
        })?
    }

    /// What describes a crash in any of the open units so far.
    pub fn origin(&self) -> Origin {
        Origin { sources: self.sources.clone(), sites: self.with_state(|state| state.linker.sites.clone()) }
    }

    /// A heap that has the host's functions, and none of the script's code yet.
    pub fn instantiate(&self, is_open: bool) -> Arc<runtime::Instance> {
        let instance = self.choices.new_instance(is_open);
        let plan = self.host_plan.clone().unwrap_or_default();
        plan.unit.iter().for_each(|unit| instance.link(unit).expect("no call is under way"));
        instance.set_host(self.choices.functions.clone(), plan);
        instance
    }

    pub fn functions(&self) -> Vec<FunctionInfo> {
        let list = |State { checked, .. }: &mut State| {
            let describe = |(name, id)| {
                let scheme = checked.known_scheme(id);
                checked.types.arrow(scheme.ty)?;
                let (signature, doc) = (checked.printer().scheme(&scheme), checked.items[id].doc.clone());
                Some(FunctionInfo { name, signature, doc })
            };
            modules::public_bindings(&checked.items).into_iter().filter_map(describe).collect()
        };
        with_new_deep_stack(|| self.with_state(list))
    }

    pub fn dump(&self, stage: Stage) -> Result<String, Error> {
        self.stages(|compilation, State { checked, .. }| {
            if stage == Stage::Ast {
                return compilation.dump_syntax(checked.items.entry, self.sources.text(checked.items.entry));
            }
            // Fuel for the sake of interruption would only clutter the listing.
            compilation.settings.is_interruptible = false;
            compilation.sources = Sources::clone(&self.sources);
            let program = compilation.lower(checked, lower::Roots::MainOrPublic)?;
            compilation.dump_program(stage, program)
        })
    }
}

impl State {
    fn new(checked: Checked, linker: Linker) -> Self {
        Self { checked, linker, fetched: FxHashMap::default() }
    }

    fn plan_host(
        &mut self,
        compilation: &mut Compilation,
        choices: &Choices,
        host: &HostModule,
    ) -> Result<Option<Arc<Plan>>, Rejected> {
        let mut types = host.functions.iter().flat_map(|function| &function.signature);
        if !types.any(|ty| ty.any(&|ty| ty.needs_layout() || ty.is_held())) {
            return Ok(None);
        }
        let places = typeck::host_function_places(&mut self.checked, host);
        compilation.accept(&mut self.checked)?;
        let places = places.expect("the module `host` declares each function at its one type");
        let unit = lower::lower_host(&mut self.checked, &places).map_err(|errors| compilation.reject(errors))?;
        plan(compilation, &mut self.linker, unit, true, choices).map(Some)
    }
}

fn plan(
    compilation: &mut Compilation,
    linker: &mut Linker,
    LoweredUnit { program, boundary, keys }: LoweredUnit,
    is_open: bool,
    choices: &Choices,
) -> Result<Arc<Plan>, Rejected> {
    let (layouts, has_code) = (Layouts::new(&boundary, &program.tables.types), !program.roots.is_empty());
    let unit = has_code.then(|| compilation.compile_unit(linker, (program, keys), is_open, choices.grants));
    Ok(Arc::new(Plan { unit: unit.transpose()?, signatures: boundary.signatures, layouts }))
}

/// What a compilation has made, with its sources and its warnings.
fn conclude<T>(
    compilation: Compilation,
    made: Result<T, Rejected>,
) -> Result<(T, Arc<Sources>, Vec<Diagnostic>), Error> {
    let sources = Arc::new(compilation.sources);
    let Ok(made) = made else { return Err(Error::new(ErrorKind::Compile, &sources, compilation.diagnostics)) };
    let warnings = Diagnostic::all(&sources, compilation.diagnostics);
    Ok((made, sources, warnings))
}

impl Drop for Program {
    /// A syntax tree may be deeper than the host's stack.
    fn drop(&mut self) {
        with_new_deep_stack(|| drop(lock(&self.state).take()));
    }
}
