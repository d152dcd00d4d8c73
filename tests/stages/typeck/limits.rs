//! Large and awkward programs: each is compiled, or refused with a clear error.

use super::{check, lowered};
use crate::lower::Roots;
use crate::pipeline::with_deep_stack;

const MANY: usize = 5_000;

/// `template` so many times, with `{i}` and `{next}` counting up.
fn each(count: usize, template: &str, separator: &str) -> String {
    let one = |i: usize| template.replace("{i}", &i.to_string()).replace("{next}", &(i + 1).to_string());
    (0..count).map(one).collect::<Vec<_>>().join(separator)
}

/// How many locals the IR of the program has.
fn size_of(program: &str) -> usize {
    with_deep_stack(|| lowered(program, Roots::Exports).tables.locals.len())
}

fn refusal(program: &str) -> String {
    with_deep_stack(|| {
        let mut outcome = check(program);
        assert!(outcome.lower(Roots::Exports).is_none());
        assert_eq!(outcome.diagnostics.len(), 1);
        outcome.diagnostics[0].title.clone()
    })
}

#[test]
fn long_things_lower_to_code_of_their_own_size() {
    let programs = [
        format!("{}\nf{MANY} = (n: Int) => n", each(MANY, "f{i} = n => f{next}(n)", "\n")),
        format!("step = (n: Int) => n\nf = n => n{}", ".step()".repeat(MANY)),
        format!("f = (n: Int) => [{}]", each(MANY, "n + {i}", ", ")),
        format!("f = n => match(n) {{ {} case _ = 0 }}", each(MANY, "case k if k == {i} = {i}", "\n")),
        format!("f = (a, b) => match(a, b) {{ {} case _ = 0 }}", each(MANY, "case ({i}, _) | (_, {i}) = 1", "\n")),
        format!("f = (o: Option[Int]) => {{ {}\n o }}", each(MANY, "_ <- o", "\n")),
        format!(
            "process P {{ var n = 0\n handle M = {{ {} }} }}\nf = () => new P() ! M",
            each(MANY, "if (n > {i}) n += 1", "\n")
        ),
    ];
    for program in programs {
        assert!(size_of(&program) < 5 * MANY, "{}", &program[..60]);
    }
}

#[test]
fn wide_matches_are_not_exponential() {
    let columns = each(60, "b", ", ");
    let row =
        |at: usize| (0..60).map(|i| if i == at || i == (at + 7) % 60 { "Some(_)" } else { "_" }).collect::<Vec<_>>();
    let arms: String = (0..60).map(|at| format!("case ({}) = {at}\n", row(at).join(", "))).collect();
    assert!(size_of(&format!("f = (b: Option[Int]) => match({columns}) {{ {arms} case _ = 0 }}")) < 3_000);
    let alternatives = each(60, "None | Some(_)", ", ");
    assert!(size_of(&format!("f = (b: Option[Int]) => match({columns}) {{ case ({alternatives}) = 0 }}")) < 3_000);
}

#[test]
fn a_state_may_have_more_parts_than_a_tuple() {
    let program =
        format!("process P {{ {}\n handle M = v299 += v0 }}\nf = () => new P() ! M", each(300, "var v{i} = {i}", "\n"));
    assert!(size_of(&program) > 600);
}

#[test]
fn types_that_double_are_refused() {
    let inferred = format!("t0 = x => (x, x)\n{}", each(9, "t{next} = x => t{i}(t{i}(x))", "\n"));
    assert_eq!(refusal(&inferred), "a type in `t4` is too large");
    let local = format!("f = v0 => {{ {}\n v80 == v80 }}", each(80, "v{next} = (v{i}, v{i})", "\n"));
    assert_eq!(refusal(&local), "a type in `f` is too large");
    let aliased = format!("type T0 = Int\n{}", each(80, "type T{next} = (T{i}, T{i})", "\n"));
    assert_eq!(refusal(&aliased), "this type is too large");
    let instantiated =
        format!("f0 :: a => Int = x => 1\n{}\nx = f40(1)", each(40, "f{next} :: a => Int = x => f{i}((x, x))", "\n"));
    assert_eq!(refusal(&instantiated), "a type in `main.f25` is too large");
}
