//! Expressions. Evaluation is strict, and runs through operands in the order in which they are stored.

use super::{ConstantId, GlobalId, LabelId, LocalId, Name, Prim, SiteId, TypeId, Types};

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Literal(Literal),
    Local(LocalId),
    /// Evaluates the global if this is its first use. A global that is a lambda needs no evaluation.
    Global(GlobalId, SiteId),
    Lambda(Box<Lambda>),
    Call {
        callee: Box<Expr>,
        args: Vec<Expr>,
        site: SiteId,
    },
    /// `ty` is the type of the result.
    Prim {
        prim: Prim,
        args: Vec<Expr>,
        ty: TypeId,
        site: SiteId,
    },
    /// A constructor that has fields, a tuple, or (tag 0) a `Type::Values`. One without is a `Literal::Variant`.
    Construct {
        ty: TypeId,
        tag: u32,
        fields: Vec<Expr>,
        /// It may be `SiteId::NONE`.
        site: SiteId,
    },
    /// Each binding sees those before it.
    Let {
        bindings: Vec<Binding>,
        body: Box<Expr>,
    },
    Match(Box<Match>),
    Join(Box<Join>),
    /// Continues at a join point. It stands in tail position of that join, with no lambda between them.
    Jump {
        label: LabelId,
        args: Vec<Expr>,
    },
    /// Ends the run with a `String` message. Like a jump it has no value, so it fits wherever any type is expected.
    Crash {
        message: Box<Expr>,
        site: SiteId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Int(i64),
    Word(u64),
    /// The bits, so that literals are equal only when they are the same.
    Float(u64),
    Char(char),
    String(Name),
    /// A constructor without fields.
    Variant(TypeId, u32),
    /// Data that is laid out before the program starts.
    Constant(ConstantId),
    /// Stands where a value of this type is needed but cannot affect the result. Make one with [`Self::placeholder`].
    Unused(TypeId),
}

impl Literal {
    pub const UNIT: Self = Self::Variant(TypeId::UNIT, 0);

    pub fn bool(value: bool) -> Self {
        Self::Variant(TypeId::BOOL, u32::from(value))
    }

    /// A value to fill a place whose contents do not matter, such as the payload of an unboxed `None`.
    ///
    /// Later passes may still match on it and unpack it, so it must be safe to take apart. `Unused` is, for types
    /// whose values are all pointers or all plain bits. Any other type has a constructor without fields to use.
    pub fn placeholder(types: &Types, ty: TypeId) -> Self {
        types.bare_tag_among_cells(ty).map_or(Self::Unused(ty), |tag| Self::Variant(ty, tag))
    }

    pub fn float(value: f64) -> Self {
        Self::Float(value.to_bits())
    }

    /// The value of a whole number, a character's code, or a constructor's tag.
    pub fn bits(&self) -> Option<i64> {
        match *self {
            Self::Int(value) => Some(value),
            Self::Word(value) => Some(value as i64),
            Self::Char(value) => Some(u32::from(value).into()),
            Self::Variant(_, tag) => Some(tag.into()),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lambda {
    /// A function type.
    pub ty: TypeId,
    pub params: Vec<LocalId>,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Binding {
    Value(LocalId, Expr),
    /// Names every field of a value whose type has one constructor, or every item of a `Type::Values`.
    Unpack(Vec<LocalId>, Expr),
    /// Functions that see themselves and each other.
    Rec(Vec<(LocalId, Lambda)>),
}

/// A one-level test. No two arms overlap, and `default` is absent only if the arms name every constructor
/// that the subject can have. `if` is a match on `Bool`.
#[derive(Clone, Debug, PartialEq)]
pub struct Match {
    pub subject: Expr,
    pub arms: Vec<Arm>,
    pub default: Option<Expr>,
    /// It may be `SiteId::NONE`.
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub pattern: Pattern,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// A constructor's tag, and a name for each of its fields.
    Variant(u32, Vec<LocalId>),
    /// An `Int`, `Word`, `Char` or `String`.
    Literal(Literal),
}

/// Evaluates `scope`, in which a jump to `label` binds `params` and continues with `body`.
/// The body of a loop may jump to its own label too.
#[derive(Clone, Debug, PartialEq)]
pub struct Join {
    pub label: LabelId,
    pub is_loop: bool,
    pub params: Vec<LocalId>,
    pub body: Expr,
    pub scope: Expr,
}

impl Default for Expr {
    fn default() -> Self {
        Self::Literal(Literal::UNIT)
    }
}

impl Expr {
    /// `body` under `bindings`, or bare if there are none.
    pub fn with_bindings(bindings: Vec<Binding>, body: Self) -> Self {
        if bindings.is_empty() { body } else { Self::Let { bindings, body: Box::new(body) } }
    }

    pub fn if_else(condition: Self, then: Self, otherwise: Self) -> Self {
        let arm = |tag, body| Arm { pattern: Pattern::Variant(tag, Vec::new()), body };
        let arms = vec![arm(1, then), arm(0, otherwise)];
        Self::Match(Box::new(Match { subject: condition, arms, default: None, site: SiteId::NONE }))
    }

    /// Gives a construction or a match its place in the source. Neither can crash, so only tools ask for that.
    pub fn at(mut self, place: SiteId) -> Self {
        match &mut self {
            Self::Construct { site, .. } => *site = place,
            Self::Match(test) => test.site = place,
            _ => {}
        }
        self
    }

    /// Where the expression itself, apart from its operands, stands in the source.
    pub fn site(&self) -> Option<SiteId> {
        let site = match self {
            Self::Call { site, .. } | Self::Prim { site, .. } | Self::Crash { site, .. } => *site,
            Self::Construct { site, .. } => *site,
            Self::Match(test) => test.site,
            _ => SiteId::NONE,
        };
        (site != SiteId::NONE).then_some(site)
    }

    pub fn call(callee: Self, args: Vec<Self>, site: SiteId) -> Self {
        Self::Call { callee: Box::new(callee), args, site }
    }
}

impl Pattern {
    pub fn fields(&self) -> &[LocalId] {
        match self {
            Self::Variant(_, fields) => fields,
            Self::Literal(_) => &[],
        }
    }
}
