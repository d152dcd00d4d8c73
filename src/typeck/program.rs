//! Checks a whole program, or what a REPL has added to one.

use super::checked::{Checked, EditorNotes};
use super::declarations::resolve_new_declarations;
use super::ffi::check_exports;
use super::impls::check_impl;
use super::infer::{check_binding, check_process, check_test};
use crate::modules::{GlobalId, Loaded, Mark, warn_of_unused};
use crate::source::with_stack;

/// Checks all of a program's own code. The diagnostics are in the result, after those of loading.
pub fn check(loaded: Loaded) -> Checked {
    check_all(Checked::new(loaded, None))
}

/// Like [`check`], and also keeps the notes that an editor needs.
pub fn check_for_editor(loaded: Loaded) -> Checked {
    check_all(Checked::new(loaded, Some(EditorNotes::default())))
}

fn check_all(mut env: Checked) -> Checked {
    check_additions(&mut env, Mark::default());
    with_stack(|| check_exports(&mut env));
    if !env.has_errors() {
        warn_of_unused(&env.items, &mut env.diagnostics);
    }
    env
}

/// Checks the items that have been added to the program since `mark`.
pub fn check_additions(env: &mut Checked, mark: Mark) {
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
            check_binding(env, id);
        }
        env.items.types_since(mark).for_each(|id| check_process(env, id));
        env.items.tests_since(mark).for_each(|index| check_test(env, index));
        std::mem::take(&mut env.instances).check(&env.items, &env.types, &mut env.diagnostics);
    });
}

/// Checks a binding that a REPL is about to evaluate. Like a binding in a block, it may have effects.
pub fn check_interactive(env: &mut Checked, id: GlobalId) {
    env.add_new_items();
    env.interactive = Some(id);
    with_stack(|| check_binding(env, id));
}
