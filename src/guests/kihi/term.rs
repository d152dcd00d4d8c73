//! Terms. An abstraction is immutable and shared, so `copy`, `left` and `right` never copy a body.

use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Apply,
    Left,
    Right,
    Copy,
    Drop,
}

impl Operator {
    pub const ALL: [Self; 5] = [Self::Apply, Self::Left, Self::Right, Self::Copy, Self::Drop];

    pub fn name(self) -> &'static str {
        match self {
            Self::Apply => "apply",
            Self::Left => "left",
            Self::Right => "right",
            Self::Copy => "copy",
            Self::Drop => "drop",
        }
    }
}

/// An operator, and where it stands in the source.
#[derive(Clone, Copy)]
pub struct Word {
    pub operator: Operator,
    pub offset: u32,
}

#[derive(Clone)]
pub enum Term {
    Word(Word),
    Quote(Abstraction),
    /// The body of an abstraction, without its parentheses.
    Splice(Abstraction),
}

#[derive(Clone)]
pub struct Abstraction(Rc<Body>);

struct Body {
    /// No splice among them is empty.
    terms: Box<[Term]>,
    printed: Cell<Printed>,
}

/// Where in an output the text of an abstraction last stood.
#[derive(Clone, Copy, Default)]
pub struct Printed {
    pub start: u64,
    pub bytes: u32,
}

impl Abstraction {
    pub fn new(terms: Box<[Term]>) -> Self {
        Self(Rc::new(Body { terms, printed: Cell::default() }))
    }

    /// What `left` or `right` makes of its nearer operand, which is `self`, and its farther one.
    pub fn enclosing(self, operator: Operator, farther: Self) -> Self {
        Self::new(match operator {
            _ if self.terms().is_empty() => Box::new([Term::Quote(farther)]),
            Operator::Left => Box::new([Term::Quote(farther), Term::Splice(self)]),
            _ => Box::new([Term::Splice(self), Term::Quote(farther)]),
        })
    }

    pub fn terms(&self) -> &[Term] {
        &self.0.terms
    }

    pub fn printed(&self) -> &Cell<Printed> {
        &self.0.printed
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        let (mut terms, mut dead) = (std::mem::take(&mut self.terms), Vec::new());
        loop {
            for term in terms {
                if let Term::Quote(Abstraction(inner)) | Term::Splice(Abstraction(inner)) = term
                    && let Some(mut body) = Rc::into_inner(inner)
                {
                    dead.push(std::mem::take(&mut body.terms));
                }
            }
            let Some(next) = dead.pop() else { return };
            terms = next;
        }
    }
}
