//! Terms. An abstraction is immutable and shared, so `copy`, `left` and `right` never copy a body.

use std::cell::Cell;
use std::rc::Rc;

macro_rules! operators {
    ($($operator:ident $name:literal $operands:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Operator {
            $($operator),*
        }

        impl Operator {
            pub const ALL: &[Self] = &[$(Self::$operator),*];

            pub fn named(word: &str) -> Option<Self> {
                match word {
                    $($name => Some(Self::$operator),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$operator => $name),*
                }
            }

            #[inline]
            pub fn operands(self) -> u8 {
                match self {
                    $(Self::$operator => $operands),*
                }
            }
        }
    };
}

operators! {
    Apply "apply" 1,
    Left "left" 2,
    Right "right" 2,
    Copy "copy" 1,
    Drop "drop" 1,
    Add "+" 2,
    Subtract "-" 2,
    Multiply "*" 2,
    Divide "/" 2,
    Remainder "%" 2,
    Equal "=" 2,
    Less "<" 2,
    If "if" 3,
    Append "append" 2,
    Length "length" 1,
    Decimal "decimal" 1,
}

impl Operator {
    /// No definition may hide these.
    pub const CORE: [Self; 5] = [Self::Apply, Self::Left, Self::Right, Self::Copy, Self::Drop];
}

/// An operator, and where it stands in the source.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Word {
    pub operator: Operator,
    pub length: u8,
    pub offset: u32,
}

/// A use of a definition, and where it stands in the source.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct Name {
    pub definition: u32,
    pub offset: u32,
}

#[derive(Clone)]
pub enum Value {
    Quote(Abstraction),
    Integer(i64),
    String(Rc<String>),
}

#[derive(Clone)]
pub enum Term {
    Value(Value),
    Word(Word),
    Name(Name),
    /// The body of an abstraction, without its parentheses.
    Splice(Abstraction),
    Shortcut(Rc<Shortcut>),
    /// Steps that another thread has taken. They count when the run gets here.
    Steps(u64),
}

/// A sequence that a peephole rule applies to. It prints as it was written, which starts with an operator.
pub struct Shortcut {
    pub needs: Needs,
    pub written: Abstraction,
    pub shorter: Abstraction,
}

/// What a sequence of operators needs on its right.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub values: u8,
    /// Has a bit for each value that must be an abstraction, the lowest for the nearest.
    pub abstractions: u8,
}

impl Needs {
    /// The nearest value is the last.
    pub fn are_met_by(self, stack: &[Value]) -> bool {
        let fits = |(index, value)| self.abstractions >> index & 1 == 0 || matches!(value, &Value::Quote(_));
        stack.len() >= self.values.into() && (0..self.values).zip(stack.iter().rev()).all(fits)
    }
}

#[derive(Clone)]
pub struct Abstraction(Rc<Body>);

struct Body {
    /// No splice among them is empty.
    terms: Box<[Term]>,
    printed: Cell<Printed>,
}

/// Where the text of an abstraction last stood.
#[derive(Clone, Copy, Default)]
pub struct Printed {
    /// Which output that was, since a definition serves many.
    pub line: u32,
    pub start: u64,
    pub bytes: u32,
}

impl Abstraction {
    pub fn new(terms: Box<[Term]>) -> Self {
        Self(Rc::new(Body { terms, printed: Cell::default() }))
    }

    /// What `left` or `right` makes of its nearer operand, which is `self`, and its farther one.
    pub fn enclosing(self, operator: Operator, farther: Value) -> Self {
        Self::new(match operator {
            _ if self.terms().is_empty() => Box::new([Term::Value(farther)]),
            Operator::Left => Box::new([Term::Value(farther), Term::Splice(self)]),
            _ => Box::new([Term::Splice(self), Term::Value(farther)]),
        })
    }

    pub fn terms(&self) -> &[Term] {
        &self.0.terms
    }

    #[inline]
    pub fn starts_with_a_value(&self) -> bool {
        let mut first = self.terms().first();
        while let Some(Term::Splice(body)) = first {
            first = body.terms().first();
        }
        matches!(first, Some(Term::Value(_)))
    }

    pub fn printed(&self) -> &Cell<Printed> {
        &self.0.printed
    }

    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

impl Drop for Body {
    fn drop(&mut self) {
        let (mut terms, mut dead) = (std::mem::take(&mut self.terms), Vec::new());
        loop {
            for term in terms {
                if let Term::Value(Value::Quote(Abstraction(inner))) | Term::Splice(Abstraction(inner)) = term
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
