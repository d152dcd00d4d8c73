//! The stack machine, which takes terms from the right end of the program.
//!
//! The abstractions at the left end are output at once, so the remaining program always starts with an operator.
//! New outputs can appear only when that operator has been reduced.

use super::agenda::{Agenda, End, Item};
use super::run::{Run, Stop};
use super::term::{Abstraction, Operator, Term, Word};

pub fn run(program: Abstraction, run: &mut Run) -> Result<(), Stop> {
    let (mut rest, mut stack) = (Agenda::new(End::Right), Vec::new());
    let mut first = begin(program, &mut rest, run)?;
    while let Some(leftmost) = first {
        let word = match rest.take() {
            Some(Item::Value(value)) => {
                stack.push(value);
                continue;
            }
            Some(Item::Word(word)) => word,
            None => {
                first = None;
                leftmost
            }
        };
        let needed = if matches!(word.operator, Operator::Left | Operator::Right) { 2 } else { 1 };
        let Some(top) = (stack.len() >= needed).then(|| stack.pop()).flatten() else {
            return halt(first, rest, word, stack, run);
        };
        run.step(word, || size_of_val(&stack[..]) + rest.bytes())?;
        match word.operator {
            Operator::Apply if first.is_none() => first = begin(top, &mut rest, run)?,
            Operator::Apply => rest.add_body(top),
            Operator::Copy => stack.extend([top.clone(), top]),
            Operator::Drop => {}
            Operator::Left | Operator::Right => {
                let made = stack.pop().map(|farther| top.enclosing(word.operator, farther));
                stack.extend(made);
            }
        }
    }
    stack.into_iter().rev().try_for_each(|value| run.emit(value))
}

/// Outputs what `body` has before its first operator, gives that operator, and leaves what follows it in `rest`.
fn begin(body: Abstraction, rest: &mut Agenda, run: &mut Run) -> Result<Option<Word>, Stop> {
    rest.turn();
    rest.add_body(body);
    let first = loop {
        match rest.take() {
            Some(Item::Value(value)) => run.emit(value)?,
            Some(Item::Word(word)) => break Some(word),
            None => break None,
        }
    };
    rest.turn();
    Ok(first)
}

/// Writes the remaining program, and then the stack.
fn halt(
    first: Option<Word>,
    mut rest: Agenda,
    stuck: Word,
    stack: Vec<Abstraction>,
    run: &mut Run,
) -> Result<(), Stop> {
    rest.turn();
    let middle = std::iter::from_fn(|| rest.take()).map(|item| match item {
        Item::Word(word) => Term::Word(word),
        Item::Value(value) => Term::Quote(value),
    });
    let program = first.map(Term::Word).into_iter().chain(middle).chain([Term::Word(stuck)]);
    Ok(program.chain(stack.into_iter().rev().map(Term::Quote)).try_for_each(|term| run.output.term(&term))?)
}
