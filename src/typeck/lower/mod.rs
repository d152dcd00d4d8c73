//! Lowers a checked program to the IR, with one copy of each generic item for each type that it is used at.
//!
//! Mentioning an instance gives it an IR global at once and queues a [`Job`] for its body. The checker runs between
//! jobs, on the library bodies that they reach, and never during one.

mod build;
mod compare;
mod control;
mod decision;
mod expr;
mod matching;
mod operator;
mod primitive;
mod process;
mod roots;
mod show;
mod types;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

pub use roots::Roots;

use super::embedding::Fetched;
use super::items::{Definition, GlobalId, Typing};
use super::types::{Ty, TypeId};
use super::{Checked, tree};
use crate::ir;
use crate::source::{Diagnostic, Span};

/// What a global of the IR is made from. With its type arguments, this identifies it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Binding(GlobalId),
    Test(usize),
    /// The text that reports the result of this `main`.
    Describe(GlobalId),
    /// The text of a value of its one type argument.
    Text,
    /// What `new` calls.
    Start(TypeId),
    Handler(super::items::VariantId),
    /// Sends this message of a process, for an interface.
    Sender(super::items::VariantId),
    /// These take the one type that they are generated for as their argument.
    Show,
    Equal,
    Compare,
    Tag,
}

struct Job {
    id: ir::GlobalId,
    source: Source,
    args: Vec<ir::TypeId>,
}

/// What lasts from one job to the next.
#[derive(Default)]
struct Output {
    program: ir::Program,
    instances: FxHashMap<(Source, Vec<ir::TypeId>), ir::GlobalId>,
    queue: VecDeque<Job>,
    /// The declaration of each data type that has been made.
    origins: FxHashMap<ir::TypeId, TypeId>,
    /// How many nodes each compound type has, written out.
    sizes: FxHashMap<ir::TypeId, u32>,
    /// Whether each type that has been compared has only constructors without fields.
    enums: FxHashMap<ir::TypeId, bool>,
    externs: FxHashMap<GlobalId, ir::ExternId>,
    /// The nodes and types made so far, and how many there may be.
    work: usize,
    budget: usize,
    failure: Option<Diagnostic>,
}

/// IR types for the checker's: at first an instance's type parameters, and then also the types met in it.
type Substitution = FxHashMap<Ty, ir::TypeId>;

/// Lowers one global.
struct Lower<'a> {
    env: &'a Checked,
    out: &'a mut Output,
    /// The global's qualified name, and where it is defined.
    name: ir::Name,
    span: Span,
    substitution: Substitution,
    locals: FxHashMap<tree::LocalId, ir::LocalId>,
    scope: build::Scope,
    /// The local functions that nothing has mentioned yet.
    unmentioned: FxHashSet<tree::LocalId>,
    /// In a handler: where each assignment starts, in order, and the `var` that it sets.
    assignments: &'a [(u32, tree::LocalId)],
}

/// The IR of a program that has been checked without errors. It holds each of the program's own bindings that is
/// not generic, and whatever those and the roots reach.
pub fn lower(checked: &mut Checked, roots: Roots) -> Result<ir::Program, Vec<Diagnostic>> {
    if checked.has_errors() {
        return Err(vec![Diagnostic::error("a program with errors cannot be compiled")]);
    }
    let wanted = roots::find(checked, roots)?;
    let own = checked.items.own_globals().filter(|&id| checked.known_scheme(id).params.is_empty()).collect();
    super::with_stack(|| lower_all(checked, own, wanted)).map(|out| out.program)
}

/// A program whose one root is what the host has fetched. It holds only what that reaches.
pub fn lower_fetched(checked: &mut Checked, fetched: Fetched) -> Result<ir::Program, Vec<Diagnostic>> {
    super::with_stack(|| lower_all(checked, Vec::new(), vec![roots::Wanted::Fetched(fetched)])).map(|out| out.program)
}

/// A program whose last root evaluates and describes `shown`. Before it, in the order of their definitions, comes a
/// root for each instance of an `is_earlier` binding that `shown` or `also` reach. Those bindings are listed too.
pub fn lower_values(
    checked: &mut Checked,
    shown: GlobalId,
    also: &[GlobalId],
    is_earlier: impl Fn(GlobalId) -> bool,
) -> Result<(ir::Program, Vec<GlobalId>), Vec<Diagnostic>> {
    let Output { mut program, instances, .. } =
        super::with_stack(|| lower_all(checked, also.to_vec(), vec![roots::Wanted::Value(shown)]))?;
    let mut earlier: Vec<(GlobalId, ir::GlobalId)> = Vec::new();
    for ((source, _), instance) in instances {
        if let Source::Binding(id) = source
            && is_earlier(id)
        {
            earlier.push((id, instance));
        }
    }
    earlier.sort_unstable();
    let mut roots: Vec<ir::Root> =
        earlier.iter().map(|&(_, instance)| roots::evaluating(&mut program, instance)).collect();
    roots.append(&mut program.roots);
    Ok((ir::Program { roots, ..program }, earlier.into_iter().map(|(id, _)| id).collect()))
}

fn lower_all(
    checked: &mut Checked,
    kept: Vec<GlobalId>,
    wanted: Vec<roots::Wanted>,
) -> Result<Output, Vec<Diagnostic>> {
    let size = checked.tree.exprs.len() + checked.tree.patterns.len() + checked.types.node_count();
    let mut out = Output { budget: 3_000_000 + 20 * size, ..Output::default() };
    let mut lower = Lower::new(checked, &mut out, "".into(), Span::default());
    for id in kept {
        lower.name = checked.items[id].name.as_str().into();
        lower.default_instance(id);
    }
    out.program.roots = wanted.into_iter().map(|root| lower.root(root)).collect();
    while let (None, Some(job)) = (&out.failure, out.queue.pop_front()) {
        let helper = prepare(checked, &out, &job);
        if checked.has_errors() {
            return Err(checked.take_diagnostics());
        }
        let global = &out.program.globals[job.id];
        let (name, span, ty) = (global.name.clone(), global.span, global.ty);
        let body = Lower::new(checked, &mut out, name, span).run(&job, ty, helper);
        out.program.globals[job.id].body = body;
    }
    out.failure.take().map_or(Ok(out), |failure| Err(vec![failure]))
}

/// Checks the library code that a job needs. For a function on a map or set, that is the `toList` returned.
fn prepare(checked: &mut Checked, out: &Output, job: &Job) -> Option<GlobalId> {
    match job.source {
        Source::Binding(id) => checked.check_global(id),
        Source::Show | Source::Equal | Source::Compare => {
            let origin = *out.origins.get(&job.args[0])?;
            ["Map", "Set"].into_iter().find(|name| checked.prelude_type(name) == Some(origin))?;
            let home = checked.home_module(origin);
            let to_list = checked.member(home, "toList")?;
            checked.scheme(to_list);
            return Some(to_list);
        }
        _ => {}
    }
    None
}

impl Checked {
    /// The type of a binding that checked code mentions.
    fn known_scheme(&self, id: GlobalId) -> std::sync::Arc<super::items::Scheme> {
        if let Typing::Known(scheme) = &self.items[id].typing { scheme.clone() } else { super::items::Scheme::broken() }
    }
}

impl<'a> Lower<'a> {
    fn new(env: &'a Checked, out: &'a mut Output, name: ir::Name, span: Span) -> Self {
        let (substitution, locals, scope, unmentioned, assignments) = Default::default();
        Self { env, out, name, span, substitution, locals, scope, unmentioned, assignments }
    }

    /// The body of the job's global, whose type is `ty`.
    fn run(&mut self, job: &Job, ty: ir::TypeId, to_list: Option<GlobalId>) -> ir::Expr {
        let params = match job.source {
            Source::Binding(id) => self.env.known_scheme(id).params.clone(),
            Source::Start(id) => self.env.items[id].params.clone(),
            Source::Handler(message) => self.env.items[message.owner].params.clone(),
            _ => Vec::new(),
        };
        self.substitution = types::substitution(&params, &job.args);
        if let Source::Binding(id) = job.source
            && let Some(Definition::Expr(body)) = self.env.items[id].definition
        {
            return self.scoped(|this| this.value(body));
        }
        self.function(ty, |this, params| match job.source {
            Source::Binding(id) => this.wrap_primitive(id, params, ty),
            Source::Test(index) => this.test_body(this.env.items.tests[index].body),
            Source::Describe(main) => this.describe_result(main, params[0]),
            Source::Text => this.append_shown(ir::build::text(""), ir::Expr::Local(params[0]), job.args[0], this.span),
            Source::Start(process) => this.start_body(process, params),
            Source::Handler(message) => this.handler_body(message, params),
            Source::Sender(message) => this.sender_body(message, &job.args, params),
            Source::Show => this.show_body(params[0], params[1], to_list),
            Source::Equal => this.comparison_body(compare::Goal::Equality, params[0], params[1], to_list),
            Source::Compare => this.comparison_body(compare::Goal::Order, params[0], params[1], to_list),
            Source::Tag => this.tag_body(params[0]),
        })
    }

    /// The global made from `source` at `args`. If it is new, `ty` gives its type and its body is queued.
    fn instance(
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
        let generated = |name: &str| (super::library::PRELUDE, name.to_string(), self.span);
        let (module, name, span) = match source {
            Source::Binding(id) => (items[id].module, items[id].name.to_string(), items[id].span),
            Source::Test(index) => (items.tests[index].module, format!("test#{}", index + 1), items.tests[index].span),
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

    fn binding_instance(&mut self, id: GlobalId, args: Vec<ir::TypeId>) -> ir::GlobalId {
        self.instance(Source::Binding(id), args.clone(), |this| {
            let scheme = this.env.known_scheme(id);
            this.convert(scheme.ty, &mut types::substitution(&scheme.params, &args))
        })
    }

    /// Counts work, since a few generic items can have exponentially many instances.
    fn spend(&mut self, work: usize) {
        self.out.work += work;
        if self.out.work > self.out.budget && self.out.failure.is_none() {
            self.out.failure = Some(
                Diagnostic::error(format!("`{}` and what it uses are needed at too many types", self.name))
                    .at(self.span, "the compiled program would be too large")
                    .note("generic code is compiled once for each type that it is used at"),
            );
        }
    }
}
