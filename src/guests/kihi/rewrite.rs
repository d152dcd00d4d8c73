//! Term rewriting, which resumes beside the last redex instead of searching from the left.
//!
//! What lies to the left of the reading position holds no redex. So it is only operators, of which a `left` or a
//! `right` may have its first operand, and the next abstraction always belongs to the last of them.

use super::agenda::{Agenda, End, Item};
use super::run::{Run, Stop};
use super::term::{Abstraction, Operator, Term, Word};

struct Waiting {
    word: Word,
    nearer: Option<Abstraction>,
}

pub fn run(program: Abstraction, run: &mut Run) -> Result<(), Stop> {
    let (mut waiting, mut unread) = (Vec::<Waiting>::new(), Agenda::new(End::Left));
    unread.add_body(program);
    while let Some(item) = unread.take() {
        let value = match item {
            Item::Value(value) => value,
            Item::Word(word) => {
                waiting.push(Waiting { word, nearer: None });
                continue;
            }
        };
        let Some(Waiting { word, nearer }) = waiting.pop() else {
            run.emit(value)?;
            continue;
        };
        match (word.operator, nearer) {
            (Operator::Left | Operator::Right, None) => {
                waiting.push(Waiting { word, nearer: Some(value) });
                continue;
            }
            (operator, Some(nearer)) => unread.add_value(nearer.enclosing(operator, value)),
            (Operator::Copy, _) => [value.clone(), value].into_iter().for_each(|each| unread.add_value(each)),
            (Operator::Drop, _) => {}
            (Operator::Apply, _) => unread.add_body(value),
        }
        run.step(word, || size_of_val(&waiting[..]) + unread.bytes())?;
    }
    for Waiting { word, nearer } in waiting {
        [Term::Word(word)].into_iter().chain(nearer.map(Term::Quote)).try_for_each(|term| run.output.term(&term))?;
    }
    Ok(())
}
