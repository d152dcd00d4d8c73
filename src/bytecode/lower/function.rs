//! How each kind of function starts: a lambda, a wrapper around a global, or what fills a lazy global.

use super::body::Body;
use super::expr::Continuation;
use super::shared::Job;
use crate::bytecode::cfg::{Exit, Graph};
use crate::bytecode::format::{Class, Instruction, Reg};
use crate::ir::{Expr, GlobalId, Lambda, Name};

impl<'a> Body<'a, '_> {
    pub fn lower(mut self, job: Job<'a>) -> Graph {
        self.graph.name = match job {
            Job::Function(global, lambda) => {
                self.shared.free_variables.add(&self.shared.globals[global].body);
                self.graph.name = self.shared.name(global);
                self.graph.is_library = self.shared.globals[global].is_library;
                self.function(lambda, |callee| matches!(callee, Expr::Global(id, _) if *id == global));
                self.shared.name(global)
            }
            Job::Adapter(global) => self.forward(global, true),
            Job::Entry(global) => self.forward(global, false),
            Job::Fill(global, slot) => self.fill(global, slot),
            Job::Closure(group, index) => self.closure_body(group, index),
        };
        self.finish()
    }

    /// Adds the lambda's parameters to the function's, and lowers its body.
    pub fn function(&mut self, lambda: &'a Lambda, is_itself: impl Fn(&Expr) -> bool) {
        let params: Vec<Reg> = lambda.params.iter().map(|&param| self.bind(param)).collect();
        self.graph.blocks[0].params.extend(&params);
        self.graph.result = self.types.signature(lambda.ty).map(|(_, result)| result);
        let mut is_loop = false;
        lambda
            .body
            .each_result(&mut |result| is_loop |= matches!(result, Expr::Call { callee, .. } if is_itself(callee)));
        if is_loop {
            let head = self.block_binding(&lambda.params);
            self.end(Exit::Jump(head, params));
            self.start(head);
            self.restart = Some(head);
        }
        self.tail(&lambda.body, Continuation::Return);
    }

    /// A function that passes its arguments on to a global.
    fn forward(&mut self, global: GlobalId, takes_closure: bool) -> Name {
        let types = self.types.signature(self.shared.globals[global].ty).map_or(&[][..], |(params, _)| params);
        let mut args: Vec<Reg> = types.iter().map(|&ty| self.typed_var(ty)).collect();
        let closure = takes_closure.then(|| self.graph.new_var(Class::Bits));
        self.graph.blocks[0].params = closure.into_iter().chain(args.clone()).collect();
        (self.graph.takes_closure, self.graph.owns_params) = (takes_closure, true);
        self.graph.is_library = true;
        let call = match self.shared.function(global) {
            Some(function) => Instruction::TailCall { function, args },
            None => {
                let closure = self.global(global, None);
                args.insert(0, self.reg(closure));
                Instruction::TailCallClosure { args }
            }
        };
        self.end(Exit::Leave(call.into()));
        self.shared.name(global)
    }

    fn fill(&mut self, global: GlobalId, slot: u32) -> Name {
        let definition = &self.shared.globals[global];
        self.shared.free_variables.add(&definition.body);
        self.graph.name = definition.name.clone();
        self.emit(Instruction::BeginGlobal { global: slot });
        let src = self.operand(&definition.body);
        let counted = self.class(definition.ty).is_counted();
        self.end(Exit::Leave(Instruction::EndGlobal { src, counted, global: slot }.into()));
        definition.name.clone()
    }
}
