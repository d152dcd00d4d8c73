//! What the grammar can find missing, and how to say so.

use crate::parse::token::Kind;

/// The token at which parsing could not go on.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub at: usize,
    pub expected: Expected,
}

/// The forms that nest without brackets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nesting {
    Lambdas,
    Conditions,
    Operators,
    Types,
}

impl Nesting {
    pub fn name(self) -> &'static str {
        match self {
            Self::Lambdas => "lambdas",
            Self::Conditions => "`if`s",
            Self::Operators => "operators",
            Self::Types => "function types",
        }
    }
}

/// Each text says what the missing thing is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expected {
    Item,
    Expression,
    Pattern,
    Type,
    Name(&'static str),
    Upper(&'static str),
    Text(&'static str),
    Body(&'static str),
    Definition,
    Arrow,
    Constraint,
    Constructors,
    Field,
    Message,
    ProcessMember,
    TraitMember,
    MemberSignature,
    ImplType,
    ImplMember,
    Member,
    Condition,
    ConditionEnd,
    Subject,
    Arm,
    ArmValue,
    CommaOr(Kind),
    NothingAfterRest,
    IndexEnd,
    InsertEnd,
    /// The end of an item, statement or arm.
    End,
    Shallower(Nesting),
    /// The error has already been reported.
    Reported,
}

impl Expected {
    /// What was wanted, and an example of it.
    pub fn describe(self) -> (String, Option<&'static str>) {
        let (wanted, help) = match self {
            Self::Name(what) => return (what.into(), None),
            Self::Upper(what) => return (format!("the name of {what}"), Some("it starts with an upper-case letter")),
            Self::Text(what) => return (format!("{what} in double quotes"), None),
            Self::Body(what) => return (format!("`{{` and {what}"), None),
            Self::CommaOr(close) => return (format!("`,` or `{}`", close.closer_symbol()), None),
            Self::Expression => return ("a value".into(), None),
            Self::IndexEnd => ("`]`", "an index is one value, as in `grid[y][x]`"),
            Self::Item => (
                "a definition",
                "a file holds `name = value`, `data`, `type`, `use` and the like; statements go in `main = () => { ... }`",
            ),
            Self::Pattern => {
                ("a pattern", "patterns look like `x`, `_`, `0`, `Some(x)`, `(a, b)` and `[first, ..rest]`")
            }
            Self::Type => ("a type", "types look like `Int`, `List[a]`, `(Int, String)` and `Int => Bool`"),
            Self::Definition => ("`=`", "a definition is `name = value`, or `name :: Type = value`"),
            Self::Arrow => ("`=>`", "a function is written `(a, b) => a + b`"),
            Self::Constraint => ("a constraint", "constraints look like `where a: Ord, b: Num + Hash`"),
            Self::Constructors => (
                "`=` and the constructors",
                "write `data Shape = Circle(Float) | Square(Float)`, or `data Point = Point(x: Int, y: Int)`",
            ),
            Self::Field => ("a name and its type", "each parameter of a process or message is written `name: Type`"),
            Self::Message => ("`handle`", "an interface lists messages: `handle Next(item: Int)`"),
            Self::ProcessMember => {
                ("`var` or `handle`", "a process holds `var count = 0` and `handle Add(n: Int) = count += n`")
            }
            Self::TraitMember | Self::MemberSignature => ("a member", "a trait lists signatures: `area :: a => Float`"),
            Self::ImplType => ("a trait and its type", "write `impl Shape[Circle] { area = ... }`"),
            Self::ImplMember => ("a member", "an impl gives the members of its trait: `area = circle => ...`"),
            Self::Member => ("a field or method", "write `point.x`, `pair.0` or `items.length()`"),
            Self::Condition => ("a condition in brackets", "write `if (x > 0) a else b`"),
            Self::ConditionEnd => ("`)`", "a condition is one `Bool`; join several with `&&` or `||`"),
            Self::Subject => ("a value in brackets", "write `match(x) { case 0 = a  case _ = b }`"),
            Self::Arm => ("`case`", "each arm is `case pattern = value`; several statements go in `{ }`"),
            Self::ArmValue => {
                ("`=` and the arm's value", "each arm is `case pattern = value`, or `case pattern if guard = value`")
            }
            Self::NothingAfterRest => {
                ("the closing bracket", "`..` comes last; to join two lists, write `a.append(b)`")
            }
            Self::InsertEnd => ("`}`", "`${...}` holds one value"),
            Self::End | Self::Shallower(_) | Self::Reported => {
                ("the end of the line", "join the two with an operator, or separate them with a line end or `;`")
            }
        };
        (wanted.into(), Some(help))
    }
}
