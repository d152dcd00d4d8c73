//! Checks `if` and `case`: the arms must cover their subject, and end with stacks that unify.

use rustc_hash::FxHashSet;

use super::{Checker, Test, TypedAtom, TypedAtoms};
use crate::guests::kempe::base::Base;
use crate::guests::kempe::names::Space;
use crate::guests::kempe::stack::Stack;
use crate::guests::kempe::syntax::{Arm, Block, Literal, Pattern};
use crate::guests::kempe::types::{Kind, Ty};
use crate::guests::kempe::{Fallible, count};
use crate::source::{Diagnostic, Span};

struct Ending {
    test: Test,
    steps: TypedAtoms,
    stack: Stack,
    span: Span,
}

impl Checker<'_, '_> {
    pub(super) fn conditional(&mut self, branches: &[Block; 2], span: Span) -> Fallible<TypedAtom> {
        let subject = self.pop(1, "if", span)?;
        self.fit(&subject, &[Base::Bool.into()], "if", span)?;
        let before = self.stack;
        let yes = self.ending(Test::Tag(1), &branches[0], branches[0].end)?;
        self.stack = before;
        let no = self.ending(Test::Tag(0), &branches[1], branches[1].end)?;
        self.merge(before, vec![yes, no], "branches of `if`")
    }

    pub(super) fn case(&mut self, arms: &[Arm], span: Span) -> Fallible<TypedAtom> {
        let subject = self.pop(1, "case", span)?[0];
        let (before, mut endings) = (self.stack, Vec::new());
        for arm in arms {
            self.stack = before;
            let test = self.pattern(arm, subject)?;
            endings.push(self.ending(test, &arm.body, arm.span)?);
        }
        let tests: FxHashSet<Test> = endings.iter().map(|ending| ending.test).collect();
        let missing = if tests.contains(&Test::Any) { Vec::new() } else { self.missing(subject, &tests) };
        if let Some(first) = missing.first() {
            let error = Diagnostic::error(format!("this `case` on {} is inexhaustive", self.show(&[subject])))
                .at(span, format!("no arm accepts `{}`", missing.join("`, `")))
                .help(format!(
                    "add the arm `| {} -> ...`",
                    if self.types.unify(subject, Base::Int.into()) { "_" } else { first }
                ));
            return Err(error.into());
        }
        self.merge(before, endings, "arms of `case`")
    }

    fn ending(&mut self, test: Test, block: &Block, span: Span) -> Fallible<Ending> {
        Ok(Ending { test, steps: self.block(block)?, stack: self.stack, span })
    }

    /// Pushes a constructor's fields.
    fn pattern(&mut self, arm: &Arm, subject: Ty) -> Fallible<Test> {
        match &arm.pattern {
            Pattern::Wildcard => Ok(Test::Any),
            Pattern::Literal(literal @ Literal(base, bits)) => {
                self.fit(&[subject], &[(*base).into()], &literal.to_string(), arm.span)?;
                Ok(if *base == Base::Bool { Test::Tag(*bits as usize) } else { Test::Int(*bits as i64) })
            }
            Pattern::Constructor(name) => {
                let declared = self.declared;
                let (data, tag) = declared.constructors[self.names.resolve(self.module, Space::Constructor, name)?];
                let args = self.settle(vec![None; declared.types[data].params], arm.span)?;
                let mut variables: Vec<_> = args.iter().copied().map(Some).collect();
                let matched = self.types.add(Kind::Data(data, args));
                self.fit(&[subject], &[matched], &name.text, arm.span)?;
                self.produce(&declared.types[data].variants[tag].1, &mut variables);
                Ok(Test::Tag(tag))
            }
        }
    }

    fn missing(&self, subject: Ty, tests: &FxHashSet<Test>) -> Vec<String> {
        let constructors = match self.types.kind(subject) {
            Kind::Data(data, _) => self.declared.types[*data].variants.iter().map(|(name, _)| name.as_str()).collect(),
            Kind::Base(Base::Bool) => vec!["False", "True"],
            _ => return (0..).filter(|&n| !tests.contains(&Test::Int(n))).take(1).map(|n| n.to_string()).collect(),
        };
        let lacking = constructors.into_iter().enumerate().filter(|&(tag, _)| !tests.contains(&Test::Tag(tag)));
        lacking.map(|(_, name)| name.into()).collect()
    }

    /// Leaves the stack that the arms agree on.
    fn merge(&mut self, before: Stack, endings: Vec<Ending>, what: &str) -> Fallible<TypedAtom> {
        let shared = endings.iter().map(|ending| self.stacks.shared_depth(before, ending.stack));
        let untouched = shared.min().unwrap_or(0);
        let left_by = |ending: &Ending| self.stacks.take(&mut { ending.stack }, ending.stack.depth - untouched);
        let (first, wanted) = (&endings[0], left_by(&endings[0]));
        for ending in &endings[1..] {
            let found = left_by(ending);
            let difference = match wanted.iter().zip(&found).find(|&(&one, &other)| !self.types.unify(one, other)) {
                _ if found.len() != wanted.len() => {
                    format!(
                        "stacks of {} and {}",
                        count(first.stack.depth, "value"),
                        count(ending.stack.depth, "value")
                    )
                }
                Some((&one, &other)) => format!("{} and {}", self.show(&[one]), self.show(&[other])),
                None => continue,
            };
            let error = Diagnostic::error(format!("the {what} disagree: they end with {difference}"))
                .at(ending.span, format!("this one leaves {}", self.show(&found)))
                .also(first.span, format!("this one leaves {}", self.show(&wanted)));
            return Err(error.into());
        }
        // What any arm has touched is pushed afresh, so that an enclosing branch sees it as touched too.
        self.stack = first.stack;
        self.pop_all(wanted.len()).into_iter().for_each(|ty| self.push(ty));
        let mut seen = FxHashSet::default();
        let reachable = endings.into_iter().filter(|ending| !seen.contains(&Test::Any) && seen.insert(ending.test));
        let arms = reachable.map(|ending| (ending.test, ending.steps)).collect();
        Ok(TypedAtom::Branch { reach: before.depth - untouched, arms })
    }
}
