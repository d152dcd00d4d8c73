//! Decides which parameters are borrowed: only read, so that neither caller nor callee touches their counts.
//!
//! ```text
//! owned:     retain #0;  #1 = size(#0)      and `size` drops its parameter
//! borrowed:  #1 = size(#0)                  and it does not
//! ```
//!
//! Either choice is safe, since `count` has both sides follow it: this decides only what counting costs.
//!
//! A parameter is owned instead if the function stores or returns it, if it or a part of it could be updated in
//! place, or if borrowing would cost a tail call that a loop depends on. Each of these is a fact about a variable
//! that implies facts about others, so the answer is what the known facts reach.

use rustc_hash::FxHashSet;

use super::graph::{Exit, Graph};
use super::liveness::Liveness;
use super::{FunctionId, Instruction, Reg, Role};

#[derive(Clone, Copy)]
enum Fact {
    /// Its count is handed over somewhere.
    Kept,
    /// It or a field of it is handed to something that may update it in place.
    Updated,
    /// It may die while this function runs, as it does not come from a borrowed parameter.
    Mortal,
}

/// How many there are of each variable.
const FACTS: usize = 3;

pub struct Ownership {
    /// Where each function's variables start among all.
    offsets: Vec<usize>,
    params: Vec<Vec<Reg>>,
    facts: Vec<bool>,
}

impl Ownership {
    fn node(&self, function: usize, reg: Reg, fact: Fact) -> usize {
        (self.offsets[function] + reg.index()) * FACTS + fact as usize
    }

    pub fn takes_over(&self, function: FunctionId, param: usize) -> bool {
        self.is_kept(function.index(), self.params[function.index()][param])
    }

    pub fn is_kept(&self, function: usize, reg: Reg) -> bool {
        self.facts[self.node(function, reg, Fact::Kept)]
    }

    pub fn is_mortal(&self, function: usize, reg: Reg) -> bool {
        self.facts[self.node(function, reg, Fact::Mortal)]
    }
}

/// `endless` says of each function whether a tail call to it must stay one.
pub fn infer(graphs: &[Graph], endless: &[bool]) -> Ownership {
    let (mut offsets, mut total) = (Vec::new(), 0);
    for graph in graphs {
        offsets.push(total);
        total += graph.vars.len();
    }
    let params = graphs.iter().map(|graph| graph.blocks[0].params.clone()).collect();
    let ownership = Ownership { offsets, params, facts: vec![false; total * FACTS] };
    let mut rules = Rules { ownership, graphs, here: 0, endless, known: Vec::new(), implied: Vec::new() };
    for index in 0..graphs.len() {
        rules.here = index;
        rules.function();
    }
    let Rules { mut ownership, mut known, mut implied, .. } = rules;
    implied.sort_unstable();
    while let Some(node) = known.pop() {
        if !std::mem::replace(&mut ownership.facts[node], true) {
            let first = implied.partition_point(|&(from, _)| from < node);
            known.extend(implied[first..].iter().take_while(|&&(from, _)| from == node).map(|&(_, to)| to));
        }
    }
    ownership
}

/// Whether a function passes itself a part of what it takes apart, and then needs that part again. Its cells are
/// then mostly shared, so owning them for the sake of reuse would cost counts and gain little.
fn shares_with_itself(graph: &Graph, index: usize) -> bool {
    let steps = || graph.blocks.iter().flat_map(|block| &block.steps).map(|step| &step.instruction);
    let calls_itself = |instruction: &Instruction| matches!(instruction, Instruction::Call { function, .. } if function.index() == index);
    if !steps().any(calls_itself) {
        return false;
    }
    let mut is_part = vec![false; graph.vars.len()];
    for instruction in steps() {
        if let Instruction::Field { dst, .. } = *instruction {
            is_part[dst.index()] = graph.is_counted(dst);
        }
    }
    let liveness = Liveness::of(graph, |reg| is_part[reg.index()]);
    (0..).zip(&graph.blocks).any(|(id, block)| {
        let mut needed: FxHashSet<Reg> = liveness.leaving(id).collect();
        block.exit.reads(|reg| _ = needed.insert(reg));
        block.steps.iter().rev().any(|step| {
            let mut is_shared = false;
            step.reads(|reg| is_shared |= !needed.insert(reg) && is_part[reg.index()]);
            is_shared && calls_itself(&step.instruction)
        })
    })
}

struct Rules<'a> {
    ownership: Ownership,
    graphs: &'a [Graph],
    here: usize,
    endless: &'a [bool],
    known: Vec<usize>,
    implied: Vec<(usize, usize)>,
}

impl Rules<'_> {
    fn function(&mut self) {
        let graph = &self.graphs[self.here];
        let mut is_built = [false; 256];
        let may_reuse = !shares_with_itself(graph, self.here);
        for step in graph.blocks.iter().flat_map(|block| &block.steps) {
            if let Instruction::New { shape, .. } = step.instruction {
                is_built[usize::from(shape.slots)] = may_reuse;
            }
        }
        for &param in &graph.blocks[0].params {
            self.implies((self.here, param, Fact::Kept), (self.here, param, Fact::Mortal));
            if graph.owns_params {
                self.holds(param, Fact::Kept);
            }
        }
        for block in &graph.blocks {
            if let Some((reg, Some(shape))) = block.learns
                && is_built[usize::from(shape.slots)]
            {
                self.updated(reg);
            }
            for step in &block.steps {
                self.instruction(&step.instruction, &is_built);
            }
            match &block.exit {
                Exit::Jump(target, args) => {
                    for (&arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                        self.passed(arg, self.here, param);
                        self.implies((self.here, arg, Fact::Mortal), (self.here, param, Fact::Mortal));
                    }
                }
                Exit::Leave(step) => self.instruction(&step.instruction, &is_built),
                Exit::Branch(..) | Exit::Switch(_) => {}
            }
        }
    }

    fn instruction(&mut self, instruction: &Instruction, is_built: &[bool; 256]) {
        let here = self.here;
        match *instruction {
            Instruction::Field { dst, src, .. } => {
                if self.graphs[here].vars[src.index()].shape.is_some_and(|shape| is_built[usize::from(shape.slots)]) {
                    self.updated(src);
                }
                self.implies((here, dst, Fact::Updated), (here, src, Fact::Updated));
                self.implies((here, dst, Fact::Updated), (here, src, Fact::Kept));
                return self.implies((here, src, Fact::Mortal), (here, dst, Fact::Mortal));
            }
            Instruction::ArrayGet { dst, array, .. } => {
                return self.implies((here, array, Fact::Mortal), (here, dst, Fact::Mortal));
            }
            Instruction::Call { function, ref args, .. } | Instruction::TailCall { function, ref args } => {
                let must_stay_tail =
                    matches!(instruction, Instruction::TailCall { .. }) && self.endless[function.index()];
                for (&arg, &param) in args.iter().zip(&self.graphs[function.index()].blocks[0].params) {
                    self.passed(arg, function.index(), param);
                    if must_stay_tail {
                        self.implies((here, arg, Fact::Mortal), (function.index(), param, Fact::Kept));
                    }
                }
            }
            Instruction::Builtin { ref args, builtin, .. } => {
                let owned = args.iter().zip(builtin.signature().params).filter(|(_, (_, is_owned))| *is_owned);
                owned.for_each(|(&arg, _)| self.updated(arg));
            }
            Instruction::CallClosure { ref args, .. } | Instruction::TailCallClosure { ref args } => {
                // Counting a closure at each call is cheaper than owning it through every function that passes it on.
                args[1..].iter().for_each(|&arg| self.updated(arg));
            }
            Instruction::ArraySet { array, .. }
            | Instruction::ByteSet { array, .. }
            | Instruction::BytePush { array, .. }
            | Instruction::ArrayUnshare { array, .. } => self.updated(array),
            Instruction::CountedSet { array, item, .. }
            | Instruction::ArrayPut { array, item, .. }
            | Instruction::ArrayPush { array, item, .. } => {
                self.updated(array);
                self.holds(item, Fact::Kept);
            }
            Instruction::Crash { .. } => {}
            _ => instruction.regs(|reg, role| {
                if role == Role::Given {
                    self.holds(reg, Fact::Kept);
                }
            }),
        }
        instruction.writes(|reg| self.holds(reg, Fact::Mortal));
    }

    fn passed(&mut self, arg: Reg, function: usize, param: Reg) {
        self.implies((function, param, Fact::Kept), (self.here, arg, Fact::Kept));
        self.implies((function, param, Fact::Updated), (self.here, arg, Fact::Updated));
    }

    fn updated(&mut self, reg: Reg) {
        self.holds(reg, Fact::Updated);
        self.holds(reg, Fact::Kept);
    }

    fn holds(&mut self, reg: Reg, fact: Fact) {
        if self.graphs[self.here].is_counted(reg) {
            self.known.push(self.ownership.node(self.here, reg, fact));
        }
    }

    fn implies(&mut self, from: (usize, Reg, Fact), to: (usize, Reg, Fact)) {
        if self.graphs[from.0].is_counted(from.1) && self.graphs[to.0].is_counted(to.1) {
            self.implied.push((self.ownership.node(from.0, from.1, from.2), self.ownership.node(to.0, to.1, to.2)));
        }
    }
}
