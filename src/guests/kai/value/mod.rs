//! Values, and the chains of scopes that they are evaluated in.

mod compiled;
mod table;

use std::mem::take;
use std::rc::Rc;

use dashu_int::IBig;
use jrsonnet_gcmodule::{Cc, Trace, Tracer};

pub use compiled::{Assumption, Automatic, Compiled, Loaded, Meaning, Progress, Target, Trampoline, Type};
pub use table::Table;

use super::symbol::Symbol;
use crate::source::Span;

/// Every payload is one word, so that a value is moved in two registers.
#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Nil,
    /// Always fits in 32 bits.
    Integer(i64),
    /// The bits of a double.
    Float(u64),
    Symbol(Symbol),
    /// By its place in the interpreter's list of them.
    Builtin(usize),
    String(Rc<Vec<u8>>),
    Big(Rc<IBig>),
    Type(Rc<Type>),
    Cell(Cc<Cell>),
    Table(Cc<Table>),
    Lambda(Cc<Lambda>),
    Wrapper(Cc<Wrapper>),
    Compiled(Cc<Compiled>),
}

pub struct Cell {
    pub head: Value,
    pub tail: Value,
    /// Of the whole list, if this is the first cell of one that was read from a source.
    pub span: Option<Span>,
}

pub struct Lambda {
    /// A list of symbols.
    pub params: Value,
    pub body: Value,
    pub env: Env,
    pub progress: Progress,
}

pub struct Wrapper {
    pub function: Value,
    /// Whether it comes from `unwrap`, and so quotes its operands instead of evaluating them.
    pub quotes: bool,
}

pub type Env = Cc<Scope>;

pub struct Scope {
    pub value: Value,
    pub outer: Option<Env>,
}

impl Scope {
    pub fn inside(outer: &Env, value: Value) -> Env {
        Cc::new(Self { value, outer: Some(outer.clone()) })
    }

    /// Innermost first.
    pub fn chain(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(Some(self), |scope| scope.outer.as_deref()).map(|scope| &scope.value)
    }
}

impl Value {
    pub fn integer(number: i32) -> Self {
        Self::Integer(number.into())
    }

    pub fn float(number: f64) -> Self {
        Self::Float(number.to_bits())
    }

    pub fn truth(is_true: bool) -> Self {
        if is_true { Self::Symbol(Symbol::TRUE) } else { Self::Nil }
    }

    pub fn string(bytes: impl Into<Vec<u8>>) -> Self {
        Self::String(Rc::new(bytes.into()))
    }

    pub fn cons(head: Self, tail: Self) -> Self {
        Self::Cell(Cc::new(Cell { head, tail, span: None }))
    }

    pub fn list(items: impl IntoIterator<Item = Self, IntoIter: DoubleEndedIterator>) -> Self {
        items.into_iter().rfold(Self::Nil, |tail, head| Self::cons(head, tail))
    }

    pub fn quoted(self) -> Self {
        Self::list([Self::Symbol(Symbol::VALUE), self])
    }

    /// What a quotation quotes.
    pub fn unquoted(&self) -> Option<&Self> {
        let cell = self.as_cell().filter(|cell| matches!(cell.head, Self::Symbol(Symbol::VALUE)))?;
        Some(&cell.tail.as_cell()?.head)
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Nil)
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Self::Builtin(_) | Self::Lambda(_) | Self::Wrapper(_) | Self::Compiled(_))
    }

    pub fn as_cell(&self) -> Option<&Cell> {
        if let Self::Cell(cell) = self { Some(cell) } else { None }
    }

    pub fn as_symbol(&self) -> Option<Symbol> {
        if let Self::Symbol(symbol) = self { Some(*symbol) } else { None }
    }

    /// A final tail that is no list is left out.
    pub fn items(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(self.as_cell(), |cell| cell.tail.as_cell()).map(|cell| &cell.head)
    }

    /// Whether it is nil, or cells that end in nil, and holds only symbols.
    pub fn is_list_of_symbols(&self) -> bool {
        let mut rest = self;
        while let Some(Cell { head: Self::Symbol(_), tail, .. }) = rest.as_cell() {
            rest = tail;
        }
        rest.is_nil()
    }

    /// For messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Nil => "nil",
            Self::Integer(_) => "an integer",
            Self::Float(_) => "a float",
            Self::Big(_) => "a big integer",
            Self::Symbol(_) => "a symbol",
            Self::String(_) => "a string",
            Self::Type(_) => "a compiled type",
            Self::Cell(_) => "a list",
            Self::Table(_) => "a table",
            Self::Builtin(_) => "a builtin",
            Self::Lambda(_) => "a lambda",
            Self::Wrapper(_) => "a wrapper",
            Self::Compiled(_) => "a compiled function",
        }
    }
}

/// Tracing and dropping go as deep as the data, which has no limit, so they get more stack as they need it.
#[inline]
pub fn deeply(work: impl FnOnce()) {
    crate::system::stack::with_room(512 << 10, 32 << 20, work);
}

impl Trace for Value {
    fn trace(&self, tracer: &mut Tracer) {
        match self {
            Self::Nil | Self::Integer(_) | Self::Symbol(_) | Self::Builtin(_) | Self::String(_) | Self::Type(_) => {}
            Self::Float(_) | Self::Big(_) => {}
            Self::Cell(cell) => cell.trace(tracer),
            Self::Table(table) => table.trace(tracer),
            Self::Lambda(lambda) => lambda.trace(tracer),
            Self::Wrapper(wrapper) => wrapper.trace(tracer),
            Self::Compiled(compiled) => compiled.trace(tracer),
        }
    }
}

/// Names every field of a type that can hold other values. The collector relies on each being named once.
macro_rules! holds {
    ($type:ty: $($field:ident),*) => {
        impl Trace for $type {
            fn trace(&self, tracer: &mut Tracer) {
                deeply(|| { $(self.$field.trace(tracer);)* });
            }
        }

        impl Drop for $type {
            fn drop(&mut self) {
                deeply(|| { $(drop(take(&mut self.$field));)* });
            }
        }
    };
}

holds!(Cell: head, tail);
holds!(Wrapper: function);
holds!(Scope: value, outer);
holds!(Table: entries, prototype);
holds!(Compiled: callees, plain, optimised);

/// Only the `body` and the code can lead straight to another lambda, so only those are dropped with care.
impl Trace for Lambda {
    fn trace(&self, tracer: &mut Tracer) {
        deeply(|| [&self.params, &self.body].into_iter().for_each(|value| value.trace(tracer)));
        self.env.trace(tracer);
        deeply(|| self.progress.code.trace(tracer));
    }
}

impl Drop for Lambda {
    fn drop(&mut self) {
        deeply(|| drop((take(&mut self.body), take(&mut self.progress))));
    }
}
