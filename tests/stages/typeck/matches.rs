//! Random matches over a small type, held against every value of it: the checker's verdicts must be exact, and the
//! lowered code must pick the first arm that fits, with the right names, after the right guards.

use std::collections::HashMap;

use fastrand::Rng;

use super::check;
use crate::ir::{self, Binding, Expr, Literal};
use crate::lower::Roots;

/// `Leaf` is tag 0, `Flag(Bool)` 1 and `Pair(T, T)` 2. A `Bool`, a tuple and an `Int` are tags too.
#[derive(Clone, Debug, PartialEq)]
struct Value(u32, Vec<Value>);

enum Pattern {
    Any,
    /// Binds `x` to a `T`.
    Name(Box<Pattern>),
    Or(Box<Pattern>, Box<Pattern>),
    Built(&'static str, u32, Vec<Pattern>),
}

fn values(depth: usize) -> Vec<Value> {
    let mut all = vec![Value(0, vec![]), Value(1, vec![Value(0, vec![])]), Value(1, vec![Value(1, vec![])])];
    let parts = if depth == 0 { vec![Value(0, vec![])] } else { values(depth - 1) };
    all.extend(parts.iter().flat_map(|a| parts.iter().map(|b| Value(2, vec![a.clone(), b.clone()]))));
    all
}

impl Pattern {
    /// One for a `T`, which binds `x` exactly once if `binds`.
    fn random(random: &mut Rng, depth: usize, binds: bool) -> Self {
        match random.usize(..8) {
            0 | 1 => Self::Or(Self::random(random, depth, false).into(), Self::random_plain(random, depth).into()),
            2 if depth > 0 => return Self::pair(random, "Pair", 2, depth - 1, binds),
            _ => Self::random_plain(random, depth),
        }
        .named(binds)
    }

    fn random_plain(random: &mut Rng, depth: usize) -> Self {
        match random.usize(..7) {
            0 => Self::Built("Leaf", 0, vec![]),
            1 => Self::Built("Flag", 1, vec![Self::Built("False", 0, vec![])]),
            2 => Self::Built("Flag", 1, vec![Self::Any]),
            3 | 4 if depth > 0 => Self::pair(random, "Pair", 2, depth - 1, false),
            _ => Self::Any,
        }
    }

    fn pair(random: &mut Rng, name: &'static str, tag: u32, depth: usize, binds: bool) -> Self {
        let side = random.usize(..2);
        Self::Built(name, tag, (0..2).map(|at| Self::random(random, depth, binds && at == side)).collect())
    }

    fn named(self, binds: bool) -> Self {
        if binds { Self::Name(self.into()) } else { self }
    }

    fn text(&self) -> String {
        match self {
            Self::Any => "_".into(),
            Self::Name(inner) => format!("x @ ({})", inner.text()),
            Self::Or(a, b) => format!("({} | {})", a.text(), b.text()),
            Self::Built(name, _, fields) => {
                format!("{name}({})", fields.iter().map(Self::text).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn fits(&self, value: &Value, x: &mut Option<Value>) -> bool {
        match self {
            Self::Any => true,
            Self::Name(inner) => {
                *x = Some(value.clone());
                inner.fits(value, x)
            }
            Self::Or(a, b) => a.fits(value, x) || b.fits(value, x),
            Self::Built(_, tag, fields) => *tag == value.0 && fields.iter().zip(&value.1).all(|(p, v)| p.fits(v, x)),
        }
    }
}

/// Runs the IR of a match. Its one call is the guard, which holds when `x` is not a `Leaf`.
#[derive(Default)]
struct Machine {
    locals: HashMap<ir::LocalId, Value>,
    guards_run: usize,
}

impl Machine {
    fn bind(&mut self, locals: &[ir::LocalId], values: Vec<Value>) {
        self.locals.extend(locals.iter().copied().zip(values));
    }

    fn all(&mut self, exprs: &[Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.run(expr).expect("an operand does not jump")).collect()
    }

    fn run(&mut self, expr: &Expr) -> Result<Value, (ir::LabelId, Vec<Value>)> {
        match expr {
            Expr::Literal(Literal::Int(n)) => Ok(Value(*n as u32, vec![])),
            Expr::Local(id) => Ok(self.locals[id].clone()),
            Expr::Construct { tag, fields, .. } => Ok(Value(*tag, self.all(fields))),
            Expr::Jump { label, args } => Err((*label, self.all(args))),
            Expr::Call { args, .. } => {
                self.guards_run += 1;
                Ok(Value(u32::from(self.all(args)[0].0 != 0), vec![]))
            }
            Expr::Let { bindings, body } => {
                for binding in bindings {
                    match binding {
                        Binding::Value(id, value) => self.run(value).map(|value| self.bind(&[*id], vec![value]))?,
                        Binding::Unpack(ids, value) => self.run(value).map(|value| self.bind(ids, value.1))?,
                        Binding::Rec(_) => unreachable!(),
                    }
                }
                self.run(body)
            }
            Expr::Match(test) => {
                let Value(tag, fields) = self.run(&test.subject)?;
                let arm =
                    test.arms.iter().find(|arm| matches!(arm.pattern, ir::Pattern::Variant(own, _) if own == tag));
                self.bind(arm.map_or(&[], |arm| arm.pattern.fields()), fields);
                self.run(arm.map(|arm| &arm.body).or(test.default.as_ref()).expect("some arm fits"))
            }
            Expr::Join(join) => match self.run(&join.scope) {
                Err((label, args)) if label == join.label => {
                    self.bind(&join.params, args);
                    self.run(&join.body)
                }
                outcome => outcome,
            },
            other => panic!("a complete match reached {other:?}"),
        }
    }
}

/// The number of the arm that `subject` picks with its `x`, and how many guards are run.
fn expected(arms: &[(Pattern, bool)], subject: &Value) -> (Option<Value>, usize) {
    let mut guards_run = 0;
    let picked = arms.iter().zip(0..).find_map(|((pattern, is_guarded), index)| {
        let mut x = None;
        let x = pattern.fits(subject, &mut x).then_some(x)??;
        guards_run += usize::from(*is_guarded);
        (!is_guarded || x.0 != 0).then(|| Value(0, vec![Value(index, vec![]), x]))
    });
    (picked, guards_run)
}

#[test]
fn random_matches_are_judged_and_compiled_exactly() {
    let (mut random, all) = (Rng::with_seed(7), values(1));
    let subjects: Vec<Value> =
        all.iter().flat_map(|a| all.iter().map(|b| Value(0, vec![a.clone(), b.clone()]))).collect();
    let mut compiled = 0;
    for _ in 0..250 {
        let mut arm = |_| {
            let [first, second] = [0, 1].map(|_| Pattern::pair(&mut random, "", 0, 1, true));
            (
                if random.usize(..4) == 0 { Pattern::Or(first.into(), second.into()) } else { first },
                random.usize(..3) == 0,
            )
        };
        let arms: Vec<(Pattern, bool)> = (0..12).map(&mut arm).take(2 + compiled % 11).collect();
        let line = |(index, (pattern, is_guarded)): (usize, &(Pattern, bool))| {
            format!("case {} {} = ({index}, x)\n", pattern.text(), if *is_guarded { "if holds(x)" } else { "" })
        };
        let lines: String = arms.iter().enumerate().map(line).collect();
        let program = format!(
            "f = (a: T, b: T) => match(a, b) {{\n{lines}}}\ndata T = Leaf | Flag(Bool) | Pair(T, T)\nholds = (t: T) => t != Leaf"
        );
        let mut outcome = check(&program);

        let covers =
            |arms: &[(Pattern, bool)], subject| arms.iter().any(|arm| !arm.1 && arm.0.fits(subject, &mut None));
        assert_eq!(outcome.checked.has_errors(), !subjects.iter().all(|subject| covers(&arms, subject)), "{program}");
        let is_reached =
            |at: usize| subjects.iter().any(|each| arms[at].0.fits(each, &mut None) && !covers(&arms[..at], each));
        let warnings = outcome.diagnostics.iter().filter(|diagnostic| !diagnostic.is_error()).count();
        assert_eq!(warnings, (0..arms.len()).filter(|&at| !is_reached(at)).count(), "{program}");

        let Some(ir) = outcome.lower(Roots::Exports) else { continue };
        let Expr::Lambda(function) = &ir.globals[ir::GlobalId(0)].body else { panic!("`f` is a lambda") };
        compiled += 1;
        for subject in &subjects {
            let mut machine = Machine::default();
            machine.bind(&function.params, subject.1.clone());
            let picked = machine.run(&function.body).ok();
            assert_eq!((picked, machine.guards_run), expected(&arms, subject), "{subject:?} in {program}");
        }
    }
    assert!(compiled > 50, "only {compiled} matches were complete");
}
