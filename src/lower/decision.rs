//! Compiles the patterns of a `match` to a decision tree of one-level tests.
//!
//! Each arm is a *row*: the tests that it still needs, and the names that it has bound so far. The planner takes the
//! first test of the first row, and switches on that value. A row that tests the same value goes to the case of its
//! constructor, and now tests that constructor's fields. A row that does not care is copied into every case.
//!
//! ```text
//! match(a, b) {                      switch a
//!   case (Some(x), True) = 1           Some(x): switch b { True: 1, False: 2 }
//!   case (_, False)      = 2           None:    switch b { False: 2, True: 3 }
//!   case (None, _)       = 3
//! }
//! ```
//!
//! No value is tested twice on any path. An arm that several leaves reach, like the second, becomes a join point.
//!
//! Copying rows can make the tree exponentially large, so it has a budget. When that is spent, the rows are cut in two,
//! and the first part falls through to the second, as in a backtracking automaton. The rows are also cut where one with
//! a guard would have to be copied. So the plan is linear in the size of the patterns, and no guard is duplicated.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::context::Lower;
use super::expr::literal;
use crate::ir::{self, LocalId};
use crate::source::with_stack;
use crate::typeck::Head;
use crate::typeck::tree::{self, PatternId, PatternKind};

/// The values that a pattern's names stand for.
pub type Bindings = Vec<(tree::LocalId, LocalId)>;

pub enum Decision {
    /// No arm fits.
    Fail,
    /// Evaluates the body of this arm.
    Body(usize),
    Guard {
        arm: usize,
        bindings: Bindings,
        otherwise: Box<Decision>,
    },
    Unpack {
        record: LocalId,
        fields: Vec<LocalId>,
        then: Box<Decision>,
    },
    Switch {
        subject: LocalId,
        cases: Vec<(ir::Pattern, Decision)>,
        default: Option<Box<Decision>>,
    },
    /// Declares a target that the leaves in `scope` may go to.
    Offer {
        target: usize,
        scope: Box<Decision>,
    },
    /// Goes to a target, with the values of its names.
    Goto(usize, Bindings),
    /// Keeps the values that alternatives gave their names in these locals, for the rest of their row.
    Keep(Bindings, Box<Decision>),
}

/// What several leaves may share: an arm's body, the rows after a cut, or the rest of a row after alternatives.
pub struct Target {
    pub body: Decision,
    pub uses: usize,
    /// The names that each leaf gives a value, in order.
    pub names: Vec<tree::LocalId>,
}

/// What a row does once all its tests have passed.
#[derive(Clone, Copy)]
enum Action {
    Goto(usize),
    Guard(usize),
}

#[derive(Clone)]
struct Row {
    /// The patterns that can still fail or need unpacking, leftmost first.
    tests: Vec<(LocalId, PatternId)>,
    bindings: Bindings,
    action: Action,
}

impl Row {
    fn new(action: Action) -> Self {
        Self { tests: Vec::new(), bindings: Vec::new(), action }
    }

    fn test_of(&self, subject: LocalId) -> Option<usize> {
        self.tests.iter().position(|(tested, _)| *tested == subject)
    }

    /// What a copy costs. A row with a guard cannot be copied.
    fn weight(&self) -> usize {
        match self.action {
            Action::Goto(_) if self.tests.is_empty() => 0,
            Action::Goto(_) => self.tests.len() + self.bindings.len() / 4,
            Action::Guard(_) => usize::MAX,
        }
    }
}

struct Case {
    pattern: ir::Pattern,
    rows: VecDeque<Row>,
}

struct Planner<'l, 'a> {
    lower: &'l mut Lower<'a>,
    targets: Vec<Target>,
    budget: usize,
}

/// Plans the match of `subject` against `arms`, each a pattern and whether it has a guard. Target `n` is the body of
/// arm `n`. An arm with a guard does not use its target, since its row is never copied.
pub fn plan(lower: &mut Lower, subject: LocalId, arms: &[(PatternId, bool)]) -> (Decision, Vec<Target>) {
    // A small match gets enough to be a pure decision tree, and a huge one gets only a little for each arm.
    let budget = 64 + 16 * arms.len().min(64) + 2 * arms.len();
    let mut planner = Planner { lower, targets: Vec::new(), budget };
    let rows = arms.iter().enumerate().map(|(arm, &(pattern, is_guarded))| {
        planner.targets.push(Target { body: Decision::Body(arm), uses: 0, names: Vec::new() });
        let mut row = Row::new(if is_guarded { Action::Guard(arm) } else { Action::Goto(arm) });
        planner.add_tests(&mut row, 0, &[subject], &[pattern]);
        row
    });
    let rows = rows.collect();
    (planner.decide(rows, None), planner.targets)
}

impl<'a> Planner<'_, 'a> {
    fn kind(&self, pattern: PatternId) -> &'a PatternKind {
        &self.lower.env.tree[pattern].kind
    }

    /// Has the row match `values` against `patterns`, at position `at` among its tests.
    fn add_tests(&self, row: &mut Row, mut at: usize, values: &[LocalId], patterns: &[PatternId]) {
        for (&value, &pattern) in values.iter().zip(patterns) {
            let mut next = Some(pattern);
            while let Some(pattern) = next.take() {
                match *self.kind(pattern) {
                    PatternKind::Wildcard => {}
                    PatternKind::Bind(name, inner) => {
                        row.bindings.push((name, value));
                        next = inner;
                    }
                    _ => {
                        row.tests.insert(at, (value, pattern));
                        at += 1;
                    }
                }
            }
        }
    }

    /// Replaces the row's test at `at` with those of its fields.
    fn open_test(&self, row: &mut Row, at: usize, fields: &[LocalId]) {
        let patterns = Head::of(self.kind(row.tests.remove(at).1)).map_or(&[][..], |(_, patterns)| patterns);
        self.add_tests(row, at, fields, patterns);
    }

    fn can_afford(&mut self, weight: usize, copies: usize) -> bool {
        let left = self.budget.checked_sub(weight.saturating_mul(copies)).filter(|_| weight != usize::MAX);
        self.budget = left.unwrap_or(self.budget);
        left.is_some()
    }

    fn new_target(&mut self) -> usize {
        self.targets.push(Target { body: Decision::Fail, uses: 0, names: Vec::new() });
        self.targets.len() - 1
    }

    fn goto(&mut self, target: usize, mut bindings: Bindings) -> Decision {
        bindings.sort_unstable();
        self.targets[target].uses += 1;
        self.targets[target].names = bindings.iter().map(|(name, _)| *name).collect();
        Decision::Goto(target, bindings)
    }

    /// Plans `first` with a new target, and then `rows` as that target's body if anything goes there.
    fn offer(
        &mut self,
        rows: VecDeque<Row>,
        fail: Option<usize>,
        first: impl FnOnce(&mut Self, usize) -> Decision,
    ) -> Decision {
        let target = self.new_target();
        let scope = Box::new(first(self, target));
        if self.targets[target].uses > 0 {
            self.targets[target].body = self.decide(rows, fail);
        }
        Decision::Offer { target, scope }
    }

    /// Plans `first`, which falls through to `rest`.
    fn cut(
        &mut self,
        rest: VecDeque<Row>,
        fail: Option<usize>,
        first: impl FnOnce(&mut Self, Option<usize>) -> Decision,
    ) -> Decision {
        if rest.is_empty() {
            first(self, fail)
        } else {
            self.offer(rest, fail, |this, target| first(this, Some(target)))
        }
    }

    /// Picks the first of `rows` that fits, or else goes to `fail`.
    fn decide(&mut self, mut rows: VecDeque<Row>, fail: Option<usize>) -> Decision {
        with_stack(|| {
            let Some(first) = rows.pop_front() else {
                return fail.map_or(Decision::Fail, |target| self.goto(target, Vec::new()));
            };
            // A first row with nothing left to test fits, unless its guard fails.
            let Some(&(subject, pattern)) = first.tests.first() else {
                return match first.action {
                    Action::Goto(target) => self.goto(target, first.bindings),
                    Action::Guard(arm) => {
                        Decision::Guard { arm, bindings: first.bindings, otherwise: Box::new(self.decide(rows, fail)) }
                    }
                };
            };
            if let PatternKind::Or(choices) = self.kind(pattern) {
                if !self.expand_alternatives(&first, 0, choices, &mut rows) {
                    return self.cut(rows, fail, |this, fail| this.alternatives(first, choices, fail));
                }
                return self.decide(rows, fail);
            }
            rows.push_front(first);
            let ty = self.lower.local_type(subject);
            if self.lower.types().constructors(ty).len() == 1 {
                self.unpack(subject, rows, fail)
            } else {
                self.switch(subject, rows, fail)
            }
        })
    }

    /// Puts a row for each alternative of the test at `at` in front of `rows`, if that can be afforded.
    fn expand_alternatives(&mut self, row: &Row, at: usize, choices: &[PatternId], rows: &mut VecDeque<Row>) -> bool {
        let is_free = row.tests.len() == 1 && matches!(row.action, Action::Goto(_));
        if !is_free && !self.can_afford(row.weight(), choices.len()) {
            return false;
        }
        for &choice in choices.iter().rev() {
            let mut copy = row.clone();
            let (subject, _) = copy.tests.remove(at);
            self.add_tests(&mut copy, at, &[subject], &[choice]);
            rows.push_front(copy);
        }
        true
    }

    /// Tests the alternatives that `row` starts with, without copying the row. Whichever fits goes on to the rest of
    /// it.
    fn alternatives(&mut self, mut row: Row, choices: &[PatternId], fail: Option<usize>) -> Decision {
        let ((subject, _), target) = (row.tests.remove(0), self.new_target());
        let rows = choices.iter().map(|&choice| {
            let mut row = Row::new(Action::Goto(target));
            self.add_tests(&mut row, 0, &[subject], &[choice]);
            row
        });
        let scope = Box::new(self.decide(rows.collect(), fail));
        let kept: Bindings = self.targets[target]
            .names
            .iter()
            .map(|&name| {
                let ty = self.lower.ty(self.lower.env.tree[name].ty);
                (name, self.lower.temporary(ty))
            })
            .collect();
        row.bindings.extend(&kept);
        self.targets[target].body = Decision::Keep(kept, Box::new(self.decide([row].into(), fail)));
        Decision::Offer { target, scope }
    }

    /// Plans the rows for a subject whose type has one constructor, which needs unpacking but no test.
    fn unpack(&mut self, record: LocalId, mut rows: VecDeque<Row>, fail: Option<usize>) -> Decision {
        let known = self.lower.known_fields(record);
        let fields = match &known {
            Some(fields) => fields.to_vec(),
            None => self.lower.field_locals(self.lower.local_type(record), 0),
        };
        let mut opened = VecDeque::new();
        while let Some(mut row) = rows.pop_front() {
            if let Some(at) = row.test_of(record) {
                match self.kind(row.tests[at].1) {
                    PatternKind::Or(choices) if self.expand_alternatives(&row, at, choices, &mut rows) => continue,
                    PatternKind::Or(_) => {
                        rows.push_front(row);
                        break;
                    }
                    _ => self.open_test(&mut row, at, &fields),
                }
            }
            opened.push_back(row);
        }
        self.cut(rows, fail, |this, fail| {
            let then = this.decide(opened, fail);
            if known.is_some() { then } else { Decision::Unpack { record, fields, then: Box::new(then) } }
        })
    }

    /// Sorts the rows into the cases of a switch on `subject`, up to the first row that it cannot afford to place.
    fn switch(&mut self, subject: LocalId, mut rows: VecDeque<Row>, fail: Option<usize>) -> Decision {
        let ty = self.lower.local_type(subject);
        let (mut cases, mut case_of) = (Vec::<Case>::new(), FxHashMap::default());
        let (mut others, mut others_weight) = (VecDeque::new(), 0);
        while let Some(mut row) = rows.pop_front() {
            let test = row.test_of(subject).map(|at| (at, self.kind(row.tests[at].1)));
            match test.map(|(at, kind)| (at, kind, Head::of(kind))) {
                // The row does not test the subject, so every case gets a copy.
                None if self.can_afford(row.weight(), cases.len()) => {
                    cases.iter_mut().for_each(|case| case.rows.push_back(row.clone()));
                    // It fits everything, so no later row can be reached.
                    if row.tests.is_empty() {
                        rows.clear();
                    }
                    others_weight += row.weight();
                    others.push_back(row);
                }
                Some((at, PatternKind::Or(choices), _)) if self.expand_alternatives(&row, at, choices, &mut rows) => {}
                // A new case starts with copies of the earlier rows that did not test the subject.
                Some((at, kind, Some((head, _))))
                    if case_of.contains_key(&head) || self.can_afford(others_weight, 1) =>
                {
                    let index = *case_of.entry(head).or_insert_with(|| {
                        let pattern = match kind {
                            PatternKind::Literal(value) => ir::Pattern::Literal(literal(value)),
                            PatternKind::Variant(id, _) => {
                                ir::Pattern::Variant(id.index, self.lower.field_locals(ty, id.index))
                            }
                            _ => ir::Pattern::Variant(0, Vec::new()),
                        };
                        cases.push(Case { pattern, rows: others.clone() });
                        cases.len() - 1
                    });
                    self.open_test(&mut row, at, cases[index].pattern.fields());
                    cases[index].rows.push_back(row);
                }
                _ => {
                    rows.push_front(row);
                    break;
                }
            }
        }
        let is_complete = cases.len() == self.lower.types().constructors(ty).len();
        self.cut(rows, fail, |this, fail| {
            let cases = cases.into_iter().map(|case| (case.pattern, this.decide(case.rows, fail))).collect();
            Decision::Switch { subject, cases, default: (!is_complete).then(|| Box::new(this.decide(others, fail))) }
        })
    }
}
