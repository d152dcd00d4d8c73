//! What all the functions of a module share while they are lowered: the queue of work, the statics, the lazy globals.

use rustc_hash::FxHashMap;

use super::free_variables::FreeVariables;
use super::group::Group;
use super::value::Value;
use crate::bytecode::format::{
    Class, Entry, FunctionId, Immediate, Layout, LazyGlobal, Module, Shape, Static, StaticField,
};
use crate::ir::{
    Constant, ConstantId, Expr, GlobalId, Globals, Lambda, Literal, LocalId, Name, Root, RootKind, Tables,
};

pub enum Job<'a> {
    /// A global that is a lambda.
    Function(GlobalId, &'a Lambda),
    /// Lets such a global be called as a closure.
    Adapter(GlobalId),
    Fill(GlobalId, u32),
    /// Calls a root, taking over the arguments.
    Entry(GlobalId),
    /// One of a group of local functions.
    Closure(std::rc::Rc<Group<'a>>, usize),
}

pub struct Lowering<'a> {
    pub globals: &'a Globals,
    pub tables: &'a Tables,
    pub module: Module,
    /// A function's id is its place here. Its job is taken when its turn comes.
    pub jobs: Vec<Option<Job<'a>>>,
    functions: FxHashMap<GlobalId, FunctionId>,
    adapters: FxHashMap<GlobalId, u32>,
    lazy_globals: FxHashMap<GlobalId, u32>,
    statics: FxHashMap<Static, u32>,
    constants: FxHashMap<ConstantId, u32>,
    pub free_variables: FreeVariables,
    /// Locals whose value is the same in every function that sees them.
    pub constant_locals: FxHashMap<LocalId, Value>,
    /// Locals that are bound to a lambda, with its code.
    pub known_closures: FxHashMap<LocalId, FunctionId>,
}

impl<'a> Lowering<'a> {
    pub fn new(globals: &'a Globals, tables: &'a Tables) -> Self {
        Self {
            globals,
            tables,
            module: Module { externs: tables.externs.clone(), ..Module::default() },
            jobs: Vec::new(),
            functions: FxHashMap::default(),
            adapters: FxHashMap::default(),
            lazy_globals: FxHashMap::default(),
            statics: FxHashMap::default(),
            constants: FxHashMap::default(),
            free_variables: FreeVariables::default(),
            constant_locals: FxHashMap::default(),
            known_closures: FxHashMap::default(),
        }
    }

    pub fn entry(&mut self, root: &Root) -> Entry {
        let takes_arguments = !matches!(root.kind, RootKind::Main | RootKind::Test(_) | RootKind::Shown);
        let direct = self.function(root.global).filter(|_| !takes_arguments);
        Entry {
            kind: root.kind.clone(),
            name: self.globals[root.global].name.clone(),
            function: direct.unwrap_or_else(|| self.queue(Job::Entry(root.global))),
            is_lazy: self.lambda(root.global).is_none(),
            describe: root.describe.map(|describe| self.queue(Job::Entry(describe))),
        }
    }

    pub fn queue(&mut self, job: Job<'a>) -> FunctionId {
        self.jobs.push(Some(job));
        FunctionId(self.jobs.len() as u32 - 1)
    }

    pub fn lambda(&self, global: GlobalId) -> Option<&'a Lambda> {
        match &self.globals[global].body {
            Expr::Lambda(lambda) => Some(lambda),
            _ => None,
        }
    }

    /// The code of a global that is a lambda.
    pub fn function(&mut self, global: GlobalId) -> Option<FunctionId> {
        let lambda = self.lambda(global)?;
        if !self.functions.contains_key(&global) {
            let id = self.queue(Job::Function(global, lambda));
            self.functions.insert(global, id);
        }
        Some(self.functions[&global])
    }

    pub fn adapter(&mut self, global: GlobalId) -> Value {
        if !self.adapters.contains_key(&global) {
            let code = self.queue(Job::Adapter(global));
            let closure = self.static_closure(code);
            self.adapters.insert(global, closure);
        }
        Value::Static(self.adapters[&global])
    }

    pub fn lazy_global(&mut self, global: GlobalId) -> u32 {
        let next = self.module.globals.len() as u32;
        let slot = *self.lazy_globals.entry(global).or_insert(next);
        if slot == next {
            let fill = self.queue(Job::Fill(global, slot));
            self.module.globals.push(LazyGlobal { name: self.name(global), fill, slot: global.0 });
        }
        slot
    }

    pub fn name(&self, global: GlobalId) -> Name {
        self.globals[global].name.clone()
    }

    pub fn static_closure(&mut self, code: FunctionId) -> u32 {
        let code = self.intern(Static::Code(code));
        self.intern(Static::Cell(Shape { tag: 0, counted: 1, slots: 1 }, vec![StaticField::Static(code)]))
    }

    pub fn intern(&mut self, value: Static) -> u32 {
        *self.statics.entry(value).or_insert_with_key(|value| {
            self.module.statics.push(value.clone());
            self.module.statics.len() as u32 - 1
        })
    }

    pub fn literal(&mut self, literal: &Literal) -> Value {
        match *literal {
            Literal::Int(value) => Value::Bits(value),
            Literal::Word(value) => Value::Bits(value as i64),
            Literal::Char(value) => Value::Bits(i64::from(u32::from(value))),
            Literal::Variant(_, tag) => Value::Bits(i64::from(tag)),
            Literal::Float(bits) => Value::Float(bits),
            Literal::String(ref text) => Value::Static(self.intern(Static::String(text.clone()))),
            Literal::Constant(id) => self.immediate(id).unwrap_or_else(|| Value::Static(self.constant(id))),
            Literal::Unused(ty) => match Class::of(ty, &self.tables.types) {
                Class::Cell | Class::CellOrTag => Value::Static(self.intern(Static::Unused)),
                Class::Float => Value::Float(0),
                Class::Bits => Value::Bits(0),
            },
        }
    }

    fn immediate(&self, id: ConstantId) -> Option<Value> {
        let Constant { ty, tag, ref fields } = self.tables.constants[id.index()];
        Immediate::suits(ty, tag, &self.tables.types).then_some(())?;
        Immediate::pack(tag as u16, fields[0].bits()? as u64).map(|word| Value::Bits(word as i64))
    }

    fn constant(&mut self, root: ConstantId) -> u32 {
        // A constant list may be far longer than the stack is deep.
        let mut pending = vec![root];
        while let Some(&id) = pending.last() {
            let constant = &self.tables.constants[id.index()];
            let waiting = pending.len();
            pending.extend(constant.fields.iter().filter_map(|field| match field {
                Literal::Constant(inner) if !self.constants.contains_key(inner) && self.immediate(*inner).is_none() => {
                    Some(*inner)
                }
                _ => None,
            }));
            if pending.len() == waiting && !self.constants.contains_key(&id) {
                let fields: Vec<StaticField> = constant.fields.iter().map(|field| self.static_field(field)).collect();
                let layout = Layout::of(constant.ty, constant.tag, &self.tables.types);
                let index = self.intern(Static::Cell(layout.shape, layout.arrange(&fields)));
                self.constants.insert(id, index);
                if self.tables.sites.is_detailed {
                    self.module.static_types.push((index, constant.ty));
                }
            }
            pending.pop_if(|_| self.constants.contains_key(&id));
        }
        self.constants[&root]
    }

    fn static_field(&mut self, literal: &Literal) -> StaticField {
        match self.literal(literal) {
            Value::Static(index) => StaticField::Static(index),
            Value::Bits(value) => StaticField::Bits(value as u64),
            Value::Float(bits) => StaticField::Bits(bits),
            Value::Var(_) => unreachable!("a literal is never in a register"),
        }
    }
}
