//! Orders the globals so that each is optimised after those that it mentions.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::summary::Summaries;
use crate::ir::{GlobalId, Program};

pub struct Order {
    /// A global mentions only those of earlier layers, itself, and those that break a cycle.
    pub layers: Vec<Vec<GlobalId>>,
    /// For each id, whether it is a loop breaker. Every cycle of several globals has one, and it is never inlined, so
    /// inlining cannot go round the cycle for ever.
    pub breaks_cycle: Vec<bool>,
    /// For each id, how often other globals and the roots mention it.
    pub uses: Vec<u32>,
}

pub fn order(program: &Program, summaries: &Summaries) -> Order {
    let limit = program.globals.id_limit();
    let node = |id: GlobalId| NodeIndex::new(id.index());
    let others = |id: GlobalId| summaries[id].body_info.mentions.iter().copied().filter(move |&other| other != id);
    let mut graph = DiGraph::<(), ()>::with_capacity(limit, limit);
    for _ in 0..limit {
        graph.add_node(());
    }
    let mut order = Order { layers: Vec::new(), breaks_cycle: vec![false; limit], uses: vec![0; limit] };
    // A root is called from outside, so it is never "used once".
    program.root_globals().for_each(|root| order.uses[root.index()] += 2);
    for (id, _) in program.globals.iter() {
        for other in others(id) {
            graph.add_edge(node(id), node(other), ());
            order.uses[other.index()] += 1;
        }
    }
    let mut layer_of: Vec<Option<usize>> = vec![None; limit];
    let mut search = DfsPostOrder::empty(&graph);
    for start in program.root_globals().chain(program.globals.iter().map(|(id, _)| id)) {
        search.move_to(node(start));
        while let Some(finished) = search.next(&graph) {
            let (id, mut layer) = (GlobalId(finished.index() as u32), 0);
            for other in others(id) {
                match layer_of[other.index()] {
                    Some(below) => layer = layer.max(below + 1),
                    // In a postorder, a callee that has no layer yet is an ancestor in the search, so this edge closes
                    // a cycle.
                    None => order.breaks_cycle[other.index()] = true,
                }
            }
            layer_of[id.index()] = Some(layer);
            order.layers.resize_with(order.layers.len().max(layer + 1), Vec::new);
            order.layers[layer].push(id);
        }
    }
    order
}
