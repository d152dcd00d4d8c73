//! Instructions as text for people: with the names of functions, globals and constructors, and the source's lines.

use rustc_hash::FxHashMap;

use super::instruction::Instruction;
use super::module::{Module, Static, StaticField};
use crate::ir::{SiteId, Tables, TypeId};
use crate::source::{FileId, Sources, excerpt_of_line};

pub struct Describer<'a> {
    functions: Vec<&'a str>,
    static_types: FxHashMap<u32, TypeId>,
    module: &'a Module,
    tables: &'a Tables,
    sources: &'a Sources,
}

impl<'a> Describer<'a> {
    /// `functions` has their names, since the module may not have its functions yet.
    pub fn new(functions: Vec<&'a str>, module: &'a Module, tables: &'a Tables, sources: &'a Sources) -> Self {
        let mut static_types = FxHashMap::default();
        for &(index, ty) in &module.static_types {
            // Constants of different types may share a static, which then has no one constructor.
            static_types
                .entry(index)
                .and_modify(|known| *known = if *known == ty { ty } else { TypeId::INT })
                .or_insert(ty);
        }
        Self { functions, static_types, module, tables, sources }
    }

    /// `data_type` is the type whose constructor the instruction builds or tests for.
    pub fn instruction(&self, instruction: &Instruction, data_type: Option<TypeId>) -> String {
        let text = instruction.show();
        let constructor = |tag: i64| self.constructor(data_type?, tag);
        let replaced = |plain: String, named: Option<String>| text.replacen(&plain, &named.unwrap_or(plain.clone()), 1);
        let named = |id: String, name: &str| replaced(id.clone(), Some(format!("{name}{id}")));
        match *instruction {
            Instruction::Call { function, .. } | Instruction::TailCall { function, .. } => {
                named(format!("@F{}", function.0), self.functions[function.index()])
            }
            Instruction::Global { global, .. }
            | Instruction::BeginGlobal { global }
            | Instruction::EndGlobal { global, .. } => {
                named(format!("@G{global}"), &self.module.globals[global as usize].name)
            }
            Instruction::Extern { index, .. } => {
                named(format!("@C{index}"), &self.module.externs[index as usize].symbol.escape_debug().to_string())
            }
            Instruction::Static { index, .. } => format!("{text}  // {}", excerpt_of_line(&self.static_value(index))),
            Instruction::New { shape, .. } | Instruction::Reuse { shape, .. } => {
                replaced(format!("tag {}", shape.tag), constructor(shape.tag.into()))
            }
            Instruction::Wrap { tag, .. } => replaced(format!("tag {tag}"), constructor(tag.into())),
            // A number that is the tag of a constructor with fields only stands in for an absent value.
            Instruction::Int { value, .. } if data_type.is_some_and(|ty| self.has_no_fields(ty, value.into())) => {
                replaced(format!("= {value}"), constructor(value.into()).map(|name| format!("= {name}")))
            }
            Instruction::IfEqImm { right, .. } | Instruction::IfNeImm { right, .. } => {
                replaced(format!("= {right}:"), constructor(right.into()).map(|name| format!("= {name}:")))
            }
            Instruction::Switch { src, low, otherwise, ref table } if constructor(low.into()).is_some() => {
                let way = |(tag, target)| format!("{}: L{target}", constructor(tag).unwrap_or_default());
                let ways: Vec<String> = (i64::from(low)..).zip(table).map(way).collect();
                format!("switch {src}: [{}] else L{otherwise}", ways.join(", "))
            }
            _ => text,
        }
    }

    fn constructor(&self, ty: TypeId, tag: i64) -> Option<String> {
        if self.tables.types.signature(ty).is_some() {
            return Some("closure".into());
        }
        let name = &self.tables.types.constructors(ty).get(usize::try_from(tag).ok()?)?.name;
        Some(if name.is_empty() { "tuple".into() } else { name.to_string() })
    }

    fn has_no_fields(&self, ty: TypeId, tag: i64) -> bool {
        let constructor = usize::try_from(tag).ok().and_then(|tag| self.tables.types.constructors(ty).get(tag));
        constructor.is_some_and(|constructor| constructor.fields.is_empty())
    }

    pub fn static_value(&self, index: u32) -> String {
        let field = |field: &StaticField| match field {
            StaticField::Bits(bits) => (*bits as i64).to_string(),
            StaticField::Static(index) => format!("@S{index}"),
        };
        match &self.module.statics[index as usize] {
            Static::String(text) => format!("{text:?}"),
            Static::Cell(shape, fields) => {
                if let [StaticField::Static(first)] = fields[..]
                    && let Static::Code(function) = self.module.statics[first as usize]
                {
                    return format!("closure of {}@F{}", self.functions[function.index()], function.0);
                }
                let name = self.static_types.get(&index).and_then(|&ty| self.constructor(ty, shape.tag.into()));
                let name = name.unwrap_or_else(|| format!("tag {}", shape.tag));
                format!("{name} ({})", fields.iter().map(field).collect::<Vec<_>>().join(", "))
            }
            Static::Code(function) => format!("code of {}@F{}", self.functions[function.index()], function.0),
            Static::Unused => "unused".into(),
        }
    }

    /// A comment with the line that a site lies on, unless that was the `last` one shown. Library code that has been
    /// inlined counts as the line that calls it.
    pub fn source_line(&self, site: Option<SiteId>, last: &mut Option<(FileId, usize)>) -> Option<String> {
        let sites = &self.tables.sites;
        let span = sites.own(site?, self.sources).or_else(|| sites.chain(site?).next())?.span;
        let file = self.sources.find(span.file)?;
        let line = file.line_of(span.start as usize);
        let is_new = last.replace((span.file, line)) != Some((span.file, line));
        is_new.then(|| format!("// {}:{line}  {}", file.name, excerpt_of_line(&file.text[file.line_range(line)])))
    }
}
