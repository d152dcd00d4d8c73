//! Everything that a pass can see and add to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use crate::ir::{
    Constant, ConstantId, Expr, Global, GlobalId, Globals, LabelId, Literal, LocalId, Program, Site, SiteId, Tables,
    TypeId, Types,
};
use crate::opt::analysis::occurrences::Occurrences;
use crate::opt::analysis::risk::RiskAnalysis;
use crate::opt::analysis::summary::{ListFunction, PassSet, Summaries};

/// Runs code at compile time, on one small budget for the whole compilation.
pub trait Evaluator {
    /// The result of calling `thunk`, a lambda of no parameters. None if it has an effect, traces, crashes, runs out
    /// of budget, or gives a value that is large or holds a function or an array.
    fn evaluate(&mut self, globals: &Globals, tables: &mut Tables, thunk: GlobalId) -> Option<Literal>;
}

/// What the evaluator has been asked, so that it is not asked again.
#[derive(Default)]
pub struct EvaluationCache {
    /// The results of calls. The key includes the function's type, because passes may change its signature.
    pub calls: FxHashMap<(GlobalId, TypeId, Vec<Literal>), Option<Literal>>,
    pub loops: FxHashSet<LabelId>,
    pub globals: FxHashSet<GlobalId>,
    pub refusals: usize,
}

/// How much code may be copied: a fixed amount, plus a multiple of the original size. Every pass that copies code
/// pays from these, which keeps the result linear in the source and makes any choice of passes end.
const GLOBAL_ALLOWANCE: (usize, usize) = (4_000, 6);
const PROGRAM_ALLOWANCE: (usize, usize) = (40_000, 6);

pub struct Context<'a> {
    /// While a pass works on the current global, that global's body is missing from here.
    pub program: &'a mut Program,
    pub current: GlobalId,
    pub summaries: Summaries,
    pub occurrences: Occurrences,
    /// This is filled only during the traversal that applies rewrite rules.
    pub scope: Scope,
    pub evaluator: &'a mut dyn Evaluator,
    pub evaluations: EvaluationCache,
    pub constants: FxHashMap<Constant, ConstantId>,
    pub original_size: usize,
    allowance: usize,
}

impl<'a> Context<'a> {
    pub fn new(program: &'a mut Program, evaluator: &'a mut dyn Evaluator, keeps_list_calls: bool) -> Self {
        let mut summaries = Summaries::default();
        for (id, global) in program.globals.iter() {
            let summary = summaries.insert(id);
            summary.is_function = matches!(global.body, Expr::Lambda(_));
            summary.is_table_access = global.is_library
                && matches!(global.name.strip_prefix("lang.HashMap."), Some("get" | "contains" | "size" | "set"));
            summary.list_function = ListFunction::of(global).filter(|_| keeps_list_calls);
        }
        let mut cx = Self {
            program,
            current: GlobalId(0),
            summaries,
            occurrences: Occurrences::default(),
            scope: Scope::default(),
            evaluator,
            evaluations: EvaluationCache::default(),
            constants: FxHashMap::default(),
            original_size: 0,
            allowance: 0,
        };
        for id in cx.global_ids() {
            cx.analyse(id);
            let summary = &mut cx.summaries[id];
            summary.allowance = GLOBAL_ALLOWANCE.0 + GLOBAL_ALLOWANCE.1 * summary.body_info.size;
            cx.original_size += summary.body_info.size;
        }
        cx.allowance = PROGRAM_ALLOWANCE.0 + PROGRAM_ALLOWANCE.1 * cx.original_size;
        cx
    }

    pub fn global_ids(&self) -> Vec<GlobalId> {
        self.program.globals.iter().map(|(id, _)| id).collect()
    }

    /// Lends a global's body to `change`, which says whether it changed it.
    pub fn edit(&mut self, id: GlobalId, change: impl FnOnce(&mut Self, &mut Expr) -> bool) -> bool {
        self.current = id;
        let mut body = std::mem::take(&mut self.program.globals[id].body);
        let changed = change(self, &mut body);
        self.program.globals[id].body = body;
        if changed {
            self.analyse(id);
            self.summaries[id].settled = 0;
        }
        changed
    }

    /// Brings the occurrences and the summary up to date with a global's body.
    pub fn analyse(&mut self, id: GlobalId) {
        let (body, locals) = (&self.program.globals[id].body, self.program.tables.locals.len());
        let body_info = self.occurrences.analyse(id, body, locals, &|other| self.summaries[other].is_function);
        let summary = &mut self.summaries[id];
        summary.calls_itself = body_info.mentions.contains(&id);
        summary.body_info = body_info;
        if matches!(body, Expr::Lambda(_)) && !summary.is_function {
            (summary.is_function, summary.risk) = (true, Default::default());
        }
    }

    /// Gives `passes` another turn at a global, because something that it mentions has changed.
    pub fn reconsider(&mut self, id: GlobalId, passes: PassSet) {
        if self.summaries[id].settled != 0 {
            let before = self.summaries[id].body_info.features;
            self.analyse(id);
            let summary = &mut self.summaries[id];
            summary.settled &= if summary.body_info.features == before { !passes } else { 0 };
        }
    }

    /// Updates a global's risk once work on it has ended, and lets its callers know if it has changed.
    pub fn publish(&mut self, id: GlobalId, has_changed: bool) {
        let risk = RiskAnalysis::global(&self.summaries, id, &self.program.globals[id].body);
        if std::mem::replace(&mut self.summaries[id].risk, risk) != risk || has_changed {
            self.summaries.revise(id);
        }
    }

    /// Adds a function that is split off the current global. Give it its body, and then [`Self::analyse`] it.
    pub fn add_function(&mut self, suffix: &str, ty: TypeId) -> GlobalId {
        let parent = &self.program.globals[self.current];
        let (name, type_args) = (format!("{}.{suffix}", parent.name).into(), parent.type_args.clone());
        let global = Global { name, type_args, ty, body: Expr::default(), ..*parent };
        let id = self.program.globals.add(global);
        let summary = self.summaries.insert(id);
        (summary.is_function, summary.breaks_cycle, summary.allowance) = (true, true, GLOBAL_ALLOWANCE.0);
        id
    }

    /// Takes the cost of copying so much code into the current global from the budgets, and says whether they allow it.
    pub fn pay_for_copy(&mut self, size: usize) -> bool {
        let (own, cost) = (&mut self.summaries[self.current].allowance, size.max(1));
        let is_affordable = cost <= *own && cost <= self.allowance;
        if is_affordable {
            *own -= cost;
            self.allowance -= cost;
        }
        is_affordable
    }

    /// Whether an expression costs nothing and does nothing, so that it may be repeated, moved or dropped.
    pub fn is_atom(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Literal(_) | Expr::Local(_) => true,
            Expr::Global(id, _) => self.summaries[*id].is_function,
            _ => false,
        }
    }

    pub fn are_atoms(&self, exprs: &[Expr]) -> bool {
        exprs.iter().all(|expr| self.is_atom(expr))
    }

    /// Whether an operand is a function whose code is known.
    pub fn is_known_function(&self, operand: &Expr) -> bool {
        match operand {
            Expr::Local(local) => {
                self.occurrences.of(*local).is_function || matches!(self.scope.resolve(operand), Expr::Lambda(_))
            }
            Expr::Global(id, _) => self.summaries[*id].is_function,
            _ => matches!(operand, Expr::Lambda(_)),
        }
    }

    pub fn types(&self) -> &Types {
        &self.program.tables.types
    }

    pub fn type_of(&self, expr: &Expr) -> Option<TypeId> {
        self.program.tables.type_of(expr, &self.program.globals)
    }

    pub fn local_type(&self, local: LocalId) -> TypeId {
        self.program.tables.local_type(local)
    }

    pub fn temporary(&mut self, ty: TypeId) -> LocalId {
        self.program.tables.new_local(None, ty)
    }

    /// A new local with the name and type of another.
    pub fn fresh_like(&mut self, local: LocalId) -> LocalId {
        let original = self.program.tables.locals[local.index()].clone();
        self.program.tables.new_local(original.label, original.ty)
    }

    pub fn fresh_like_each(&mut self, locals: &[LocalId]) -> Vec<LocalId> {
        locals.iter().map(|&local| self.fresh_like(local)).collect()
    }

    /// A new local for each field of a constructor.
    pub fn field_locals(&mut self, ty: TypeId, tag: u32) -> Vec<LocalId> {
        let fields = self.types().fields(ty, tag).to_vec();
        fields.into_iter().map(|field| self.program.tables.new_local(field.name, field.ty)).collect()
    }

    pub fn new_label(&mut self) -> LabelId {
        self.program.tables.new_label()
    }

    /// A source location for code that stands for no particular part of the current global.
    pub fn new_site(&mut self) -> SiteId {
        let global = &self.program.globals[self.current];
        self.program.tables.sites.add(Site { span: global.span, function: global.name.clone(), inlined_at: None })
    }

    pub fn function_type(&mut self, params: &[LocalId], result: TypeId) -> TypeId {
        let params = params.iter().map(|&param| self.local_type(param)).collect();
        self.program.tables.types.function(params, result)
    }

    pub fn result_type(&self, function: TypeId) -> TypeId {
        self.types().signature(function).map_or(TypeId::UNIT, |(_, result)| result)
    }
}
