//! Refuses polymorphic recursion that never ends: a generic item that reaches itself at an ever larger type.
//!
//! ```text
//! depth :: (a, Int) => Int = (x, n) => if (n == 0) 0 else depth([x], n - 1)
//! ```
//!
//! Generic code is compiled once for each type, so this would need `depth` at `Int`, at `List[Int]`, and so on for
//! ever. To find such cases, the type parameters of all items are made the nodes of a graph. Using an item with a type
//! argument that holds the parameter `p` draws an edge from `p` to that item's parameter. The edge *grows* if the
//! argument is more than `p` alone, as `List[a]` is here. A growing edge that lies on a cycle is the error.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::display::TypePrinter;
use super::typed::TypedItems;
use super::types::{Shape, Ty, Types};
use crate::modules::Items;
use crate::parse::ast::Name;
use crate::source::{Diagnostic, Diagnostics, Span};

#[derive(Clone, Default)]
pub struct InstanceGraph {
    graph: DiGraph<(), ()>,
    nodes: FxHashMap<Ty, NodeIndex>,
    growing: Vec<GrowingEdge>,
}

#[derive(Clone)]
struct GrowingEdge {
    ends: [NodeIndex; 2],
    item: Name,
    argument: Ty,
    span: Span,
}

impl InstanceGraph {
    /// Adds the instances of the program's own generic types that `ty` mentions.
    pub fn add_type(&mut self, items: &Items, typed: &TypedItems, types: &mut Types, ty: Ty, span: Span) {
        if types.variables_of(ty).is_empty() {
            return;
        }
        for node in types.nodes_of(ty) {
            if let Shape::Named(id, args) = types.shape(node)
                && !items[items[id].module].is_library
            {
                let args = types.parts(args).to_vec();
                self.add_use(types, &items[id].name, &typed[id].params, &args, span);
            }
        }
    }

    /// Adds a use of `item` at the type arguments `args`, which must be final.
    pub fn add_use(&mut self, types: &mut Types, item: &Name, params: &[Ty], args: &[Ty], span: Span) {
        for (&param, &argument) in params.iter().zip(args) {
            for variable in types.variables_of(argument) {
                let ends = [variable, param].map(|ty| *self.nodes.entry(ty).or_insert_with(|| self.graph.add_node(())));
                self.graph.add_edge(ends[0], ends[1], ());
                if variable != types.find(argument) {
                    self.growing.push(GrowingEdge { ends, item: item.clone(), argument, span });
                }
            }
        }
    }

    /// Reports one growing edge of each cycle that has any.
    pub fn check(self, items: &Items, types: &Types, diagnostics: &mut Diagnostics) {
        if self.growing.is_empty() {
            return;
        }
        let components = kosaraju_scc(&self.graph);
        let mut component_of = vec![0; self.graph.node_count()];
        for (index, component) in components.iter().enumerate() {
            component.iter().for_each(|node| component_of[node.index()] = index);
        }
        let mut reported = vec![false; components.len()];
        for GrowingEdge { ends, item, argument, span } in self.growing {
            let [from, to] = ends.map(|node| component_of[node.index()]);
            if from == to && !std::mem::replace(&mut reported[from], true) {
                let [argument] = TypePrinter::new(items, types).together([argument]);
                diagnostics.report(
                    Diagnostic::error(format!("`{item}` reaches itself at an ever larger type"))
                        .at(span, format!("used here at `{argument}`, which grows each time round"))
                        .note("generic code is compiled once for each type that it is used at")
                        .help("keep the type the same, and let a recursive `data` hold the nesting"),
                );
            }
        }
    }
}
