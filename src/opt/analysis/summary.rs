//! What is known about each global, so that passes need not look into its body.

use std::ops::{Index, IndexMut};

use super::features::Features;
use super::occurrences::BodyInfo;
use crate::ir::{Global, GlobalId, TypeId};

/// A set of passes, with a bit for each position in their list.
pub type PassSet = u64;

/// The most that evaluating something can do besides giving its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Risk {
    None,
    /// Nothing that a program can see, but it must stay in its place: see `Purity::Scratch`.
    Scratch,
    /// It may crash, or never end.
    MayStop,
    /// It calls something that is not known, or that may call back.
    #[default]
    Unknown,
    /// It traces, or has an effect.
    Effect,
}

/// The functions of `lang.List` that `fuse` understands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListFunction {
    Range,
    Map,
    Filter,
    FilterMap,
    FlatMap,
    Fold,
    Each,
    Any,
    All,
    Find,
    FindMap,
}

impl ListFunction {
    pub fn of(global: &Global) -> Option<Self> {
        Some(match global.name.strip_prefix("lang.List.").filter(|_| global.is_library)? {
            "range" => Self::Range,
            "map" => Self::Map,
            "filter" => Self::Filter,
            "filterMap" => Self::FilterMap,
            "flatMap" => Self::FlatMap,
            "fold" => Self::Fold,
            "each" => Self::Each,
            "any" => Self::Any,
            "all" => Self::All,
            "find" => Self::Find,
            "findMap" => Self::FindMap,
            _ => return None,
        })
    }
}

/// The copy of a function that also takes the arguments of the closure that it returns, and the types that both had.
#[derive(Clone, Copy, Debug)]
pub struct Raised {
    pub copy: GlobalId,
    pub ty: TypeId,
    pub original_ty: TypeId,
}

#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub body_info: BodyInfo,
    /// Whether its body is a lambda, so that a mention of it evaluates nothing.
    pub is_function: bool,
    pub calls_itself: bool,
    /// The risk of calling it if it is a function, and otherwise the risk of evaluating it.
    pub risk: Risk,
    /// Set while its calls are being kept whole for `fuse`.
    pub list_function: Option<ListFunction>,
    /// Set until the last stage for the functions that read and write one key of a hash table. Their calls must stay as
    /// they are for the passes that avoid copies to recognise them.
    pub is_table_access: bool,
    /// About how often other globals mention it.
    pub uses: u32,
    /// Whether it is the loop breaker of a cycle of globals, which is never inlined.
    pub breaks_cycle: bool,
    /// Whether it was a local function before lambda lifting.
    pub is_lifted: bool,
    pub is_unrolled: bool,
    pub raised: Option<Raised>,
    /// How much more code may be copied into it.
    pub allowance: usize,
    /// The passes that have nothing to do in it.
    pub settled: PassSet,
    /// When it last changed in a way that matters to its callers, and when it last looked for such changes in its
    /// callees.
    revised_at: u64,
    checked_at: u64,
}

impl Summary {
    pub fn is_recursive(&self) -> bool {
        self.calls_itself || self.breaks_cycle
    }

    pub fn has_loop(&self) -> bool {
        self.body_info.features.has(Features::LOOP)
    }
}

#[derive(Default)]
pub struct Summaries {
    by_id: Vec<Summary>,
    clock: u64,
}

impl Summaries {
    pub fn insert(&mut self, id: GlobalId) -> &mut Summary {
        self.by_id.resize_with(self.by_id.len().max(id.index() + 1), Summary::default);
        self.revise(id);
        &mut self[id]
    }

    /// Makes the globals that mention this one take another look at it.
    pub fn revise(&mut self, id: GlobalId) {
        self.clock += 1;
        self[id].revised_at = self.clock;
    }

    /// Whether a global that this one mentions has been revised since the last time that this was asked.
    pub fn has_changed_callee(&mut self, id: GlobalId) -> bool {
        let now = self.clock;
        let since = std::mem::replace(&mut self[id].checked_at, now);
        self[id].body_info.mentions.iter().any(|&other| other != id && self[other].revised_at > since)
    }

    /// Records a global's place in the call graph.
    pub fn place(&mut self, id: GlobalId, uses: u32, breaks_cycle: bool) {
        let summary = &mut self[id];
        // Either change can make it worth inlining where it was not before.
        let is_better = (uses == 1 && summary.uses != 1) || (summary.breaks_cycle && !breaks_cycle);
        (summary.uses, summary.breaks_cycle) = (uses, breaks_cycle);
        if is_better {
            self.revise(id);
        }
    }

    pub fn release_table_accesses(&mut self) {
        for id in (0..self.by_id.len() as u32).map(GlobalId) {
            if std::mem::take(&mut self[id].is_table_access) {
                self.revise(id);
            }
        }
    }

    /// From here on the list functions are like any others.
    pub fn release_list_functions(&mut self) {
        for id in (0..self.by_id.len() as u32).map(GlobalId) {
            if self[id].list_function.take().is_some() {
                self.revise(id);
            }
        }
    }
}

impl Index<GlobalId> for Summaries {
    type Output = Summary;

    fn index(&self, id: GlobalId) -> &Summary {
        &self.by_id[id.index()]
    }
}

impl IndexMut<GlobalId> for Summaries {
    fn index_mut(&mut self, id: GlobalId) -> &mut Summary {
        &mut self.by_id[id.index()]
    }
}
