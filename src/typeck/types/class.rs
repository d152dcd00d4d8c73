//! The built-in type classes, which the manual calls constraints: `Eq`, `Ord`, `Add`, `Num` and `Bits`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Bits,
    Num,
    Add,
    Ord,
    Eq,
    /// What `watch` needs of its first argument. No signature can state it.
    Address,
}

impl Class {
    /// Those that a signature can state, each before the ones that it implies.
    pub const WRITTEN: [Class; 5] = [Self::Bits, Self::Num, Self::Add, Self::Ord, Self::Eq];

    pub fn name(self) -> &'static str {
        match self {
            Self::Bits => "Bits",
            Self::Num => "Num",
            Self::Add => "Add",
            Self::Ord => "Ord",
            Self::Eq => "Eq",
            Self::Address => "Address",
        }
    }
}

/// A set of classes. With each member, it also holds those that the member implies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Classes(u8);

impl From<Class> for Classes {
    fn from(class: Class) -> Self {
        let implied = match class {
            Class::Bits => Class::Num.into(),
            Class::Num => Self::from(Class::Add).with(Class::Ord.into()),
            Class::Ord => Class::Eq.into(),
            Class::Add | Class::Eq | Class::Address => Self::NONE,
        };
        Self(1 << class as u8).with(implied)
    }
}

impl Classes {
    pub const NONE: Self = Self(0);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, class: Class) -> bool {
        self.0 & 1 << class as u8 != 0
    }

    /// The members that no other member implies.
    pub fn strongest(self) -> impl Iterator<Item = Class> {
        let mut covered = Self::NONE;
        Class::WRITTEN.into_iter().chain([Class::Address]).filter(move |&class| {
            let is_new = self.has(class) && !covered.has(class);
            if is_new {
                covered = covered.with(class.into());
            }
            is_new
        })
    }
}
