//! Which passes are to run.

use std::fmt;

use super::analysis::summary::PassSet;
use super::framework::pass::Stage;
use super::passes::PASSES;

/// The names that `--passes` and `--skip` take, in the order in which the passes run.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    PASSES.iter().map(|pass| pass.name)
}

/// Whether the pass of this name only tidies up after others.
pub fn is_clean_up(name: &str) -> bool {
    PASSES.iter().any(|pass| pass.name == name && pass.stage == Stage::CleanUp)
}

/// A set of passes. The default is all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    skipped: PassSet,
}

/// A name that no pass has. Its text lists the known ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnknownPass(pub String);

impl Selection {
    pub const ALL: Self = Self { skipped: 0 };
    pub const NONE: Self = Self { skipped: u64::MAX };

    /// Just the named passes.
    pub fn only<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Self, UnknownPass> {
        Ok(Self { skipped: !bits(names)? })
    }

    /// These passes without the named ones.
    pub fn skip<'a>(self, names: impl IntoIterator<Item = &'a str>) -> Result<Self, UnknownPass> {
        Ok(Self { skipped: self.skipped | bits(names)? })
    }

    pub fn contains(self, name: &str) -> bool {
        bits([name]).is_ok_and(|bit| self.skipped & bit == 0)
    }

    pub(super) fn mask(self) -> PassSet {
        !self.skipped & ((1 << PASSES.len()) - 1)
    }
}

fn bits<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<PassSet, UnknownPass> {
    names.into_iter().try_fold(0, |bits, name| {
        let position = pass_names().position(|known| known == name).ok_or_else(|| UnknownPass(name.into()))?;
        Ok(bits | 1 << position)
    })
}

impl fmt::Display for UnknownPass {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let known: Vec<&str> = pass_names().collect();
        write!(out, "there is no pass named `{}`; the passes are {}", self.0, known.join(", "))
    }
}

impl std::error::Error for UnknownPass {}
