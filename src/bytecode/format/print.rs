//! Bytecode as text, for `--dump=bytecode`.

use std::fmt::Write;

use super::describe::Describer;
use super::layout::Layout;
use super::module::{Function, Module};
use crate::ir::{Expr, Line, Program, Section, Type, TypeId};
use crate::source::Sources;

/// The tables, and then every function.
pub fn print(module: &Module, program: &Program, sources: &Sources) -> String {
    let describer = describer(module, program, sources);
    let mut out = String::new();
    let mut line = |text: String| _ = writeln!(out, "{text}");
    // Roots and other globals that are functions are known before the run, so they come after the lazy ones.
    let known = module.entries.iter().filter(|entry| !entry.is_lazy);
    let known: Vec<_> = (module.globals.len()..).zip(known).collect();
    for entry in &module.entries {
        let lazy = module.globals.iter().position(|global| global.name == entry.name);
        let slot = known.iter().find(|(_, root)| root.name == entry.name).map(|&(slot, _)| slot).or(lazy);
        line(format!("{} = @G{}", entry.name, slot.unwrap_or_default()));
    }

    line("\n===== DATA TYPES =====".into());
    data_types(program).into_iter().for_each(&mut line);
    line("\n===== STATIC BINDINGS =====".into());
    for (index, global) in module.globals.iter().enumerate() {
        line(format!("@G{index} = @F{}  // {}, on first use", global.fill.0, global.name));
    }
    for (slot, entry) in known {
        line(format!("@G{slot} = @F{}  // {}, a function", entry.function.0, entry.name));
    }
    (0..module.statics.len() as u32).for_each(|index| line(format!("@S{index} = {}", describer.static_value(index))));
    module.externs.iter().enumerate().for_each(|(index, c)| line(format!("@C{index} = extern {:?}", c.symbol)));
    line("\n===== FUNCTIONS =====".into());
    list(module, program, sources).iter().for_each(|function| function.write(&mut out));
    out
}

/// The functions alone.
pub fn list(module: &Module, program: &Program, sources: &Sources) -> Vec<Section> {
    let describer = describer(module, program, sources);
    module.functions.iter().enumerate().map(|(index, function)| list_function(index, function, &describer)).collect()
}

fn describer<'a>(module: &'a Module, program: &'a Program, sources: &'a Sources) -> Describer<'a> {
    Describer::new(module.functions.iter().map(|function| &*function.name).collect(), module, &program.tables, sources)
}

/// The data types that the program builds, with each field's slot.
fn data_types(program: &Program) -> Vec<String> {
    let types = &program.tables.types;
    let is_reached = program.globals.reachable(program.root_globals());
    let mut built: Vec<TypeId> = Vec::new();
    for (_, global) in program.globals.iter().filter(|(id, _)| is_reached[id.index()]) {
        global.body.walk(&mut |expr| match expr {
            Expr::Construct { ty, .. } if matches!(types.get(*ty), Type::Data(..)) => built.push(*ty),
            _ => {}
        });
    }
    built.sort_unstable();
    built.dedup();
    let constructor = |ty: TypeId, tag: u32| {
        let fields = types.fields(ty, tag).iter().zip(Layout::of(ty, tag, types).slots);
        let fields: Vec<String> = fields.map(|(field, slot)| format!("{slot}: {}", types.show(field.ty))).collect();
        let fields = if fields.is_empty() { String::new() } else { format!("({})", fields.join(", ")) };
        format!("\n  tag {tag}: {}{fields}", types.constructors(ty)[tag as usize].name)
    };
    let describe = |ty| {
        let tags = 0..types.constructors(ty).len() as u32;
        types.show(ty) + &tags.map(|tag| constructor(ty, tag)).collect::<String>()
    };
    built.into_iter().map(describe).collect()
}

fn list_function(index: usize, function: &Function, describer: &Describer) -> Section {
    let title = format!("@F{index} {}", function.name);
    let mut lines = vec![Line::new(0, format!("{title} {{")), Line::new(2, "LVT {")];
    for (slot, register) in (0..).zip(&function.registers) {
        let role = match slot {
            0 if function.takes_closure => 'c',
            _ if slot < function.params => 'a',
            _ if register.is_captured => 'c',
            _ if register.holds.is_empty() => continue,
            _ => '.',
        };
        lines.push(Line::new(4, format!("{role} #{slot} {}", register.holds.join(", ")).trim_end()));
    }
    lines.extend([Line::new(2, "}"), Line::new(2, "CODE {")]);
    let (is_target, mut last_line) = (function.jump_targets(), None);
    for (position, step) in function.code.iter().enumerate() {
        lines.extend(describer.source_line(step.site, &mut last_line).map(|text| Line::new(4, text)));
        let label = if is_target[position] { format!("L{position}") } else { String::new() };
        let text = format!("{position:04} {label:<6}{}", describer.instruction(&step.instruction, step.data_type));
        lines.push(Line { sites: step.site.into_iter().collect(), ..Line::new(4, text) });
    }
    lines.extend([Line::new(2, "}"), Line::new(0, "}")]);
    Section { title, name: function.name.clone(), is_library: function.is_library, lines }
}
