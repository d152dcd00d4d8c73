//! One function while it is being lowered: its blocks and its variables.

use rustc_hash::FxHashMap;

use super::group::Siblings;
use super::shared::Lowering;
use super::value::Value;
use crate::bytecode::cfg::{Block, BlockId, Exit, Graph};
use crate::bytecode::format::{Class, FunctionId, Instruction, Layout, Reg, Step};
use crate::ir::{LabelId, LocalId, Op, SiteId, TypeId, Types};

/// How a variable was computed. A branch on such a variable can test the original operands directly, in one
/// instruction.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Compared(Op, Value, Value),
    Negated(Value),
    /// It is zero exactly when these bits of the register are.
    Masked(Reg, i16),
}

pub(super) struct Body<'a, 'l> {
    pub shared: &'l mut Lowering<'a>,
    pub types: &'a Types,
    pub id: FunctionId,
    pub graph: Graph,
    /// The blocks in the order in which they were started, which is the order that a graph needs.
    order: Vec<BlockId>,
    pub locals: FxHashMap<LocalId, Value>,
    pub labels: FxHashMap<LabelId, BlockId>,
    /// Where a tail call to this very function jumps.
    pub restart: Option<BlockId>,
    /// The site of the last operation, if sites are detailed. An instruction without one of its own gets this.
    pub here: Option<SiteId>,
    pub siblings: Siblings<'a>,
    pub origins: FxHashMap<Reg, Origin>,
    /// Each unshared array that an item has been taken out of, with that item's position.
    pub emptied: FxHashMap<Reg, Value>,
    /// The loads of each record's fields. They are placed right after the record's definition, wherever the source
    /// reads them, so that reading a field late never keeps the whole record alive.
    unpacked: FxHashMap<Reg, Vec<(Reg, u16)>>,
}

impl<'a, 'l> Body<'a, 'l> {
    pub fn new(shared: &'l mut Lowering<'a>, id: FunctionId) -> Self {
        let mut body = Self {
            types: &shared.tables.types,
            shared,
            id,
            graph: Graph::default(),
            order: Vec::new(),
            locals: FxHashMap::default(),
            labels: FxHashMap::default(),
            restart: None,
            here: None,
            siblings: Siblings::default(),
            origins: FxHashMap::default(),
            emptied: FxHashMap::default(),
            unpacked: FxHashMap::default(),
        };
        let entry = body.new_block();
        body.start(entry);
        body
    }

    pub fn class(&self, ty: TypeId) -> Class {
        Class::of(ty, self.types)
    }

    pub fn typed_var(&mut self, ty: TypeId) -> Reg {
        let class = self.class(ty);
        let reg = self.graph.new_var(class);
        let var = &mut self.graph.vars[reg.index()];
        var.ty = Some(ty);
        if class == Class::Cell && self.types.constructors(ty).len() == 1 {
            var.shape = Some(Layout::of(ty, 0, self.types).shape);
        }
        reg
    }

    /// A new variable for a local.
    pub fn bind(&mut self, local: LocalId) -> Reg {
        let reg = self.typed_var(self.shared.tables.local_type(local));
        self.assign(local, Value::Var(reg));
        reg
    }

    pub fn assign(&mut self, local: LocalId, value: Value) {
        if let Value::Var(reg) = value {
            let name = &mut self.graph.vars[reg.index()].name;
            *name = name.take().or_else(|| self.shared.tables.locals[local.index()].label.clone());
            self.locals.insert(local, value);
        } else {
            self.shared.constant_locals.insert(local, value);
        }
    }

    /// The fields of a cell whose type has one constructor.
    pub fn record_fields(&mut self, record: Reg, ty: TypeId) -> Vec<Reg> {
        if !self.unpacked.contains_key(&record) {
            let fields = self.types.fields(ty, 0).iter().map(|field| self.typed_var(field.ty));
            let loads = fields.collect::<Vec<_>>().into_iter().zip(Layout::of(ty, 0, self.types).slots).collect();
            self.unpacked.insert(record, loads);
        }
        self.unpacked[&record].iter().map(|&(field, _)| field).collect()
    }

    pub fn reg(&mut self, value: Value) -> Reg {
        let class = if matches!(value, Value::Float(_)) { Class::Float } else { Class::Bits };
        let dst = match value {
            Value::Var(reg) => return reg,
            _ => self.graph.new_var(class),
        };
        self.emit(match value {
            Value::Bits(value) => match i32::try_from(value) {
                Ok(value) => Instruction::Int { dst, value },
                Err(_) => Instruction::WideInt { dst, value },
            },
            Value::Float(bits) => Instruction::Float { dst, bits },
            Value::Static(index) => Instruction::Static { dst, index },
            Value::Var(src) => Instruction::Move { dst, src },
        });
        dst
    }

    pub fn regs(&mut self, values: &[Value]) -> Vec<Reg> {
        values.iter().map(|&value| self.reg(value)).collect()
    }

    pub fn move_to(&mut self, site: SiteId) {
        if self.shared.tables.sites.is_detailed && site != SiteId::NONE {
            self.here = Some(site);
        }
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.emit_at(instruction, self.here);
    }

    pub fn emit_at(&mut self, instruction: Instruction, site: Option<SiteId>) {
        self.current().steps.push(Step { site, ..instruction.into() });
    }

    pub fn new_block(&mut self) -> BlockId {
        self.graph.blocks.push(Block::default());
        self.graph.blocks.len() as BlockId - 1
    }

    pub fn block_with(&mut self, params: Vec<Reg>) -> BlockId {
        self.graph.blocks.push(Block { params, ..Block::default() });
        self.graph.blocks.len() as BlockId - 1
    }

    pub fn block_binding(&mut self, locals: &[LocalId]) -> BlockId {
        let params = locals.iter().map(|&local| self.bind(local)).collect();
        self.block_with(params)
    }

    pub fn start(&mut self, block: BlockId) {
        self.order.push(block);
    }

    pub fn end(&mut self, exit: Exit) {
        let here = self.here;
        let block = self.current();
        (block.exit, block.exit_site) = (exit, here);
    }

    pub fn current(&mut self) -> &mut Block {
        &mut self.graph.blocks[self.order[self.order.len() - 1] as usize]
    }

    /// Puts the blocks that can be reached in order, and the loads of records' fields in place.
    pub fn finish(mut self) -> Graph {
        let mut position: Vec<Option<BlockId>> = vec![None; self.graph.blocks.len()];
        let mut is_reached = vec![false; self.graph.blocks.len()];
        is_reached[0] = true;
        let mut blocks = Vec::new();
        for id in std::mem::take(&mut self.order).into_iter().map(|id| id as usize) {
            if is_reached[id] {
                let block = std::mem::take(&mut self.graph.blocks[id]);
                block.exit.successors().into_iter().for_each(|next| is_reached[next as usize] = true);
                position[id] = Some(blocks.len() as BlockId);
                blocks.push(self.with_loads(block));
            }
        }
        for block in &mut blocks {
            block.exit.retarget(|target| *target = position[*target as usize].expect("every target was started"));
        }
        Graph { blocks, ..self.graph }
    }

    fn with_loads(&self, mut block: Block) -> Block {
        if !self.unpacked.is_empty() {
            let mut steps = Vec::new();
            block.params.iter().for_each(|&param| self.add_loads(param, &mut steps));
            for step in block.steps {
                let mut result = None;
                step.instruction.writes(|reg| result = Some(reg));
                steps.push(step);
                if let Some(reg) = result {
                    self.add_loads(reg, &mut steps);
                }
            }
            block.steps = steps;
        }
        block
    }

    fn add_loads(&self, src: Reg, steps: &mut Vec<Step>) {
        let loads = self.unpacked.get(&src).map_or(&[][..], Vec::as_slice);
        steps.extend(loads.iter().map(|&(dst, slot)| Step::from(Instruction::Field { dst, src, slot })));
        loads.iter().for_each(|&(field, _)| self.add_loads(field, steps));
    }
}
