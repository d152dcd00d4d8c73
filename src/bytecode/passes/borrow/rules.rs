//! Reads each function for the facts that hold of its variables, and for those that imply others.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Borrowing, Fact};
use super::sharing::{self, Sharing};
use crate::bytecode::cfg::{Block, Exit, Graph};
use crate::bytecode::format::{Instruction, Reg, Role, Shape};

use crate::ir::{Type, TypeId, Types};

pub struct Rules<'a> {
    borrowing: &'a Borrowing,
    graphs: &'a [Graph],
    unbounded: &'a [bool],
    types: &'a Types,
    sharing: Vec<Sharing>,
    /// The facts that hold outright, and the pairs in which the first fact implies the second.
    pub known: Vec<usize>,
    pub implied: Vec<(usize, usize)>,
    /// The node for `Fact::InPlace` of a field in every cell of a constructor, by type, tag and slot.
    pub fields: FxHashMap<(TypeId, u16, u16), usize>,
    /// The function that is being read, and the cells that it builds, by the name of their type and their size.
    here: usize,
    built: FxHashSet<(Option<&'a str>, u8)>,
}

impl<'a> Rules<'a> {
    pub fn gather(borrowing: &'a Borrowing, graphs: &'a [Graph], unbounded: &'a [bool], types: &'a Types) -> Self {
        let (known, implied, fields, here, built) = Default::default();
        let sharing = graphs.iter().enumerate().map(|(index, graph)| sharing::find(graph, index, types)).collect();
        let mut rules = Self { borrowing, graphs, unbounded, types, sharing, known, implied, fields, here, built };
        for index in 0..graphs.len() {
            rules.here = index;
            rules.function();
        }
        rules
    }

    fn function(&mut self) {
        let graph = &self.graphs[self.here];
        let steps = graph.blocks.iter().flat_map(|block| &block.steps);
        let built = steps.filter_map(|step| match step.instruction {
            Instruction::New { dst, shape, .. } => Some((self.type_name(dst), shape.slots)),
            _ => None,
        });
        self.built = if self.sharing[self.here].shares_parts { FxHashSet::default() } else { built.collect() };
        for reg in self.sharing[self.here].passed_unchanged.clone() {
            for fact in [Fact::Owned, Fact::Updated] {
                self.forces((self.here, reg, Fact::InPlace), (self.here, reg, fact));
            }
        }
        for &param in &graph.blocks[0].params {
            self.implies((self.here, param, Fact::Owned), (self.here, param, Fact::MayDie));
            if graph.owns_params && graph.is_counted(param) {
                self.known.push(self.borrowing.node(self.here, param, Fact::Owned));
            }
        }
        for block in &graph.blocks {
            if let Some((reg, Some(shape))) = block.known_shape {
                self.taken_apart(reg, shape);
            }
            for step in &block.steps {
                self.instruction(&step.instruction, block);
            }
            match &block.exit {
                Exit::Jump(target, args) => {
                    for (&arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                        self.passed(arg, self.here, param);
                        self.implies((self.here, arg, Fact::MayDie), (self.here, param, Fact::MayDie));
                    }
                }
                Exit::Leave(step) => self.instruction(&step.instruction, block),
                Exit::Branch(..) | Exit::Switch(_) => {}
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction, block: &Block) {
        let here = self.here;
        match *instruction {
            Instruction::Field { dst, src, slot } => {
                let only_shape = self.graphs[here].vars[src.index()].shape;
                only_shape.into_iter().for_each(|shape| self.taken_apart(src, shape));
                let learnt = block.known_shape.filter(|&(reg, _)| reg == src).and_then(|(_, shape)| shape);
                if let Some(field) = only_shape.or(learnt).and_then(|shape| self.field(src, shape, slot, dst)) {
                    self.implied.push((self.borrowing.node(here, dst, Fact::InPlace), field));
                }
                self.implies((here, dst, Fact::InPlace), (here, src, Fact::InPlace));
                self.implies((here, dst, Fact::Updated), (here, src, Fact::Updated));
                self.implies((here, dst, Fact::Updated), (here, src, Fact::Owned));
                return self.implies((here, src, Fact::MayDie), (here, dst, Fact::MayDie));
            }
            Instruction::New { dst, shape, ref fields } => {
                for (slot, &value) in (0..).zip(fields) {
                    self.holds(value, Fact::Owned);
                    if let Some(field) = self.field(dst, shape, slot, value) {
                        let facts = [Fact::Updated, Fact::InPlace];
                        self.implied.extend(facts.map(|fact| (field, self.borrowing.node(here, value, fact))));
                    }
                }
            }
            Instruction::ArrayGet { dst, array, .. } => {
                return self.implies((here, array, Fact::MayDie), (here, dst, Fact::MayDie));
            }
            Instruction::Call { function, ref args, .. } | Instruction::TailCall { function, ref args } => {
                let must_stay_tail =
                    matches!(instruction, Instruction::TailCall { .. }) && self.unbounded[function.index()];
                for (&arg, &param) in args.iter().zip(&self.graphs[function.index()].blocks[0].params) {
                    self.passed(arg, function.index(), param);
                    // If the callee borrowed a value that dies here, this frame would have to stay to drop it after the
                    // call.
                    if must_stay_tail {
                        self.forces((here, arg, Fact::MayDie), (function.index(), param, Fact::Owned));
                    }
                }
            }
            Instruction::Builtin { ref args, builtin, .. } => {
                let owned = args.iter().zip(builtin.signature().params).filter(|(_, (_, is_owned))| *is_owned);
                owned.for_each(|(&arg, _)| self.promised(arg));
            }
            Instruction::CallClosure { ref args, .. } | Instruction::TailCallClosure { ref args } => {
                // Counting a closure at each call is cheaper than owning it through every function that passes it on.
                args[1..].iter().for_each(|&arg| self.updated(arg));
            }
            Instruction::ArraySet { array, .. }
            | Instruction::ByteSet { array, .. }
            | Instruction::BytePush { array, .. }
            | Instruction::ArrayUnshare { array, .. } => self.promised(array),
            Instruction::CountedSet { array, item, .. }
            | Instruction::ArrayPut { array, item, .. }
            | Instruction::ArrayPush { array, item, .. } => {
                self.promised(array);
                self.holds(item, Fact::Owned);
            }
            Instruction::Crash { .. } => {}
            _ => instruction.regs(|reg, role| {
                if role == Role::Given {
                    self.holds(reg, Fact::Owned);
                }
            }),
        }
        instruction.writes(|reg| self.holds(reg, Fact::MayDie));
    }

    /// An argument has every fact that its parameter needs.
    fn passed(&mut self, arg: Reg, function: usize, param: Reg) {
        for fact in [Fact::Owned, Fact::Updated, Fact::InPlace] {
            self.implies((function, param, fact), (self.here, arg, fact));
        }
    }

    /// A cell is worth owning for its memory if the function builds another of the same type and size. If only the
    /// sizes agree, that is mostly a coincidence, as in an interpreter, whose syntax tree is shared anyway.
    fn taken_apart(&mut self, reg: Reg, shape: Shape) {
        if [self.type_name(reg), None].iter().any(|&name| self.built.contains(&(name, shape.slots))) {
            self.updated(reg);
        }
    }

    fn type_name(&self, reg: Reg) -> Option<&'a str> {
        Some(match self.types.get(self.graphs[self.here].vars[reg.index()].ty?) {
            Type::Data(name, _) => name,
            _ => "closure",
        })
    }

    /// The node of a field of `cell`, unless its `value` is not counted.
    fn field(&mut self, cell: Reg, shape: Shape, slot: u16, value: Reg) -> Option<usize> {
        let graph = &self.graphs[self.here];
        let ty = graph.vars[cell.index()].ty.filter(|_| graph.is_counted(value))?;
        let next = self.borrowing.facts.len() + self.fields.len();
        Some(*self.fields.entry((ty, shape.tag, slot)).or_insert(next))
    }

    fn promised(&mut self, reg: Reg) {
        self.holds(reg, Fact::InPlace);
        self.updated(reg);
    }

    fn updated(&mut self, reg: Reg) {
        self.holds(reg, Fact::Updated);
        self.holds(reg, Fact::Owned);
    }

    fn holds(&mut self, reg: Reg, fact: Fact) {
        if self.graphs[self.here].is_counted(reg) && !self.is_overruled((self.here, reg, fact)) {
            self.known.push(self.borrowing.node(self.here, reg, fact));
        }
    }

    /// A value that a function shares with its own recursive calls is not owned merely because it is stored or could be
    /// reused. Only a promised update in place makes it owned.
    fn is_overruled(&self, (function, reg, fact): (usize, Reg, Fact)) -> bool {
        matches!(fact, Fact::Owned | Fact::Updated) && self.sharing[function].passed_unchanged.contains(&reg)
    }

    fn implies(&mut self, from: (usize, Reg, Fact), to: (usize, Reg, Fact)) {
        if !self.is_overruled(to) {
            self.forces(from, to);
        }
    }

    /// Like `implies`, but it cannot be overruled.
    fn forces(&mut self, from: (usize, Reg, Fact), to: (usize, Reg, Fact)) {
        if self.graphs[from.0].is_counted(from.1) && self.graphs[to.0].is_counted(to.1) {
            self.implied.push((self.borrowing.node(from.0, from.1, from.2), self.borrowing.node(to.0, to.1, to.2)));
        }
    }
}
