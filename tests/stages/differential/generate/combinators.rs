//! Writes a small library of combinators over functions that may fail, and globals and recursive functions made of them.
//!
//! Code that builds closures to be called later is rare among random expressions, and several passes exist only for it.

use super::Generator;
use super::types::Type;

/// `WRAP` and `RUN` either wrap each function in a record and open it again, or are nothing.
const LIBRARY: &str = "
give :: Int => Step = n => WRAP(state => Some((Small(n), state)))
andThen :: (Step, Int => Step) => Step = (first, next) => WRAP(state => match(firstRUN(state)) {
  case Some((Small(n), after)) = next(n)RUN(after)
  case Some((Wide(w), after)) = next(w.toInt())RUN(after)
  case _ = None
})
otherwise :: (Step, Step) => Step = (first, second) => WRAP(state => match(firstRUN(state)) {
  case None = secondRUN(state)
  case found = found
})
data Outcome = Nothing | Small(Int) | Wide(Word)
";

impl Generator<'_> {
    /// The declarations, and a statement that runs them.
    pub(super) fn combinators(&mut self) -> (String, String) {
        let mut text = LIBRARY.to_string();
        let is_wrapped = self.choices.one_in(2);
        text += if is_wrapped { "data Step = Step(run: FUNCTION)\n" } else { "type Step = FUNCTION\n" };
        let mut steps = vec!["give(1)".to_string()];
        for _ in 0..=self.choices.below(3) {
            let name = self.fresh("step");
            if self.choices.one_in(2) {
                text += &format!("{name} :: Step = {}\n", self.combined(&steps, 2));
                steps.push(name);
                continue;
            }
            let [base, rest] = self.scoped(|this| {
                this.scope.values.push(("depth".into(), Type::int()));
                let recursive = [&steps[..], &vec![format!("{name}(depth - 1)"); 2]].concat();
                [this.combined(&steps, 1), this.combined(&recursive, 2)]
            });
            text += &format!("{name} :: Int => Step = depth => if (depth <= 0) {base} else {rest}\n");
            steps.push(format!("{name}(2)"));
        }
        let last = &steps[steps.len() - 1];
        let run = format!("println(({last}RUN(unknown), [{last}, give(2)].map(each => eachRUN(unknown + 1))))");
        let finish = |text: String| {
            let (wrap, open) = if is_wrapped { ("Step", ".run") } else { ("", "") };
            text.replace("WRAP", wrap).replace("RUN", open).replace("FUNCTION", "Int => Option[(Outcome, Int)]")
        };
        (finish(text), finish(run))
    }

    fn combined(&mut self, known: &[String], depth: usize) -> String {
        let number = |this: &mut Self| this.expr(&Type::int(), 1);
        let inner = |this: &mut Self| this.combined(known, depth - 1);
        let with_number = |this: &mut Self| {
            this.scoped(|this| {
                let name = this.bind("got", &Type::int());
                (name, inner(this))
            })
        };
        match self.choices.below(if depth == 0 { 4 } else { 10 }) {
            0 | 1 => self.choices.pick(known).clone(),
            2 => format!("give({})", number(self)),
            3 => {
                // These shifts lead to both sides of the largest number that needs no cell.
                let shift = self.choices.pick(&[0, 45, 46, 47, 63]).to_string();
                let outcome = match self.choices.below(3) {
                    0 => format!("Small((state << {shift}) - 1)"),
                    1 => format!("Wide(state.toWord() << {shift})"),
                    _ => format!("Small(((state * 77 & 255) + ({} & 1023) << 2) & 511)", number(self)),
                };
                format!("WRAP(state => if (state % 3 == 2) None else Some(({outcome}, state + 1)))")
            }
            4 | 5 => {
                let (first, (name, next)) = (inner(self), with_number(self));
                format!("andThen({first}, {name} => {next})")
            }
            6 => format!("otherwise({}, {})", inner(self), inner(self)),
            7 => format!("(if ({} % 2 == 0) {} else {})", number(self), inner(self), inner(self)),
            _ => {
                let (value, (name, next)) = (number(self), with_number(self));
                format!("{{ {name} = trace(\"made\", {value}); {next} }}")
            }
        }
    }
}
