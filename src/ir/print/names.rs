//! The printed names of globals, locals and labels.
//!
//! Locals and labels are numbered in each global as they are first printed, so the text does not depend on what was
//! made and discarded. When a program is printed after each pass, whatever survives keeps its number. A pass that
//! copies code binds new locals in place of the old ones, so a new local inherits the number of one that has just gone,
//! if they have the same name and type. Two listings then differ only where the code does.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Binding, Expr, GlobalId, LabelId, LocalId, Name, Program, Tables, TypeId};

#[derive(Default)]
pub struct Names {
    /// Each with its type arguments, and a number if an earlier one has the same.
    pub(super) globals: FxHashMap<GlobalId, String>,
    namesakes: FxHashMap<String, u32>,
    pub(super) scopes: FxHashMap<GlobalId, Scope>,
}

/// The numbers in one global.
#[derive(Default)]
pub struct Scope {
    locals: Numbers<LocalId, (Option<Name>, TypeId)>,
    labels: Numbers<LabelId, ()>,
}

struct Numbers<Id, Kind> {
    given: FxHashMap<Id, usize>,
    vacated: FxHashMap<Kind, VecDeque<usize>>,
    last: usize,
}

impl Names {
    pub(super) fn add_globals(&mut self, program: &Program) {
        for (id, global) in program.globals.iter() {
            self.globals.entry(id).or_insert_with(|| {
                let args: Vec<String> = global.type_args.iter().map(|&ty| program.tables.types.show(ty)).collect();
                let args = if args.is_empty() { String::new() } else { format!("[{}]", args.join(", ")) };
                let name = format!("{}{args}", global.name);
                let count = self.namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
                if *count == 1 { name } else { format!("{name}#{count}") }
            });
        }
    }
}

impl Scope {
    /// Frees the numbers of what `body` no longer binds.
    pub fn update(&mut self, body: &Expr, tables: &Tables) {
        let (mut locals, mut labels) = (FxHashSet::<LocalId>::default(), FxHashSet::default());
        body.walk(&mut |expr| match expr {
            Expr::Lambda(lambda) => locals.extend(&lambda.params),
            Expr::Let { bindings, .. } => bindings.iter().for_each(|binding| match binding {
                Binding::Value(local, _) => locals.extend([local]),
                Binding::Unpack(fields, _) => locals.extend(fields),
                Binding::Rec(functions) => {
                    locals.extend(functions.iter().flat_map(|(local, lambda)| lambda.params.iter().chain([local])));
                }
            }),
            Expr::Match(test) => locals.extend(test.arms.iter().flat_map(|arm| arm.pattern.fields())),
            Expr::Join(join) => {
                labels.insert(join.label);
                locals.extend(&join.params);
            }
            _ => {}
        });
        self.locals.keep(&locals, |local| kind(local, tables));
        self.labels.keep(&labels, |_| ());
    }

    pub fn local(&mut self, local: LocalId, tables: &Tables) -> usize {
        self.locals.number(local, || kind(local, tables))
    }

    pub fn label(&mut self, label: LabelId) -> usize {
        self.labels.number(label, || ())
    }
}

fn kind(local: LocalId, tables: &Tables) -> (Option<Name>, TypeId) {
    let local = &tables.locals[local.index()];
    (local.label.clone(), local.ty)
}

impl<Id, Kind> Default for Numbers<Id, Kind> {
    fn default() -> Self {
        Self { given: FxHashMap::default(), vacated: FxHashMap::default(), last: 0 }
    }
}

impl<Id: Copy + Eq + Hash, Kind: Eq + Hash> Numbers<Id, Kind> {
    fn keep(&mut self, present: &FxHashSet<Id>, kind: impl Fn(Id) -> Kind) {
        let mut gone: Vec<(Id, usize)> = self.given.extract_if(|id, _| !present.contains(id)).collect();
        gone.sort_unstable_by_key(|&(_, number)| number);
        self.vacated.clear();
        gone.into_iter().for_each(|(id, number)| self.vacated.entry(kind(id)).or_default().push_back(number));
    }

    fn number(&mut self, id: Id, kind: impl FnOnce() -> Kind) -> usize {
        *self.given.entry(id).or_insert_with(|| {
            self.vacated.get_mut(&kind()).and_then(VecDeque::pop_front).unwrap_or_else(|| {
                self.last += 1;
                self.last
            })
        })
    }
}
