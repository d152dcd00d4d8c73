//! Lowers the roots, and then runs jobs until the queue is empty.

use super::compare::Goal;
use super::context::{Job, Lower, Output, Source};
use super::roots::{self, Roots};
use super::types::substitution;
use crate::ir;
use crate::modules::{GlobalId, PRELUDE};
use crate::source::{Diagnostic, Span, cancel, with_stack};
use crate::typeck::typed::Definition;
use crate::typeck::{Checked, check_binding, resolve_names, scheme_of};

/// The IR of a program that has been checked without errors. It holds each of the program's own bindings that is
/// not generic, and whatever those and the roots reach.
pub fn lower(checked: &mut Checked, roots: Roots) -> Result<ir::Program, Vec<Diagnostic>> {
    if checked.has_errors() {
        return Err(vec![Diagnostic::error("a program with errors cannot be compiled")]);
    }
    let wanted = roots::find(checked, roots)?;
    let own: Vec<_> = checked.items.own_globals().filter(|&id| checked.known_scheme(id).params.is_empty()).collect();
    with_stack(|| {
        let mut out = new_output(checked);
        let mut lower = Lower::new(checked, &mut out, "".into(), Span::default());
        for id in own {
            lower.name = checked.items[id].name.as_str().into();
            lower.default_instance(id);
        }
        out.program.roots = wanted.into_iter().map(|root| lower.root(root)).collect();
        run_jobs(checked, out, &mut |_, _| None).map(|out| out.program)
    })
}

/// The errors that only instantiating the generic code shows: that an impl is needed at ever larger types.
pub fn instantiation_errors(checked: &mut Checked) -> Vec<Diagnostic> {
    if checked.has_errors() || checked.items.impls.iter().all(|each| checked.items[each.module].is_library) {
        return Vec::new();
    }
    lower(checked, Roots::Exports).err().unwrap_or_default()
}

pub fn new_output(checked: &Checked) -> Output {
    let size = checked.tree.exprs.len() + checked.tree.patterns.len() + checked.types.node_count();
    Output { budget: 3_000_000 + 20 * size, ..Output::default() }
}

/// Gives a body to each global in the queue. `replace` may supply that for a job.
pub fn run_jobs(
    checked: &mut Checked,
    mut out: Output,
    replace: &mut dyn FnMut(&mut Lower, &Job) -> Option<ir::Expr>,
) -> Result<Output, Vec<Diagnostic>> {
    while let (None, Some(job)) = (&out.failure, out.queue.pop_front()) {
        cancel::poll();
        // The library's code stays checked for later programs, so that must not be left half done.
        let helper = cancel::shielded(|| prepare(checked, &out, &job));
        if checked.has_errors() {
            return Err(checked.diagnostics.take());
        }
        let global = &out.program.globals[job.id];
        let (name, span, ty) = (global.name.clone(), global.span, global.ty);
        let mut lower = Lower::new(checked, &mut out, name, span);
        let body = replace(&mut lower, &job).unwrap_or_else(|| lower.run(&job, ty, helper));
        out.program.globals[job.id].body = body;
    }
    out.failure.take().map_or(Ok(out), |failure| Err(vec![failure]))
}

/// Checks the library code that a job needs. Maps and sets are shown, compared and hashed as lists, so for
/// those jobs it returns the `toList` that they are to call.
fn prepare(checked: &mut Checked, out: &Output, job: &Job) -> Option<GlobalId> {
    match job.source {
        Source::Binding(id) => check_binding(checked, id),
        Source::Show | Source::Equal | Source::Compare | Source::Hash => {
            let origin = *out.origins.get(&job.args[0])?;
            ["Map", "Set"].into_iter().find(|name| checked.items.prelude_type(name) == Some(origin))?;
            let home = resolve_names(checked, PRELUDE, |names| names.items.home_module(origin));
            let to_list = checked.items.member(home, "toList")?;
            scheme_of(checked, to_list);
            return Some(to_list);
        }
        _ => {}
    }
    None
}

impl Lower<'_> {
    /// The body of the job's global, whose type is `ty`.
    fn run(&mut self, job: &Job, ty: ir::TypeId, to_list: Option<GlobalId>) -> ir::Expr {
        let params = match job.source {
            Source::Binding(id) => self.env.known_scheme(id).params.clone(),
            Source::Start(id) => self.env.typed[id].params.clone(),
            Source::Handler(message) => self.process_params(message.process),
            _ => Vec::new(),
        };
        (self.substitution, self.growth) = (substitution(&params, &job.args), job.growth);
        self.params = params;
        if let Source::Binding(id) = job.source
            && let Some(Definition::Expr(body)) = self.env.typed[id].definition
        {
            return self.scoped(|this| this.value(body));
        }
        if job.source == Source::JsonSchema {
            return self.json_schema_body(job.args[0]);
        }
        self.function(ty, |this, params| match job.source {
            Source::Binding(id) => this.wrap_primitive(id, params, ty),
            Source::Test(index) => this.test_body(this.env.typed.tests[index]),
            Source::Describe(main) => this.describe_result(main, params[0]),
            Source::Text => this.append_shown(ir::build::text(""), ir::Expr::Local(params[0]), job.args[0], this.span),
            Source::Start(process) => this.start_body(process, params),
            Source::Handler(message) => this.handler_body(message, &job.args, params),
            Source::Sender(message) => this.sender_body(message, &job.args, params),
            Source::Show => this.show_body(params[0], params[1], to_list),
            Source::Equal => this.comparison_body(Goal::Equality, params[0], params[1], to_list),
            Source::Compare => this.comparison_body(Goal::Order, params[0], params[1], to_list),
            Source::Hash => this.hash_body(params[0], params[1], to_list),
            Source::JsonSchema => unreachable!("a schema is no function"),
            Source::Tag => this.tag_body(params[0]),
        })
    }
}
