//! Division by constants, which neither tier does by dividing.

use crate::bytecode::Divisor;
use crate::tests::harness::assert_prints;

#[test]
fn multiplying_divides_exactly() {
    let large = [1_000_003, 2_147_483_647, (1 << 40) + 1, (1 << 62) + 1, i64::MAX - 1, i64::MAX];
    for divisor in (3..2000).chain(large).filter(|divisor: &i64| divisor.count_ones() > 1) {
        let top = i64::MAX / divisor * divisor;
        for dividend in [0, 1, divisor - 1, divisor, top - 1, top, i64::MAX] {
            for signed in [dividend, -dividend, -dividend - 1] {
                assert_eq!(Divisor::new(divisor).quotient(signed), signed / divisor, "{signed} / {divisor}");
            }
        }
    }
}

#[test]
fn constant_divisors_agree_with_rust() {
    let dividends = [i64::MIN, i64::MIN + 1, -1_000_004, -9, -8, -1, 0, 7, 8, 1 << 32, i64::MAX];
    let divisors = [-7, -1, 1, 2, 3, 7, 8, 15, 1 << 16, 1_000_003, 1 << 62, i64::MAX];
    let results = divisors.map(|divisor| format!("n / {divisor}, n % {divisor}")).join(", ");
    let source = format!(
        "use lang.io\nmain = () => {dividends:?}.map(n => n + io.args().length()).each(n => println([{results}]))"
    );
    let line = |n: i64| format!("{:?}\n", divisors.map(|d| [n.wrapping_div(d), n.wrapping_rem(d)]).as_flattened());
    assert_prints(&source, &dividends.map(line).concat());
}
