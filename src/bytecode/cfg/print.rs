//! Control-flow graphs as text, for `--dump=cfg`.

use super::data_types::DataTypes;
use super::graph::{Exit, Graph};
use crate::bytecode::format::{Describer, FunctionId, Instruction, Module, Reg};
use crate::ir::{Line, Section, Tables};
use crate::source::Sources;

/// `borrows` says whether a function leaves the count on a parameter with its caller.
pub fn list(
    graphs: &[Graph],
    module: &Module,
    tables: &Tables,
    sources: &Sources,
    borrows: &dyn Fn(FunctionId, usize) -> bool,
) -> Vec<Section> {
    let describer = Describer::new(graphs.iter().map(|graph| &*graph.name).collect(), module, tables, sources);
    let section = |(id, graph): (FunctionId, &Graph)| {
        let title = format!("@F{} {}", id.0, graph.name);
        let mut lines = vec![Line::new(0, format!("{title} {{"))];
        list_blocks(graph, tables, &describer, &|param| borrows(id, param), &mut lines);
        lines.push(Line::new(0, "}"));
        Section { title, name: graph.name.clone(), is_library: graph.is_library, lines }
    };
    (0..).map(FunctionId).zip(graphs).map(section).collect()
}

fn list_blocks(
    graph: &Graph,
    tables: &Tables,
    describer: &Describer,
    borrows: &dyn Fn(usize) -> bool,
    lines: &mut Vec<Line>,
) {
    let (data_types, is_loop_head) = (DataTypes::of(graph, &tables.types), graph.loop_heads());
    let mut predecessors = vec![Vec::new(); graph.blocks.len()];
    for (id, block) in graph.blocks.iter().enumerate() {
        block.exit.successors().into_iter().for_each(|next| predecessors[next as usize].push(format!("L{id}")));
    }
    let declared = |reg: Reg| {
        let var = &graph.vars[reg.index()];
        let name = var.name.as_ref().map(|name| format!(" {name}"));
        let ty = var.ty.map(|ty| format!(" :: {}", tables.types.show(ty)));
        format!("{reg}{}{}", name.unwrap_or_default(), ty.unwrap_or_default())
    };
    let shown = |instruction: &Instruction| {
        let text = describer.instruction(instruction, data_types.named_by(instruction));
        let mut name = None;
        instruction.writes(|reg| name = graph.vars[reg.index()].name.as_ref().map(|name| (reg, name)));
        match name {
            Some((reg, name)) => text.replacen(&format!("{reg} ="), &format!("{reg} {name} ="), 1),
            None => text,
        }
    };

    let mut last_line = None;
    for (id, block) in graph.blocks.iter().enumerate() {
        let param = |(position, &reg): (usize, &Reg)| {
            let is_borrowed = id == 0 && graph.is_counted(reg) && borrows(position);
            format!("{}{}", if is_borrowed { "borrowed " } else { "" }, declared(reg))
        };
        let params: Vec<String> = block.params.iter().enumerate().map(param).collect();
        let from = if id == 0 { String::new() } else { format!("  // from {}", predecessors[id].join(", ")) };
        let kind = if is_loop_head[id] { "loop " } else { "" };
        lines.push(Line::new(2, format!("{kind}L{id}({}):{from}", params.join(", "))));

        let exit = match &block.exit {
            Exit::Jump(target, args) => {
                format!("jump L{target}({})", args.iter().map(Reg::to_string).collect::<Vec<_>>().join(", "))
            }
            Exit::Branch(branch, otherwise) => format!("{}, else L{otherwise}", shown(branch)),
            Exit::Switch(switch) => shown(switch),
            Exit::Leave(step) => shown(&step.instruction),
        };
        let steps = block.steps.iter().map(|step| (step.site, shown(&step.instruction)));
        for (site, text) in steps.chain([(block.exit_site, exit)]) {
            lines.extend(describer.source_line(site, &mut last_line).map(|text| Line::new(4, text)));
            lines.push(Line::new(4, text));
        }
    }
}
