//! Bytecode as text, for `--dump=bytecode`.

use std::fmt::Write;

use super::layout::Layout;
use super::module::{Function, Module, Static, StaticField};
use crate::ir::{Expr, Program, Type, TypeId};

pub fn print(module: &Module, program: &Program) -> String {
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
    module.statics.iter().enumerate().for_each(|(index, value)| line(format!("@S{index} = {}", show_static(value))));
    module.externs.iter().enumerate().for_each(|(index, c)| line(format!("@C{index} = extern {:?}", c.symbol)));
    line("\n===== FUNCTIONS =====".into());
    module.functions.iter().enumerate().for_each(|(index, function)| write_function(index, function, &mut out));
    out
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

fn show_static(value: &Static) -> String {
    let field = |field: &StaticField| match field {
        StaticField::Bits(bits) => (*bits as i64).to_string(),
        StaticField::Static(index) => format!("@S{index}"),
    };
    match value {
        Static::String(text) => format!("{text:?}"),
        Static::Cell(shape, fields) => {
            format!("tag {} ({})", shape.tag, fields.iter().map(field).collect::<Vec<_>>().join(", "))
        }
        Static::Code(function) => format!("code of @F{}", function.0),
        Static::Unused => "unused".into(),
    }
}

fn write_function(index: usize, function: &Function, out: &mut String) {
    _ = writeln!(out, "@F{index} {} {{\n  LVT {{", function.name);
    for (slot, register) in (0..).zip(&function.registers) {
        let role = match slot {
            0 if function.takes_closure => 'c',
            _ if slot < function.params => 'a',
            _ if register.is_captured => 'c',
            _ if register.holds.is_empty() => continue,
            _ => '.',
        };
        _ = writeln!(out, "{}", format!("    {role} #{slot} {}", register.holds.join(", ")).trim_end());
    }
    out.push_str("  }\n  CODE {\n");
    let is_target = function.jump_targets();
    for (position, step) in function.code.iter().enumerate() {
        let label = if is_target[position] { format!("L{position}") } else { String::new() };
        _ = writeln!(out, "    {position:04} {label:<6}{}", step.instruction.show());
    }
    out.push_str("  }\n}\n");
}
