//! Tokens: the names, literals, operators and punctuation of a program.

use super::ast::BinaryOp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Lower,
    Upper,
    Underscore,
    Number,
    /// 9223372036854775808, which is a number only after a `-`.
    MinMagnitude,
    Char,
    String,
    /// The quotes, plain parts, `${` and `}` of a string that inserts values.
    QuoteOpen,
    QuoteClose,
    Text,
    InsertOpen,
    InsertClose,
    Module,
    Use,
    Match,
    Case,
    If,
    Else,
    ParenOpen,
    ParenClose,
    SquareOpen,
    SquareClose,
    BraceOpen,
    BraceClose,
    Operator(BinaryOp),
    Bang,
    Equals,
    PureArrow,
    EffectArrow,
    /// `->`, which means nothing here but deserves a hint.
    ThinArrow,
    BindArrow,
    Colon,
    DoubleColon,
    Assign,
    AddAssign,
    SubtractAssign,
    Comma,
    Dot,
    DotDot,
    At,
    /// `;`, or a line end that separates, which is empty.
    Separator,
    /// Text that has been reported already.
    Error,
    End,
}

pub const MINUS: Kind = Kind::Operator(BinaryOp::Subtract);
pub const BAR: Kind = Kind::Operator(BinaryOp::BitOr);

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub starts_line: bool,
    /// Bytes of the text that was lexed.
    pub start: u32,
    pub end: u32,
    /// For a bracket, the index of its partner; for a literal, the index of its value.
    pub link: u32,
}

impl Token {
    /// A token that takes up no text.
    pub fn empty(kind: Kind, offset: u32) -> Self {
        Self { kind, starts_line: false, start: offset, end: offset, link: 0 }
    }

    pub fn text(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }

    /// How far the token's line is indented.
    pub fn indentation(self, text: &str) -> usize {
        let before = &text[..self.start as usize];
        before[before.rfind('\n').map_or(0, |end| end + 1)..].chars().take_while(|c| c.is_whitespace()).count()
    }
}

impl Kind {
    /// The bracket that closes this one.
    #[inline]
    pub fn closer(self) -> Option<Kind> {
        match self {
            Self::ParenOpen => Some(Self::ParenClose),
            Self::SquareOpen => Some(Self::SquareClose),
            Self::BraceOpen => Some(Self::BraceClose),
            Self::InsertOpen => Some(Self::InsertClose),
            _ => None,
        }
    }

    #[inline]
    pub fn is_closer(self) -> bool {
        matches!(self, Self::ParenClose | Self::SquareClose | Self::BraceClose | Self::InsertClose)
    }

    /// How a closing bracket is written.
    pub fn closer_symbol(self) -> char {
        match self {
            Self::ParenClose => ')',
            Self::SquareClose => ']',
            _ => '}',
        }
    }

    #[inline]
    pub fn is_name(self) -> bool {
        matches!(self, Self::Lower | Self::Upper)
    }

    pub fn is_literal(self) -> bool {
        matches!(self, Self::Number | Self::MinMagnitude | Self::Char | Self::String)
    }

    pub fn is_reserved(self) -> bool {
        matches!(self, Self::Module | Self::Use | Self::Match | Self::Case | Self::If | Self::Else)
    }

    pub fn ends_statement(self) -> bool {
        matches!(self, Self::Separator | Self::BraceClose | Self::End)
    }
}
