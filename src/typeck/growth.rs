//! Refuses generic items that reach themselves at an ever larger type, which would have endless instances.
//!
//! Type parameters are the nodes of a graph. Using an item with an argument that holds the parameter `p` draws an
//! edge from `p` to that item's parameter, which grows if the argument is more than `p`. A growing edge on a cycle
//! is the error.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Checked;
use super::items::{GlobalId, TypeKind};
use super::types::{Shape, Ty};
use crate::parse::ast::Name;
use crate::source::{Diagnostic, Span};

#[derive(Default)]
pub struct Growth {
    graph: DiGraph<(), ()>,
    nodes: FxHashMap<Ty, NodeIndex>,
    growing: Vec<GrowingEdge>,
}

struct GrowingEdge {
    ends: [NodeIndex; 2],
    item: Name,
    argument: Ty,
    span: Span,
}

impl Checked {
    /// Notes the generic declarations that `ty` mentions.
    pub(super) fn note_mentions(&mut self, ty: Ty, span: Span) {
        if self.types.variables_of(ty).is_empty() {
            return;
        }
        for node in self.types.nodes_of(ty) {
            if let Shape::Named(id, args) = self.types.shape(node)
                && !self.items[self.items[id].module].is_library
                && self.items[id].kind != TypeKind::Builtin
            {
                let (def, args) = (&self.items[id], self.types.parts(args).to_vec());
                self.note_instance(&def.name.clone(), &def.params.clone(), &args, span);
            }
        }
    }

    /// Notes a use of a binding, once its type arguments are final.
    pub(super) fn note_use(&mut self, id: GlobalId, args: &[Ty], span: Span) {
        if !self.items[self.items[id].module].is_library {
            let scheme = self.scheme(id);
            self.note_instance(&self.items[id].name.clone(), &scheme.params, args, span);
        }
    }

    fn note_instance(&mut self, item: &Name, params: &[Ty], args: &[Ty], span: Span) {
        for (&param, &argument) in params.iter().zip(args) {
            for variable in self.types.variables_of(argument) {
                let Growth { graph, nodes, growing } = &mut self.growth;
                let ends = [variable, param].map(|ty| *nodes.entry(ty).or_insert_with(|| graph.add_node(())));
                graph.add_edge(ends[0], ends[1], ());
                if variable != self.types.find(argument) {
                    growing.push(GrowingEdge { ends, item: item.clone(), argument, span });
                }
            }
        }
    }

    pub(super) fn check_growth(&mut self) {
        let Growth { graph, growing, .. } = std::mem::take(&mut self.growth);
        if growing.is_empty() {
            return;
        }
        let cycles = kosaraju_scc(&graph);
        let mut cycle_of = vec![0; graph.node_count()];
        for (index, cycle) in cycles.iter().enumerate() {
            cycle.iter().for_each(|node| cycle_of[node.index()] = index);
        }
        let mut reported = vec![false; cycles.len()];
        for GrowingEdge { ends, item, argument, span } in growing {
            let [from, to] = ends.map(|node| cycle_of[node.index()]);
            if from == to && !std::mem::replace(&mut reported[from], true) {
                self.report(
                    Diagnostic::error(format!("`{item}` reaches itself at an ever larger type"))
                        .at(span, format!("used here at `{}`, which grows each time round", self.show_type(argument)))
                        .note("generic code is compiled once for each type that it is used at")
                        .help("keep the type the same, and let a recursive `data` hold the nesting"),
                );
            }
        }
    }
}
