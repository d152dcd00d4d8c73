//! Dead code elimination for globals (tree shaking): removes those that no root leads to.
//!
//! ```text
//! before:  main = () => 1    unused = () => 2
//! after:   main = () => 1
//! ```
//!
//! Globals are lazy, so one that is never mentioned does nothing.

use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};

pub const PASS: Pass = Pass::new("dead-globals", Stage::CleanUp, Features::NONE, Action::Program(run));

fn run(cx: &mut Context) -> bool {
    let mut is_reached = vec![false; cx.program.globals.id_limit()];
    let mut pending: Vec<_> = cx.program.root_globals().collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id.index()], true) {
            pending.extend(&cx.summaries[id].body_info.mentions);
        }
    }
    let mut dead = cx.global_ids();
    dead.retain(|id| !is_reached[id.index()]);
    for &id in &dead {
        cx.program.globals.remove(id);
    }
    !dead.is_empty()
}
