//! The stack, heap and fuel budgets, on every tier.

use crate::pipeline::Settings;
use crate::runtime::{Budget, Limits};
use crate::tests::harness::{every_mode, run};

const ROOMY: Limits = Limits { stack: 1 << 20, heap: Some(16 << 20), fuel: None };

fn exhausted(items: &str, body: &str, limits: Limits) -> Option<Budget> {
    let source = format!("use lang.io\n{items}\nmain = () => {{ z = io.args().length(); println({body}) }}");
    let budgets = every_mode().map(|settings| {
        let ran = run(&source, &Settings { limits, ..settings });
        assert!(ran.crash.is_none() || ran.report.contains("main.lang:"), "no place in {}", ran.report);
        ran.crash.map(|crash| crash.budget.unwrap())
    });
    assert!(budgets.iter().all(|budget| *budget == budgets[0]), "{budgets:?}");
    budgets[0]
}

#[test]
fn deep_recursion_runs_out_of_stack() {
    let down = "down :: Int => Int = n => if (n == 0) 0 else (down(n - 1) + 1) % 1000";
    assert_eq!(exhausted(down, "down(z - 1)", ROOMY), Some(Budget::Stack));
    assert_eq!(exhausted(down, "down(z + 1000)", ROOMY), None);
}

#[test]
fn growing_data_runs_out_of_heap() {
    let cases = [
        ("grow :: List[Int] => Int = xs => if (xs.isEmpty()) 0 else grow([1, ..xs])", "grow([z])"),
        ("grow :: String => Int = s => if (s.isEmpty()) 0 else grow(s + s)", "grow(toString(z))"),
        ("grow :: Array[Int] => Int = a => if (a.isEmpty()) 0 else grow(a.push(1))", "grow([z].toArray())"),
        ("", "Array.fill(Int.maxValue - z, 0.5)[z]"),
        ("", "\"ab\".repeat(Int.maxValue - z)"),
        ("", "1.5.toFixed(Int.maxValue - z)"),
    ];
    for (items, body) in cases {
        assert_eq!(exhausted(items, body, ROOMY), Some(Budget::Heap), "{body}");
    }
}

#[test]
fn garbage_does_not_count_against_the_heap() {
    let churn = "churn :: (Int, Int) => Int = (n, sum) => if (n == 0) sum else churn(n - 1, sum + show(List.range(0, n % 900)).length())";
    assert_eq!(exhausted(churn, "churn(z + 2000, 0)", Limits { heap: Some(1 << 20), ..ROOMY }), None);
}

#[test]
fn endless_loops_run_out_of_fuel() {
    let limits = Limits { fuel: Some(300_000), ..ROOMY };
    let spin = "spin :: Int => Int = n => if (n == 1) 0 else spin(n - 2)";
    assert_eq!(exhausted(spin, "spin(z)", limits), Some(Budget::Fuel));
    assert_eq!(exhausted(spin, "spin(z + 2001)", limits), None);
    let bounce = "data Step = Step(Step => Int)\nbounce :: Step => Int = (Step(next)) => next(Step(next))";
    assert_eq!(exhausted(bounce, "bounce(Step(bounce)) + z", limits), Some(Budget::Fuel));
}

#[test]
fn built_ins_spend_fuel_for_their_work() {
    assert_eq!(
        exhausted("", "Array.fill(z + 1000000, 1)[z]", Limits { fuel: Some(1000), ..ROOMY }),
        Some(Budget::Fuel)
    );
}
