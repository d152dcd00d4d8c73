//! A script's values in the host's hands, and the host's objects in the script's.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use langc::{Budget, Callback, Engine, ErrorKind, Handle, Object};

use super::{HOT, engines};

const WORLD: &str = "
    data World = World(cells: Array[Int], turn: Int)
    start = (size: Int) => World(Array.fill(size, 0), 0)
    step = (world: World) => World(world.cells.update(0, n => n + 1), world.turn + 1)
    first = (world: World) => world.cells[0]
    name = () => \"world\"";

#[test]
fn a_unique_value_is_updated_in_place_and_a_shared_one_stays_as_it_was() {
    for engine in engines() {
        let instance = engine.compile(WORLD).unwrap().instance();
        let step = instance.function::<fn(Handle) -> Handle>("step").unwrap();
        let first = instance.function::<fn(Handle) -> i64>("first").unwrap();
        let world = instance.function::<fn(i64) -> Handle>("start").unwrap().call(100_000).unwrap();
        let mut budget = Budget::new();
        let next = step.call_with(&mut budget, &world).unwrap();
        assert!(budget.fuel_used() > 10_000, "a copy costs fuel");
        assert_eq!([&world, &next].map(|world| first.call(world).unwrap()), [0, 1]);
        let next = step.call_with(&mut budget, next).unwrap();
        assert_eq!(first.call(&next).unwrap(), 2);
    }
    let instance = Engine::new().compile(WORLD).unwrap().instance();
    let step = instance.function::<fn(Handle) -> Handle>("step").unwrap();
    let world = instance.function::<fn(i64) -> Handle>("start").unwrap().call(100_000).unwrap();
    let world = (0..HOT).fold(world, |world, _| step.call_with(&mut Budget::new().fuel(20), world).unwrap());
    assert_eq!(instance.function::<fn(Handle) -> i64>("first").unwrap().call(world).unwrap(), HOT);
}

#[test]
fn a_handle_is_refused_wherever_it_does_not_belong() {
    let script = Engine::new().compile(WORLD).unwrap();
    let (home, other) = (script.instance(), script.instance());
    let world = home.function::<fn(i64) -> Handle>("start").unwrap().call(1).unwrap();
    let name = home.function::<fn() -> Handle>("name").unwrap().call().unwrap();
    let refusal = |instance: &langc::Instance, handle: &Handle| {
        let error = instance.function::<fn(Handle) -> i64>("first").unwrap().call(handle).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Handle);
        error.message().to_owned()
    };
    assert_eq!(refusal(&other, &world), "the handle belongs to another instance");
    assert_eq!(refusal(&home, &name), "the handle holds `String`, but `World` is wanted");

    home.add(WORLD).unwrap();
    assert_eq!(home.function::<fn(Handle) -> i64>("first").unwrap().call(&world).unwrap(), 0);
    home.add("data World = World(name: String)\nfirst = (world: World) => world.name.length()").unwrap();
    assert!(refusal(&home, &world).contains("a declaration has changed"));
    drop(home);
    assert_eq!(refusal(&other, &world), "the handle's instance has been dropped");

    let generic = Engine::new().compile("same = x => x").unwrap().function::<fn(Handle) -> Handle>("same");
    assert!(generic.unwrap_err().message().contains("a handle needs one type"));
}

#[test]
fn a_closure_is_called_by_the_host_and_by_code_that_is_compiled_later() {
    for engine in engines() {
        let instance = engine.compile("joiner = (glue: String) => (n: Int) => glue + show(60 / n)").unwrap().instance();
        let joiner = instance.function::<fn(String) -> Callback<fn(i64) -> String>>("joiner").unwrap();
        let join = joiner.call("-").unwrap();
        instance.add("twice = (f: Int => String, n: Int) => f(n) + f(n + 1)").unwrap();
        let twice = instance.function::<fn(Callback<fn(i64) -> String>, i64) -> String>("twice").unwrap();
        assert!((0..HOT).all(|_| twice.call(&join, 2).unwrap() == "-30-20" && join.call(1).unwrap() == "-60"));
        let error = twice.call(&join, -1).unwrap_err();
        assert_eq!((error.message(), &*error.location().unwrap().file), ("division by zero", "<script>"));
        drop((instance, joiner, twice));
        assert_eq!(join.call(1).unwrap_err().kind(), ErrorKind::Handle);
    }
}

#[test]
fn a_host_function_keeps_a_callback_for_later() {
    let listeners = Arc::new(Mutex::new(Vec::<Callback<fn(i64) -> i64>>::new()));
    let kept = listeners.clone();
    let engine = Engine::new().register_effectful("listen", move |f| kept.lock().unwrap().push(f));
    let script = engine.compile("f = () => [1, 2].each(k => host.listen(n => n * 10 + k))").unwrap();
    let f = script.function::<fn()>("f").unwrap();
    f.call().unwrap();
    let results: Vec<i64> = listeners.lock().unwrap().iter().map(|listener| listener.call(4).unwrap()).collect();
    assert_eq!(results, [41, 42]);
}

struct Door(Arc<AtomicUsize>);

impl Drop for Door {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}

#[test]
fn an_object_is_dropped_exactly_once_however_the_script_lets_go_of_it() {
    let source = "use host
        knock = (door: host.Door, n: Int) => [door, door].map(d => d.width() / n).sum()
        keep = (door: host.Door) => Some(door)
        take = (held: Option[host.Door]) => held
        process Hall(door: host.Door) { handle Look = { _ = door.width(); Unit } }
        hang = (door: host.Door) => { hall = new Hall(door); hall ! Look; hall }";
    for engine in engines() {
        let engine = engine.register_type::<Door>("Door").register("Door.width", |_: Object<Door>| 6);
        let (instance, drops) = (engine.compile(source).unwrap().instance(), Arc::new(AtomicUsize::new(0)));
        let (door, dropped) = (|| Object::new(Door(drops.clone())), || drops.swap(0, Relaxed));
        let knock = instance.function::<fn(Object<Door>, i64) -> i64>("knock").unwrap();
        assert_eq!((knock.call(door(), 2).unwrap(), dropped()), (6, 1));
        assert_eq!((knock.call(door(), 0).is_err(), dropped()), (true, 1));

        let keep = instance.function::<fn(Object<Door>) -> Handle>("keep").unwrap();
        let held = keep.call(door()).unwrap();
        assert_eq!((knock.call(door(), 0).is_err(), dropped()), (true, 1));
        let back = instance.function::<fn(Handle) -> Option<Object<Door>>>("take").unwrap().call(held).unwrap();
        assert_eq!((back.is_some(), dropped()), (true, 0));
        drop(back);
        assert_eq!(dropped(), 1);

        let hang = instance.function::<fn(Object<Door>) -> Handle>("hang").unwrap();
        drop(hang.call(door()).unwrap());
        assert_eq!(dropped(), 1);
        let outliving = [keep.call(door()).unwrap(), hang.call(door()).unwrap()];
        drop((instance, knock, keep, hang));
        assert_eq!(dropped(), 2);
        drop(outliving);
        assert_eq!(dropped(), 0);
    }
}

#[test]
fn objects_are_opaque_need_a_type_and_count_against_the_heap() {
    let unnamed = Engine::new().register("open", || Object::new(1u8)).compile("").unwrap_err();
    assert_eq!(unnamed.message(), "an `Object<u8>` has no type in lang");
    let engine = Engine::new().max_heap(4 << 20).register_type::<u8>("Page");
    let engine = engine.register_effectful("page", || Object::with_size(0u8, 1 << 20));
    assert!(engine.compile("f = (page: host.Page) => match(page) { case host.Page(x) = 1 }").is_err());
    let hoard = engine.compile("f = (n: Int) => Array.init(n, _ => host.page()).length()").unwrap();
    let hoard = hoard.function::<fn(i64) -> i64>("f").unwrap();
    assert_eq!(hoard.call(5).unwrap_err().kind(), ErrorKind::OutOfMemory);
    assert_eq!(hoard.call(2).unwrap(), 2);
}
