//! Values cross both ways unchanged, and the script sees what the host meant.

use std::fmt::Debug;

use langc::{Array, Engine, ErrorKind, Value};

use super::{HOT, engines, fetch};

/// `shown` is how the script writes the value, which checks each direction without the other.
fn crosses<T: Value + PartialEq + Debug>(value: T, shown: &str) {
    let source = format!("use host \n describe = x => show(x) \n relay = x => host.same(x) \n made = {shown}");
    let generic = source.replace("made =", "_made = () =>");
    for engine in engines() {
        let engine = engine.register("same", |value: T| value);
        let script = engine.compile(&generic).unwrap();
        assert_eq!(script.function::<fn(T) -> String>("describe").unwrap().call(&value).unwrap(), shown);
        assert_eq!(script.function::<fn(T) -> T>("relay").unwrap().call(&value).unwrap(), value);
        assert_eq!(script.function::<fn() -> T>("_made").unwrap().call().unwrap(), value);
    }
}

#[test]
fn scalars_cross() {
    crosses(-7i64, "-7");
    crosses(u64::MAX, "18446744073709551615u");
    crosses(-2.5, "-2.5");
    crosses('é', "'é'");
    crosses(true, "True");
    crosses((), "Unit");
    crosses(255u8, "255");
    crosses(String::from("naïve \n"), "\"naïve \\n\"");
}

#[test]
fn containers_cross_whatever_their_fields_are() {
    let text = String::from;
    crosses((1i64, text("a"), 2.5, Some(true), 'c'), "(1, \"a\", 2.5, Some(True), 'c')");
    crosses(vec![1i64, 2, 3], "[1, 2, 3]");
    crosses(vec![vec![text("a")], vec![], vec![text("b"), text("")]], "[[\"a\"], [], [\"b\", \"\"]]");
    crosses(vec![None, Some(None), Some(Some(0.5))], "[None, Some(None), Some(Some(0.5))]");
    crosses(vec![Ok(1i64), Err(text("no"))], "[Ok(1), Err(\"no\")]");
    crosses((1u8, 2i8, 3u16, 4i16, 5u32, 6i32, 7usize, 8isize), "(1, 2, 3, 4, 5, 6, 7, 8)");
}

#[test]
fn arrays_of_each_kind_cross() {
    let script = Engine::new().compile("f = items => Array.reverse(items).push(items[0])").unwrap();
    let flags = script.function::<fn(Array<bool>) -> Array<bool>>("f").unwrap();
    assert_eq!(flags.call(&[true, false][..]).unwrap().0, [false, true, true]);
    let floats = script.function::<fn(Array<f64>) -> Array<f64>>("f").unwrap();
    assert_eq!(floats.call(Array(vec![1.0; 5000])).unwrap().0, [1.0; 5001]);
    let texts = script.function::<fn(Array<String>) -> Array<String>>("f").unwrap();
    assert_eq!(texts.call(Array(vec!["a".into(), "b".into()])).unwrap().0, ["b", "a", "a"]);
}

#[test]
fn a_list_of_a_million_needs_no_stack() {
    let reverse = fetch::<fn(Vec<i64>) -> Vec<i64>>(Engine::new().fuel(3_000_000), "f = xs => List.reverse(xs)");
    let numbers: Vec<i64> = (0..1_000_000).collect();
    assert!(reverse.call(&numbers[..]).unwrap().into_iter().eq(numbers.into_iter().rev()));
}

#[test]
fn a_number_that_does_not_fit_is_a_crash() {
    let next = fetch::<fn(usize) -> u8>(Engine::new(), "f = n => n + 1");
    assert_eq!(next.call(255).unwrap_err().message(), "256 does not fit in the host's `u8`");
    assert_eq!(next.call(usize::MAX).unwrap_err().message(), "18446744073709551615 does not fit in an `Int`");
    assert_eq!(next.call(254).unwrap(), 255);
}

#[test]
fn calls_leak_nothing_and_give_the_same_once_they_are_hot() {
    let source = "f = (name: String, scores: List[Float], bonus: Float) => (name + \"!\", scores.sum() + bonus)";
    let total = fetch::<fn(String, Vec<f64>, f64) -> (String, f64)>(Engine::new().max_heap(256 << 10), source);
    for round in 0..HOT {
        assert_eq!(total.call("x", vec![1.0, 2.0], round as f64).unwrap(), ("x!".into(), 3.0 + round as f64));
    }
}

#[test]
fn any_binding_of_a_fitting_type_can_be_fetched() {
    let source = "adder = n => m => m + n + [1].length() \n addThree :: Int => Int = adder(2) \n limits = (1, \"two\")
        none = None
        module geometry.flat { area = (side: Float) => side * side }";
    let script = Engine::new().compile(source).unwrap();
    assert_eq!(script.function::<fn(i64) -> i64>("addThree").unwrap().call(1).unwrap(), 4);
    assert_eq!(script.value::<(i64, String)>("main.limits").unwrap(), (1, "two".into()));
    assert_eq!(script.value::<Option<char>>("none").unwrap(), None);
    for name in ["area", "geometry.flat.area"] {
        assert_eq!(script.function::<fn(f64) -> f64>(name).unwrap().call(3.0).unwrap(), 9.0);
    }
}

#[test]
fn a_script_cannot_pass_its_own_types_off_as_the_preludes() {
    let source = "module lang { data Option[a] = Some(a, a) | None } \n f = () => Some(1, 2)";
    let script = Engine::new().compile(source).unwrap();
    assert_eq!(script.function::<fn() -> Option<i64>>("f").unwrap_err().kind(), ErrorKind::Fetch);
    let engine = Engine::new().register("take", |value: Option<i64>| value.is_some());
    let refusal = engine.compile(&format!("use host \n {source} \n g = host.take(f())")).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Compile);
}
