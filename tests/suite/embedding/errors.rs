//! What the host is told when something is wrong, and the dumps.

use langc::{Engine, ErrorKind, Stage};

use crate::common::snapshot_text;
use crate::harness::{folder_with, langc};

#[test]
fn reports_read_well() {
    let source = "use host
private secret = 1
twice = x => x + x
ratio = (a: Int, b: Int) => host.checked(a) / b
module left { size = 1 }
module right { size = 2 }
";
    let engine = Engine::new().register("checked", |n: i64| n);
    let script = engine.compile(source).unwrap();
    let errors = [
        script.function::<fn(bool) -> bool>("twice").unwrap_err(),
        script.function::<fn(i64) -> i64>("ratio").unwrap_err(),
        script.function::<fn()>("left.size").unwrap_err(),
        script.value::<Vec<(i64, String)>>("twice").unwrap_err(),
        script.value::<i64>("secret").unwrap_err(),
        script.value::<i64>("size").unwrap_err(),
        script.value::<i64>("twise").unwrap_err(),
        script.value::<i64>("List.sum").unwrap_err(),
        script.function::<fn(i64, i64) -> i64>("ratio").unwrap().call(1, 0).unwrap_err(),
        engine.compile("use host\nx = host.checked(\"one\")\ny = host.cheked(1)").unwrap_err(),
        engine.compile("use shapes").unwrap_err(),
        engine.compile_file("no/such.lang").unwrap_err(),
    ];
    let reports = errors.map(|error| format!("[{:?}] {error}\n", error.kind()));
    snapshot_text("embedding", "errors", &format!("{source}\n{}", reports.join("\n")));
}

#[test]
fn each_mistake_and_warning_has_its_place() {
    let engine = Engine::new();
    let error = engine.compile("a = nope\r\n\r\né = \"é\" + missing").unwrap_err();
    let places: Vec<String> = error.diagnostics().iter().map(|each| each.location().unwrap().to_string()).collect();
    assert_eq!((error.kind(), places), (ErrorKind::Compile, vec!["<script>:1:5".into(), "<script>:3:11".into()]));

    let script = engine.compile("f = () => { idle = 1; 2 }").unwrap();
    assert_eq!(script.warnings().iter().map(|each| each.message()).collect::<Vec<_>>(), ["`idle` is never used"]);
}

#[test]
fn a_failed_fetch_leaves_the_script_usable() {
    let script = Engine::new().compile("f = (a, b) => (a + a, [b])").unwrap();
    assert!(script.function::<fn(i64, char) -> (i64, Vec<bool>)>("f").is_err());
    let pair = script.function::<fn(f64, bool) -> (f64, Vec<bool>)>("f").unwrap();
    assert_eq!(pair.call(1.5, true).unwrap(), (3.0, vec![true]));
}

#[test]
fn dumps_are_the_command_lines() {
    let source = "use lang.io \n main = () => println(io.args().map(word => word + word))";
    let (folder, script) = (folder_with(&[("main.lang", source)]), Engine::new().compile(source).unwrap());
    for stage in [Stage::Ast, Stage::Ir, Stage::Opt, Stage::Passes, Stage::Bytecode, Stage::Native] {
        let printed = langc(folder.path(), &["main.lang", &format!("--dump={stage:?}").to_lowercase()], b"");
        let dumped = script.dump(stage).ok().map(|text| text.replace("// <script>:", "// main.lang:"));
        assert_eq!(dumped, (printed.status == Some(0)).then_some(printed.stdout), "{stage:?}");
    }
}

#[test]
fn a_dump_without_main_shows_the_public_bindings() {
    let source = "use host\nprivate unused = (n: Int) => n\nscale = (x, y) => x * y\nlimit = host.clamp(1, 2)\n";
    let script = Engine::new().register("clamp", |n: i64, most: i64| n.min(most)).compile(source).unwrap();
    snapshot_text("embedding", "dump", &format!("{source}\n{}", script.dump(Stage::Opt).unwrap()));
}
