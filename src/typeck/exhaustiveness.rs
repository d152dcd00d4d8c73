//! Exhaustiveness checking: finds a value that no arm of a match accepts, and the arms that no value reaches.
//!
//! This follows Maranget, "Warnings for pattern matching" (2007). The arms are the rows of a matrix, with one column
//! for each part of the subject that is still to be looked at. The search splits the rows by the constructor in their
//! first column. Each case keeps its own rows and the wildcard rows, and that column is replaced by the constructor's
//! fields.
//!
//! ```text
//! match(pair) {
//!   case (None, _) = ...
//!   case (Some(_), True) = ...
//! }
//! ```
//!
//! 1. The tuple has one constructor, so it is replaced by two columns: the rows are `None _` and `Some(_) True`.
//! 2. Both constructors of `Option` are named, so each case is searched. That of `None` has a row of wildcards only,
//!    and
//!    so misses nothing. That of `Some` has the row `_ True`.
//! 3. Its first column names no constructor, and is dropped. The next one names only `True`.
//! 4. So `False` is tried against the wildcard rows, of which there are none. The witness is put together on the way
//!    back: `(Some(_), False)`.
//!
//! Unreachable arms are found by the same splitting, in one search for all the arms. The first row of any case is
//! reached.
//!
//! The problem is NP-hard, so each search has a budget in proportion to the size of the patterns.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::tree::{Pattern, PatternId, PatternKind, Tree};
use crate::modules::{Items, ModuleId, VariantId};
use crate::parse::ast::Literal;
use crate::source::{Span, with_stack};

/// A missing case is cut short after about this many bytes.
const LONGEST_EXAMPLE: usize = 400;

/// What a pattern demands of the outermost part of a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Head<'a> {
    Variant(VariantId),
    Tuple,
    /// An `Int`, `Word` or `Char`.
    Bits(u64),
    String(&'a str),
}

impl<'a> Head<'a> {
    /// The head of a pattern, and the patterns for its fields. A wildcard, a name or alternatives have no head.
    pub fn of(kind: &'a PatternKind) -> Option<(Self, &'a [PatternId])> {
        Some(match kind {
            PatternKind::Variant(id, fields) => (Self::Variant(*id), fields),
            PatternKind::Tuple(items) => (Self::Tuple, items),
            PatternKind::Literal(Literal::Int(value)) => (Self::Bits(*value as u64), &[]),
            PatternKind::Literal(Literal::Word(value)) => (Self::Bits(*value), &[]),
            PatternKind::Literal(Literal::Char(value)) => (Self::Bits(u64::from(*value)), &[]),
            PatternKind::Literal(Literal::String(text)) => (Self::String(text), &[]),
            _ => return None,
        })
    }
}

/// The search ran out of budget.
pub struct TooComplex;

/// The columns of a row, as a linked list, so that the copies of a row share their tails. `None` is a wildcard.
struct Column {
    pattern: Option<PatternId>,
    rest: Option<Rc<Column>>,
    /// Whether it and the rest are all wildcards.
    accepts_all: bool,
}

#[derive(Clone)]
struct Row {
    arm: usize,
    columns: Option<Rc<Column>>,
}

impl Row {
    fn accepts_all(&self) -> bool {
        self.columns.as_ref().is_none_or(|column| column.accepts_all)
    }
}

/// The rows by what their first column demands, with that column replaced by its fields.
struct Split<'a> {
    /// Each with the number of its fields.
    cases: Vec<(Head<'a>, usize, Rows)>,
    /// Those that demand nothing, without the column.
    others: Rows,
}

/// Some of the rows, each with its position among all of them.
type Rows = Vec<(usize, Row)>;

/// Values that no row accepts, one for each column, last first.
type Witness = Vec<Example>;

enum Example {
    Any,
    Built(Option<VariantId>, Vec<Example>),
}

struct Search<'a> {
    items: &'a Items,
    tree: &'a Tree,
    ignores_literals: bool,
    budget: usize,
}

/// Answers questions about what a list of patterns covers.
#[derive(Clone, Copy)]
pub struct Coverage<'a> {
    pub items: &'a Items,
    pub tree: &'a Tree,
}

impl Coverage<'_> {
    fn search(
        &self,
        patterns: impl Iterator<Item = (usize, PatternId)>,
        ignores_literals: bool,
    ) -> (Search<'_>, Vec<Row>) {
        let mut search = Search { items: self.items, tree: self.tree, ignores_literals, budget: 2_000_000 };
        let mut rows = Vec::new();
        for (arm, pattern) in patterns {
            let span = self.tree[pattern].span;
            search.budget += 20 * (span.end - span.start) as usize;
            rows.push(search.prepend(Row { arm, columns: None }, [Some(pattern)].into_iter()));
        }
        (search, rows)
    }

    /// A value that none of `patterns` accepts, written as a pattern.
    pub fn missing_case(&self, patterns: &[PatternId], ignores_literals: bool) -> Result<Option<String>, TooComplex> {
        let (mut search, rows) = self.search(patterns.iter().copied().enumerate(), ignores_literals);
        let mut text = String::new();
        let Some(example) = search.missing(rows, 1)?.and_then(|mut witness| witness.pop()) else { return Ok(None) };
        self.write_example(&example, None, &mut text);
        Ok(Some(text))
    }

    /// The arms that can never be reached, given each one's pattern and whether it has a guard.
    pub fn unreachable_arms(&self, arms: &[(PatternId, bool)]) -> Vec<usize> {
        let (mut search, rows) = self.search(arms.iter().map(|arm| arm.0).enumerate(), false);
        let mut reached = vec![false; arms.len()];
        match search.reach(rows, arms, &mut reached) {
            Ok(()) => (0..arms.len()).filter(|&arm| !reached[arm]).collect(),
            Err(TooComplex) => Vec::new(),
        }
    }

    /// With a module `from`, constructors are qualified as they must be there.
    fn write_example(&self, mut example: &Example, from: Option<ModuleId>, text: &mut String) {
        let Example::Built(variant, fields) = example else { return text.push('_') };
        if text.len() > LONGEST_EXAMPLE {
            return text.push('…');
        }
        if matches!(*variant, Some(VariantId::NIL | VariantId::CONS)) {
            let mut separator = "";
            text.push('[');
            while let Example::Built(Some(VariantId::CONS), cell) = example
                && text.len() <= LONGEST_EXAMPLE
            {
                text.push_str(std::mem::replace(&mut separator, ", "));
                self.write_example(&cell[0], from, text);
                example = &cell[1];
            }
            return text.push_str(if matches!(example, Example::Built(Some(VariantId::NIL), _)) {
                "]"
            } else {
                ", ..]"
            });
        }
        text.extend(
            variant.map(|id| {
                from.map_or_else(|| self.items[id].name.to_string(), |from| self.items.written_name(from, id))
            }),
        );
        for (index, field) in fields.iter().enumerate() {
            text.push_str(if index == 0 { "(" } else { ", " });
            self.write_example(field, from, text);
        }
        text.push_str(if fields.is_empty() { "" } else { ")" });
    }
}

/// The patterns that would complete a match in the module `from`. Each case that is found is added to the tree, at
/// `span`, so that the next search goes past it.
pub fn missing_cases(
    items: &Items,
    tree: &mut Tree,
    mut patterns: Vec<PatternId>,
    from: ModuleId,
    span: Span,
) -> Vec<String> {
    const MOST_CASES: usize = 100;
    fn add(tree: &mut Tree, example: &Example, span: Span) -> PatternId {
        let kind = match example {
            Example::Any => PatternKind::Wildcard,
            Example::Built(variant, fields) => {
                let fields = fields.iter().map(|field| add(tree, field, span)).collect();
                if let Some(id) = *variant { PatternKind::Variant(id, fields) } else { PatternKind::Tuple(fields) }
            }
        };
        tree.add_pattern(Pattern { kind, span })
    }
    let (mut cases, mut budget) = (Vec::new(), usize::MAX);
    loop {
        let coverage = Coverage { items, tree };
        let (mut search, rows) = coverage.search(patterns.iter().copied().enumerate(), true);
        search.budget = search.budget.min(budget);
        let (found, mut text) = (search.missing(rows, 1).map(|witness| witness?.pop()), String::new());
        budget = search.budget;
        match found {
            Ok(None) => return cases,
            Ok(Some(example)) if cases.len() < MOST_CASES => {
                coverage.write_example(&example, Some(from), &mut text);
                if text.len() > LONGEST_EXAMPLE {
                    break;
                }
                patterns.push(add(tree, &example, span));
                cases.push(text);
            }
            _ => break,
        }
    }
    cases.push("_".into());
    cases
}

impl<'a> Search<'a> {
    fn spend(&mut self, work: usize) -> Result<(), TooComplex> {
        self.budget = self.budget.checked_sub(work).ok_or(TooComplex)?;
        Ok(())
    }

    /// Strips the names from a pattern. Gives none if what is left accepts anything.
    fn demand(&self, id: PatternId) -> Option<PatternId> {
        match self.tree[id].kind {
            PatternKind::Wildcard => None,
            PatternKind::Literal(_) if self.ignores_literals => None,
            PatternKind::Bind(_, inner) => self.demand(inner?),
            PatternKind::Or(ref choices) if self.plainly_cover(choices) => None,
            _ => Some(id),
        }
    }

    /// Whether alternatives such as `None | Some(_)` accept anything. Splitting many of them would be exponential.
    fn plainly_cover(&self, choices: &[PatternId]) -> bool {
        let Self { tree, items, .. } = *self;
        let mut covered = FxHashSet::default();
        choices.iter().any(|&choice| match &tree[choice].kind {
            PatternKind::Variant(id, fields) => {
                if fields.iter().all(|&field| tree[field].kind.is_plain()) {
                    covered.insert(id.index);
                }
                covered.len() == items[id.owner].variants.len()
            }
            PatternKind::Literal(_) => self.ignores_literals,
            kind => kind.is_plain(),
        })
    }

    fn prepend(&self, mut row: Row, patterns: impl DoubleEndedIterator<Item = Option<PatternId>>) -> Row {
        for pattern in patterns.rev().map(|pattern| self.demand(pattern?)) {
            let accepts_all = pattern.is_none() && row.accepts_all();
            row.columns = Some(Rc::new(Column { pattern, rest: row.columns, accepts_all }));
        }
        row
    }

    fn split(&mut self, mut rows: Vec<Row>) -> Result<Split<'a>, TooComplex> {
        let mut split = Split { cases: Vec::new(), others: Vec::new() };
        let mut case_of = FxHashMap::default();
        rows.reverse();
        for position in 0.. {
            let Some(Row { arm, columns: Some(first) }) = rows.pop() else { break };
            let rest = Row { arm, columns: first.rest.clone() };
            let kind = first.pattern.map_or(&PatternKind::Wildcard, |id| &self.tree[id].kind);
            self.spend(1)?;
            if let PatternKind::Or(choices) = kind {
                rows.extend(choices.iter().rev().map(|&choice| self.prepend(rest.clone(), [Some(choice)].into_iter())));
            } else if let Some((head, fields)) = Head::of(kind) {
                self.spend(fields.len())?;
                let case = *case_of.entry(head).or_insert_with(|| {
                    split.cases.push((head, fields.len(), Vec::new()));
                    split.cases.len() - 1
                });
                split.cases[case].2.push((position, self.prepend(rest, fields.iter().copied().map(Some))));
            } else {
                split.others.push((position, rest));
            }
        }
        Ok(split)
    }

    /// A case's own rows with those that demand nothing, in order.
    fn merge(
        &mut self,
        mut own: Vec<(usize, Row)>,
        others: &[(usize, Row)],
        arity: usize,
    ) -> Result<Vec<Row>, TooComplex> {
        self.spend(others.len() * (arity + 1))?;
        let widen = |(position, row): &(usize, Row)| (*position, self.prepend(row.clone(), (0..arity).map(|_| None)));
        own.extend(others.iter().map(widen));
        own.sort_by_key(|(position, _)| *position);
        Ok(own.into_iter().map(|(_, row)| row).collect())
    }

    /// A value for the column that none of the cases names, if there is one.
    fn unnamed(&self, split: &Split) -> Option<Example> {
        match split.cases.first() {
            Some((Head::Tuple, ..)) => None,
            Some(&(Head::Variant(VariantId { owner, .. }), ..)) => {
                let index = |(head, ..): &(Head, _, _)| if let Head::Variant(id) = head { id.index } else { 0 };
                let mut named: Vec<u32> = split.cases.iter().map(index).collect();
                named.sort_unstable();
                let index = named.iter().zip(0..).take_while(|(index, expected)| *index == expected).count();
                let arity = self.items[owner].variants.get(index)?.arity;
                let id = VariantId { owner, index: index as u32 };
                Some(Example::Built(Some(id), (0..arity).map(|_| Example::Any).collect()))
            }
            _ => Some(Example::Any),
        }
    }

    /// Finds values for the `width` columns that none of the rows accepts.
    fn missing(&mut self, rows: Vec<Row>, width: usize) -> Result<Option<Witness>, TooComplex> {
        if rows.is_empty() {
            return Ok(Some((0..width).map(|_| Example::Any).collect()));
        }
        if rows.iter().any(Row::accepts_all) {
            return Ok(None);
        }
        let split = self.split(rows)?;
        // If some constructor has no case, only the wildcard rows can accept it. And if they accept everything, they
        // cover the named cases too, so those need no search.
        if let Some(example) = self.unnamed(&split) {
            let others = split.others.into_iter().map(|(_, row)| row).collect();
            let Some(mut witness) = with_stack(|| self.missing(others, width - 1))? else { return Ok(None) };
            witness.push(example);
            return Ok(Some(witness));
        }
        for (head, arity, own) in split.cases {
            let rows = self.merge(own, &split.others, arity)?;
            if let Some(mut witness) = with_stack(|| self.missing(rows, width - 1 + arity))? {
                let fields = witness.drain(width - 1..).rev().collect();
                witness.push(Example::Built(if let Head::Variant(id) = head { Some(id) } else { None }, fields));
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// Marks the arms that some value reaches, among the values that have come as far as these rows.
    fn reach(
        &mut self,
        mut rows: Vec<Row>,
        arms: &[(PatternId, bool)],
        reached: &mut [bool],
    ) -> Result<(), TooComplex> {
        let is_guarded = |row: &Row| arms[row.arm].1;
        if let Some(last) = rows.iter().position(|row| row.accepts_all() && !is_guarded(row)) {
            rows.truncate(last + 1);
        }
        // Any row accepts something, so each one up to the first without a guard is reached.
        let first_unguarded = rows.iter().position(|row| !is_guarded(row)).unwrap_or(rows.len());
        rows.iter().take(first_unguarded + 1).for_each(|row| reached[row.arm] = true);
        // A guarded row hides nothing below it, and rows after the last one in doubt hide nothing that matters.
        rows.retain(|row| !(is_guarded(row) && reached[row.arm]));
        let Some(last_in_doubt) = rows.iter().rposition(|row| !reached[row.arm]) else { return Ok(()) };
        rows.truncate(last_in_doubt + 1);

        let mut split = self.split(rows)?;
        if self.unnamed(&split).is_some() {
            let others = split.others.iter().map(|(_, row)| row.clone()).collect();
            with_stack(|| self.reach(others, arms, reached))?;
            split.others.retain(|(_, row)| !is_guarded(row));
        }
        for (_, arity, own) in split.cases {
            let rows = self.merge(own, &split.others, arity)?;
            with_stack(|| self.reach(rows, arms, reached))?;
        }
        Ok(())
    }
}
