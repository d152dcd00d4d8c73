//! Scalar replacement of aggregates: passes a tuple, a record or an `Option` to a join point as its parts, when it is
//! built only to be taken apart.
//!
//! ```text
//! before:  loop j(p) = let (a, b) = p in if (a < b) jump j((a + 1, b)) else p
//! after:   loop j(a, b) = if (a < b) jump j(a + 1, b) else (a, b)
//! ```
//!
//! Values have no identity, so one that is needed whole can be built again. Parameters that are passed to each other
//! are decided together, and are left alone if that rebuilding would happen as often as the building that it saves.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::ir::build::uses;
use crate::ir::{Binding, Expr, LabelId, LocalId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::unboxing::{MOST_JOIN_SLOTS, Unboxed};
use crate::opt::tree::{first_match, is_local, operands, prepend};

const NEEDS: Features = Features::JOIN.and(Features::CONSTRUCTION).and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("unbox-joins", Stage::Middle, NEEDS, Action::Body(run));

const MOST_PARAMETERS: usize = 24;

/// The number of loops that can come round to a place again. It stands for how often the place runs.
type Frequency = u32;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let mut gatherer = Gatherer {
        cx,
        points: FxHashMap::default(),
        members: FxHashMap::default(),
        evidence: Vec::new(),
        links: Vec::new(),
    };
    gatherer.expr(body, 0, 0);
    let Gatherer { points, members, evidence, links, .. } = gatherer;
    // Parameters that are passed to each other form a web, which is unboxed as a whole or not at all.
    let mut webs = UnionFind::new(evidence.len());
    for (one, other) in links {
        webs.union(one, other);
    }
    let mut totals = vec![Evidence::default(); evidence.len()];
    for (index, (_, _, own)) in evidence.iter().enumerate() {
        totals[webs.find(index)].add(own);
    }
    let mut unboxer = Unboxer { opened: FxHashMap::default(), points };
    for (index, total) in totals.iter_mut().enumerate() {
        total.is_chosen = total.is_worth_unboxing() && cx.pay_for_copy(evidence[index].1.slots.len());
    }
    for (param, shape, _) in evidence.into_iter().filter(|(param, ..)| totals[webs.find(members[param])].is_chosen) {
        unboxer.opened.insert(param, (shape.locals(cx), shape));
    }
    if !unboxer.opened.is_empty() {
        unboxer.expr(cx, body);
    }
    !unboxer.opened.is_empty()
}

/// What is passed to some parameters, and how they are used.
#[derive(Clone, Default)]
struct Evidence {
    /// The most frequent jump that passes a new cell, and the most frequent place that needs the whole value.
    built: Option<Frequency>,
    needed: Option<Frequency>,
    whole_uses: u32,
    is_given_old_cell: bool,
    is_inspected: bool,
    is_chosen: bool,
}

impl Evidence {
    fn add(&mut self, other: &Self) {
        (self.built, self.needed) = (self.built.max(other.built), self.needed.max(other.needed));
        self.whole_uses += other.whole_uses;
        self.is_given_old_cell |= other.is_given_old_cell;
        self.is_inspected |= other.is_inspected;
    }

    fn is_worth_unboxing(&self) -> bool {
        // Even at the same frequency it pays to build the one cell later, where it is needed.
        let is_built_later = self.is_inspected && self.whole_uses == 1 && !self.is_given_old_cell;
        self.needed < self.built || (self.built.is_some() && self.needed == self.built && is_built_later)
    }
}

struct Point {
    params: Vec<LocalId>,
    /// The parameter that it starts by matching on. A cell that is built for that is left for `thread-jumps` to remove.
    tested: Option<LocalId>,
    frequency: Frequency,
}

struct Gatherer<'c, 'a> {
    cx: &'c Context<'a>,
    points: FxHashMap<LabelId, Point>,
    /// The parameters that could be unboxed, with their positions in `evidence`.
    members: FxHashMap<LocalId, usize>,
    evidence: Vec<(LocalId, Unboxed, Evidence)>,
    links: Vec<(usize, usize)>,
}

impl Gatherer<'_, '_> {
    fn member(&self, expr: &Expr) -> Option<usize> {
        if let Expr::Local(local) = expr { self.members.get(local).copied() } else { None }
    }

    /// Gathers the evidence in an expression, and gives its frequency. It lies inside so many `loops`, and its value
    /// goes to a place whose frequency is `after`.
    fn expr(&mut self, expr: &Expr, after: Frequency, loops: Frequency) -> Frequency {
        match expr {
            Expr::Let { bindings, body } => {
                let frequency = self.expr(body, after, loops);
                for binding in bindings {
                    match binding {
                        Binding::Value(_, value) => _ = self.expr(value, frequency, loops),
                        Binding::Unpack(_, value) => self.subject(value, frequency, loops),
                        Binding::Rec(_) => {
                            binding.for_each_child(&mut |body| _ = self.expr(body, loops + 1, loops + 1))
                        }
                    }
                }
                frequency
            }
            Expr::Match(test) => {
                let frequency = test.branches().map(|branch| self.expr(branch, after, loops)).max().unwrap_or(after);
                self.subject(&test.subject, frequency, loops);
                frequency
            }
            Expr::Join(join) => {
                for &param in join.params.iter().filter(|_| join.params.len() < MOST_PARAMETERS) {
                    if let Some(shape) = Unboxed::of(self.cx.types(), self.cx.local_type(param), MOST_JOIN_SLOTS) {
                        self.members.insert(param, self.evidence.len());
                        self.evidence.push((param, shape, Evidence::default()));
                    }
                }
                let inner = loops + u32::from(join.is_loop);
                let subject = first_match(&join.body).filter(|_| !join.is_loop).and_then(|test| operands(test).next());
                let tested =
                    join.params.iter().copied().find(|&param| subject.is_some_and(|subject| is_local(subject, param)));
                self.points.insert(join.label, Point { params: join.params.clone(), tested, frequency: inner });
                let frequency = self.expr(&join.body, after, inner).min(loops);
                self.points.entry(join.label).and_modify(|point| point.frequency = frequency);
                self.expr(&join.scope, after, loops)
            }
            Expr::Jump { label, args } => self.jump(*label, args),
            Expr::Lambda(lambda) => self.expr(&lambda.body, loops + 1, loops + 1).min(after),
            Expr::Crash { .. } => {
                expr.for_each_child(|message| _ = self.expr(message, 0, loops));
                0
            }
            _ => {
                self.use_whole(expr, after);
                expr.for_each_child(|operand| _ = self.expr(operand, after, loops));
                after
            }
        }
    }

    fn use_whole(&mut self, operand: &Expr, frequency: Frequency) {
        if let Some(member) = self.member(operand) {
            self.evidence[member].2.add(&Evidence { needed: Some(frequency), whole_uses: 1, ..Evidence::default() });
        }
    }

    fn subject(&mut self, subject: &Expr, frequency: Frequency, loops: Frequency) {
        match self.member(subject) {
            Some(member) => self.evidence[member].2.is_inspected = true,
            None => _ = self.expr(subject, frequency, loops),
        }
    }

    fn jump(&mut self, label: LabelId, args: &[Expr]) -> Frequency {
        let frequency = self.points[&label].frequency;
        for (position, arg) in args.iter().enumerate() {
            match (self.members.get(&self.points[&label].params[position]), self.member(arg)) {
                (Some(&param), Some(passed)) => self.links.push((param, passed)),
                (Some(&param), None) => {
                    let is_fresh = self.cx.occurrences.is_fresh(arg);
                    let is_given_old_cell = !is_fresh && matches!(arg, Expr::Local(_));
                    let built =
                        (is_fresh && self.points[&label].tested != Some(self.evidence[param].0)).then_some(frequency);
                    self.evidence[param].2.add(&Evidence { built, is_given_old_cell, ..Evidence::default() });
                }
                (None, _) => self.use_whole(arg, frequency),
            }
        }
        frequency
    }
}

struct Unboxer {
    /// The locals that take the place of each parameter.
    opened: FxHashMap<LocalId, (Vec<LocalId>, Unboxed)>,
    points: FxHashMap<LabelId, Point>,
}

impl Unboxer {
    fn expr(&self, cx: &mut Context, expr: &mut Expr) {
        match expr {
            Expr::Local(local) => {
                if let Some((slots, shape)) = self.opened.get(local) {
                    *expr = shape.assemble(slots);
                }
            }
            Expr::Jump { label, args } => {
                let mut bindings = Vec::new();
                for (mut arg, param) in std::mem::take(args).into_iter().zip(&self.points[label].params) {
                    let passed = if let Expr::Local(local) = &arg { self.opened.get(local) } else { None };
                    match (self.opened.get(param), passed) {
                        (Some(_), Some((slots, _))) => args.extend(uses(slots)),
                        (Some((_, shape)), None) => args.extend(shape.spread(cx, arg, &mut bindings)),
                        (None, _) => {
                            self.expr(cx, &mut arg);
                            args.push(arg);
                        }
                    }
                }
                prepend(bindings, expr);
            }
            _ => {
                if let Expr::Join(join) = expr {
                    let slots =
                        |param: &LocalId| self.opened.get(param).map_or(vec![*param], |(slots, _)| slots.clone());
                    join.params = join.params.iter().flat_map(slots).collect();
                }
                expr.for_each_child_mut(|child| self.expr(cx, child));
            }
        }
    }
}
