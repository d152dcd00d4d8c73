//! Writes the loop for a pipeline.

use crate::ir::build::{arm, int, let_in, op, repeat, switch, uses};
use crate::ir::{Expr, LabelId, Literal, LocalId, Op, Prim, SiteId, TypeId};
use crate::opt::analysis::summary::ListFunction;
use crate::opt::framework::context::Context;

pub struct Pipeline {
    pub source: Source,
    pub stages: Vec<ListStage>,
    /// What a fold starts from.
    pub state: Option<Expr>,
    pub result: TypeId,
    /// Whether an earlier stage has to see every item, even once a search has its answer.
    pub must_finish: bool,
}

pub enum Source {
    Range([Expr; 2]),
    List(Expr),
}

pub struct ListStage {
    pub function: ListFunction,
    pub callback: Expr,
    pub site: SiteId,
}

impl ListStage {
    pub fn gives_list(&self) -> bool {
        use ListFunction::*;
        matches!(self.function, Map | Filter | FilterMap | FlatMap)
    }
}

/// The tags of `Nil` and `None`, and of `Cons` and `Some`.
const EMPTY: u32 = 0;
const FULL: u32 = 1;

/// How to go on to the next item, given the state.
#[derive(Clone, Copy)]
struct Next {
    label: LabelId,
    position: LocalId,
}

impl Next {
    fn with(self, state: Expr) -> Expr {
        Expr::Jump { label: self.label, args: vec![Expr::Local(self.position), state] }
    }
}

pub fn emit(cx: &mut Context, pipeline: &Pipeline) -> Expr {
    let Some(last) = pipeline.stages.last() else { return Expr::default() };
    let empty = Expr::Literal(Literal::Variant(pipeline.result, EMPTY));
    let mut emitter = Emitter { cx, pipeline, site: last.site, state_type: pipeline.result };
    if !last.gives_list() {
        let nothing_yet = if last.function == ListFunction::All { Expr::Literal(Literal::bool(true)) } else { empty };
        return emitter.source(pipeline.state.clone().unwrap_or(nothing_yet));
    }
    emitter.state_type = TypeId::WORD;
    let [start, end] = [(); 2].map(|()| emitter.cx.temporary(TypeId::WORD));
    let finish = op(Op::BuilderFinish, vec![Expr::Local(start), Expr::Local(end), empty], pipeline.result, last.site);
    let fill = let_in(end, emitter.source(Expr::Local(start)), finish);
    let_in(start, op(Op::BuilderStart, Vec::new(), TypeId::WORD, last.site), fill)
}

/// The loop carries one state: a fold's, a search's answer so far, or the end of the list that is being built.
struct Emitter<'e, 'a> {
    cx: &'e mut Context<'a>,
    pipeline: &'e Pipeline,
    site: SiteId,
    state_type: TypeId,
}

impl Emitter<'_, '_> {
    fn source(&mut self, first: Expr) -> Expr {
        let stages = &self.pipeline.stages[..];
        let [from, to] = match &self.pipeline.source {
            Source::List(list) => return self.each_item(list.clone(), first, stages, None),
            Source::Range(bounds) => bounds.clone(),
        };
        let (label, state) = (self.cx.new_label(), self.cx.temporary(self.state_type));
        let [number, position] = [(); 2].map(|()| self.cx.temporary(TypeId::INT));
        let mut round = self.item(number, state, stages, Next { label, position });
        count_on(&mut round, position, &op(Op::Add, vec![Expr::Local(number), int(1)], TypeId::INT, self.site));
        let is_within = op(Op::Lt, vec![Expr::Local(number), to], TypeId::BOOL, self.site);
        repeat(label, vec![number, state], vec![from, first], Expr::if_else(is_within, round, Expr::Local(state)))
    }

    /// Takes each item of a list through `steps`, and then goes to `outer`, or else gives the state.
    fn each_item(&mut self, list: Expr, first: Expr, stages: &[ListStage], outer: Option<Next>) -> Expr {
        let ty = self.cx.type_of(&list).unwrap_or(TypeId::UNIT);
        let (label, rest, state) = (self.cx.new_label(), self.cx.temporary(ty), self.cx.temporary(self.state_type));
        let cell = self.cx.field_locals(ty, FULL);
        let round = self.item(cell[0], state, stages, Next { label, position: cell[1] });
        let done = outer.map_or(Expr::Local(state), |next| next.with(Expr::Local(state)));
        let body = switch(Expr::Local(rest), vec![arm(EMPTY, Vec::new(), done), arm(FULL, cell, round)], None);
        repeat(label, vec![rest, state], vec![list, first], body)
    }

    fn item(&mut self, item: LocalId, state: LocalId, stages: &[ListStage], next: Next) -> Expr {
        let Some((stage, later)) = stages.split_first() else {
            let prim = Prim::Extend { tag: FULL as u16, hole: 1 };
            return next.with(Expr::Prim { prim, args: uses(&[state, item]), ty: TypeId::WORD, site: self.site });
        };
        let args = if stage.function == ListFunction::Fold { uses(&[state, item]) } else { uses(&[item]) };
        let call = Expr::call(stage.callback.clone(), args, stage.site);
        let ty = self.cx.type_of(&call).unwrap_or(TypeId::UNIT);
        let (answer, skip) = (self.cx.temporary(ty), next.with(Expr::Local(state)));
        let then = match stage.function {
            ListFunction::Map => self.item(answer, state, later, next),
            ListFunction::Filter => Expr::if_else(Expr::Local(answer), self.item(item, state, later, next), skip),
            ListFunction::FilterMap => {
                let payload = self.cx.field_locals(ty, FULL);
                let found = self.item(payload[0], state, later, next);
                switch(Expr::Local(answer), vec![arm(FULL, payload, found)], Some(skip))
            }
            ListFunction::FlatMap => self.each_item(Expr::Local(answer), Expr::Local(state), later, Some(next)),
            ListFunction::Fold | ListFunction::Each | ListFunction::Range => next.with(Expr::Local(answer)),
            _ => return self.search(stage.function, item, (answer, call), state, next),
        };
        let_in(answer, call, then)
    }

    fn search(
        &mut self,
        function: ListFunction,
        item: LocalId,
        asked: (LocalId, Expr),
        state: LocalId,
        next: Next,
    ) -> Expr {
        let (ty, (answer, call)) = (self.state_type, asked);
        let undecided = u32::from(function == ListFunction::All);
        let found = match function {
            ListFunction::Find => Expr::Construct { ty, tag: FULL, fields: uses(&[item]), site: self.site },
            ListFunction::FindMap => Expr::Local(answer),
            _ => Expr::Literal(Literal::bool(function == ListFunction::Any)),
        };
        let skip = || next.with(Expr::Local(state));
        let unless_decided = |subject, open, decided| {
            switch(Expr::Local(subject), vec![arm(undecided, Vec::new(), open)], Some(decided))
        };
        if self.pipeline.must_finish {
            unless_decided(state, let_in(answer, call, unless_decided(answer, skip(), next.with(found))), skip())
        } else {
            let_in(answer, call, unless_decided(answer, skip(), found))
        }
    }
}

/// Computes the next position at each jump that needs it, so that it can take the old one's register.
fn count_on(expr: &mut Expr, position: LocalId, value: &Expr) {
    match expr {
        Expr::Local(local) if *local == position => *expr = value.clone(),
        _ => expr.for_each_child_mut(|child| count_on(child, position, value)),
    }
}
