//! The numbers by which expressions refer to the tables of their program.

macro_rules! ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            #[allow(dead_code, reason = "not every kind of id indexes a table")]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids!(GlobalId, LocalId, LabelId, SiteId, ConstantId, ExternId);

impl SiteId {
    /// The place of code that the compiler has made up. Its chain of sites is empty.
    pub const NONE: Self = Self(u32::MAX);
}
