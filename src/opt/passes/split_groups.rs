//! Dependency analysis: splits a group of local functions into its strongly connected components.
//!
//! ```text
//! before:  letrec square = (x) => x * x  and go = (n) => ... square(n) ... go(n - 1)
//! after:   let square = (x) => x * x; letrec go = (n) => ... square(n) ... go(n - 1)
//! ```
//!
//! Binding a lambda does nothing, so any order is right in which each comes after those that it mentions.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::ir::{Binding, Expr, Lambda, LocalId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::Rules;

const RULES: Rules = Rules { binding: Some(split), ..Rules::NONE };
pub const PASS: Pass = Pass::new("split-groups", Stage::CleanUp, Features::GROUP, Action::Rules(RULES));

fn split(_: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Rec(functions) = binding else { return None };
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<LocalId, NodeIndex> =
        functions.iter().map(|(local, _)| (*local, graph.add_node(()))).collect();
    for (local, lambda) in functions.iter() {
        lambda.body.walk(&mut |expr| {
            if let Expr::Local(used) = expr
                && let Some(&other) = nodes.get(used)
            {
                graph.add_edge(nodes[local], other, ());
            }
        });
    }
    let groups = kosaraju_scc(&graph);
    if groups.len() == 1 && graph.edge_count() > 0 {
        return None;
    }
    let mut unplaced: Vec<Option<(LocalId, Lambda)>> = functions.drain(..).map(Some).collect();
    let bindings = groups.into_iter().map(|mut group| {
        group.sort_unstable();
        let mut members: Vec<_> = group.iter().filter_map(|node| unplaced[node.index()].take()).collect();
        match members.pop_if(|_| group.len() == 1 && !graph.contains_edge(group[0], group[0])) {
            Some((local, lambda)) => Binding::Value(local, Expr::Lambda(Box::new(lambda))),
            None => Binding::Rec(members),
        }
    });
    Some(bindings.collect())
}
