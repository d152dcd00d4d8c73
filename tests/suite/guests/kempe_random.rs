//! Random well-typed Kempe, whose result on every tier must be that of running it on a real stack.

use fastrand::Rng;

use super::kempe::MODES;
use super::output;

const PRELUDE: &str = "type Pair a b { Pair a b } type Maybe a { Just a | Nothing }
    rot : a b c -- b c a =: [ dip(swap) swap ]
    both : Int Int -- Int Int =: [ dup 3 % 0 = if(, 1 - dip(7 * 1 +) both) ]\n";

/// A program on `Int`s, none of whose steps depends on more than the depth of the stack.
enum Step {
    Push(i64),
    /// Source, how many values it takes, and what it does to them.
    Simple(&'static str, usize, fn(&[i64]) -> Vec<i64>),
    Dip(Vec<Step>),
    /// Source before, between and after the arms. The first runs if the top is odd, which it consumes.
    Branch([&'static str; 3], [Vec<Step>; 2]),
}

fn both(values: &[i64]) -> Vec<i64> {
    let [x, n] = [values[0], values[1]];
    if n % 3 == 0 { vec![x, n] } else { both(&[x.wrapping_mul(7).wrapping_add(1), n.wrapping_sub(1)]) }
}

fn block(random: &mut Rng, depth: &mut usize, nesting: usize) -> Vec<Step> {
    let mut steps = Vec::new();
    for _ in 0..random.usize(..[40, 6, 4, 3][nesting]) {
        let step = match random.usize(..15) {
            0 => Step::Simple("dup", 1, |v| vec![v[0], v[0]]),
            1 => Step::Simple("swap", 2, |v| vec![v[1], v[0]]),
            2 => Step::Simple("rot", 3, |v| vec![v[1], v[2], v[0]]),
            3 => Step::Simple("-", 2, |v| vec![v[0].wrapping_sub(v[1])]),
            4 => Step::Simple("*", 2, |v| vec![v[0].wrapping_mul(v[1])]),
            5 => Step::Simple(">>", 2, |v| vec![(v[0] as u64).wrapping_shr(v[1] as u32) as i64]),
            6 => Step::Simple("both", 2, both),
            7 => Step::Simple("Pair dup dip({case | Pair -> xori}) {case | Pair -> drop}", 2, |v| {
                vec![v[0] ^ v[1], v[0]]
            }),
            8..=11 if *depth > 0 && nesting < 3 => {
                steps.push(nested(random, depth, nesting));
                continue;
            }
            _ => Step::Push(random.usize(..40) as i64),
        };
        match step {
            Step::Simple(_, takes, _) if takes > *depth => continue,
            Step::Simple(_, takes, effect) => *depth = *depth - takes + effect(&[0; 3]).len(),
            _ => *depth += 1,
        }
        steps.push(step);
    }
    steps
}

fn nested(random: &mut Rng, depth: &mut usize, nesting: usize) -> Step {
    *depth -= 1;
    let mut other_depth = *depth;
    let mut first = block(random, depth, nesting + 1);
    let marks = match random.usize(..4) {
        0 => {
            *depth += 1;
            return Step::Dip(first);
        }
        1 => ["2 % 0 != if(", ",", ")"],
        2 => ["2 % dup * {case | 1 ->", "| _ ->", "}"],
        _ => ["dup 2 % 0 = if(drop Nothing, Just) {case | Just -> drop", "| Nothing ->", "}"],
    };
    let mut second = block(random, &mut other_depth, nesting + 1);
    first.extend((*depth..other_depth).map(|_| Step::Push(1)));
    second.extend((other_depth..*depth).map(|_| Step::Push(2)));
    *depth = other_depth.max(*depth);
    Step::Branch(marks, [first, second])
}

fn source(steps: &[Step]) -> String {
    let each = steps.iter().map(|step| match step {
        Step::Push(value) => format!(" {value} "),
        Step::Simple(text, ..) => format!(" {text} "),
        Step::Dip(body) => format!(" dip({})", source(body)),
        Step::Branch([open, middle, close], [odd, even]) => {
            format!(" {open}{}{middle}{}{close}", source(odd), source(even))
        }
    });
    each.collect()
}

fn evaluate(steps: &[Step], stack: &mut Vec<i64>) {
    for step in steps {
        match step {
            Step::Push(value) => stack.push(*value),
            Step::Simple(_, takes, effect) => {
                let taken = stack.split_off(stack.len() - takes);
                stack.extend(effect(&taken));
            }
            Step::Dip(body) => {
                let top = stack.pop().unwrap();
                evaluate(body, stack);
                stack.push(top);
            }
            Step::Branch(_, arms) => evaluate(&arms[usize::from(stack.pop().unwrap() % 2 == 0)], stack),
        }
    }
}

#[test]
fn random_programs_mean_what_a_real_stack_says() {
    for seed in 0..20 {
        let (mut random, mut expected) = (Rng::with_seed(seed), Vec::new());
        // The inputs pass through C, so that the optimiser cannot know them.
        let (mut words, mut calls) = (format!("{PRELUDE} hide : Int -- Int =: $cfun\"labs\"\n"), String::new());
        for word in 0..4 {
            let mut depth = 3;
            let steps = block(&mut random, &mut depth, 0);
            words += &format!("w{word} : Int Int Int -- {} =: [{}]\n", "Int ".repeat(depth), source(&steps));
            for _ in 0..2 {
                let inputs = [(); 3].map(|()| random.usize(..1000) as i64);
                calls += &format!("{} w{word} ", inputs.map(|input| format!("{input} hide")).join(" "));
                expected.extend(inputs);
                evaluate(&steps, &mut expected);
            }
        }
        let program = format!("{words} main : -- {} =: [ {calls}]", "Int ".repeat(expected.len()));
        let expected: String = expected.iter().map(|value| format!("{value}\n")).collect();
        MODES.iter().for_each(|mode| assert_eq!(output("a.kmp", &program, mode), expected, "{program} {mode:?}"));
    }
}
