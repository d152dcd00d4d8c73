//! Checks a whole program, or what a REPL has added to one.

use super::checked::{Checked, EditorNotes};
use super::declarations::resolve_new_declarations;
use super::ffi::check_exports;
use super::impls::check_impl;
use super::infer::{check_binding, check_process, check_test};
use crate::modules::{GlobalId, Loaded, Mark, warn_of_unused};
use crate::source::{Span, with_stack};

/// Checks all of a program's own code. The diagnostics are in the result, after those of loading.
pub fn check(loaded: Loaded) -> Checked {
    let mut env = Checked::new(loaded, None);
    check_additions(&mut env, Mark::default());
    conclude(env)
}

/// Like [`check`], and also keeps the notes that an editor needs. It gives up once `is_stale` says so.
pub fn check_for_editor(loaded: Loaded, is_stale: &dyn Fn() -> bool) -> Option<Checked> {
    let mut env = Checked::new(loaded, Some(EditorNotes::default()));
    check_bodies(&mut env, Mark::default(), &|_| !is_stale());
    (!is_stale()).then(|| conclude(env))
}

/// Checks only the items that are named within `part`, and what their types depend on. The result serves an editor's
/// questions about those items, and cannot be lowered.
pub fn check_part(loaded: Loaded, part: Span) -> Checked {
    let mut env = Checked::new(loaded, Some(EditorNotes::default()));
    check_bodies(&mut env, Mark::default(), &|name| part.contains(name));
    env
}

fn conclude(mut env: Checked) -> Checked {
    with_stack(|| check_exports(&mut env));
    if !env.has_errors() {
        warn_of_unused(&env.items, &mut env.diagnostics);
    }
    env
}

/// Checks the items that have been added to the program since `mark`.
pub fn check_additions(env: &mut Checked, mark: Mark) {
    check_bodies(env, mark, &|_| true);
}

/// `is_wanted` is given the span of the name of each binding, process and test.
fn check_bodies(env: &mut Checked, mark: Mark, is_wanted: &dyn Fn(Span) -> bool) {
    with_stack(|| {
        env.add_new_items();
        resolve_new_declarations(env);
        for id in env.items.impls_since(mark) {
            if !env.items[env.items[id].module].is_library {
                check_impl(env, id);
            }
        }
        env.replaceable_impls = env.items.impls.len();
        for id in env.items.own_globals_since(mark).collect::<Vec<_>>() {
            if is_wanted(env.items[id].span) {
                check_binding(env, id);
            }
        }
        for id in env.items.types_since(mark) {
            if is_wanted(env.items[id].span) {
                check_process(env, id);
            }
        }
        for index in env.items.tests_since(mark) {
            if is_wanted(env.items.tests[index].syntax.name_span) {
                check_test(env, index);
            }
        }
        std::mem::take(&mut env.instances).check(&env.items, &env.types, &mut env.diagnostics);
    });
}

/// Checks a binding that a REPL is about to evaluate. Like a binding in a block, it may have effects.
pub fn check_interactive(env: &mut Checked, id: GlobalId) {
    env.add_new_items();
    env.interactive = Some(id);
    with_stack(|| check_binding(env, id));
}
