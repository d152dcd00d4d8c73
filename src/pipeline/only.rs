//! `--only`: which functions a dump shows.

use super::{Compilation, Rejected};
use crate::ir::Name;
use crate::parse::ast::{Item, ItemKind};
use crate::source::{Diagnostic, closest};

/// The names that were asked for. With none, everything is shown.
#[derive(Clone, Debug, Default)]
pub struct Only(Vec<String>);

/// `sum`, `main.sum` and `more` all choose `main.sum.more`. `main` does not, since there it is only the module.
fn chooses(wanted: &str, name: &str) -> bool {
    let starts = name.match_indices('.').map(|(dot, _)| dot + 1).chain(wanted.contains('.').then_some(0));
    let mut rests = starts.filter_map(|start| name[start..].strip_prefix(wanted));
    wanted == name || rests.any(|rest| rest.is_empty() || rest.starts_with('.'))
}

impl Only {
    /// A name may be pasted from a dump, with the `#2` or `@F1` that follows it there.
    pub fn new(names: &[String]) -> Self {
        Self(names.iter().map(|name| name.split(['#', '@']).next().unwrap_or(name).trim().into()).collect())
    }

    pub fn is_everything(&self) -> bool {
        self.0.is_empty()
    }

    pub fn admits(&self, name: &str) -> bool {
        self.is_everything() || self.0.iter().any(|wanted| chooses(wanted, name))
    }

    /// What was asked for, and chooses none of these names.
    pub(super) fn unmatched<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Vec<&str> {
        self.0.iter().map(String::as_str).filter(|wanted| !names.clone().any(|name| chooses(wanted, name))).collect()
    }

    /// Keeps the chosen items of the module at `path`, and adds what all its items are called to `names`.
    pub(super) fn retain_items(&self, items: &mut Vec<Item>, path: &str, names: &mut Vec<String>) {
        items.retain_mut(|item| {
            let name = match &mut item.kind {
                ItemKind::Module(module) => {
                    self.retain_items(&mut module.items, &module.path.to_string(), names);
                    return !module.items.is_empty();
                }
                ItemKind::Impl(each) => {
                    self.retain_items(&mut each.members, path, names);
                    return !each.members.is_empty();
                }
                ItemKind::Trait(each) => {
                    self.retain_items(&mut each.members, path, names);
                    return !each.members.is_empty();
                }
                ItemKind::Binding(binding) => &binding.name,
                ItemKind::Process(process) => &process.name,
                _ => return false,
            };
            let name = format!("{path}.{}", name.name);
            names.push(name.clone());
            self.admits(&name)
        });
    }

    /// The definitions of the chosen functions, whose symbols are their `names` with their numbers.
    pub(super) fn llvm_functions(&self, text: String, names: &[Name]) -> String {
        if self.is_everything() {
            return text;
        }
        let is_chosen = |head: &str| {
            let symbol = head.split('"').nth(1)?;
            let index: usize = symbol.rsplit('.').next()?.parse().ok().filter(|_| !symbol.starts_with("langc."))?;
            Some(self.admits(names.get(index)?))
        };
        let (mut out, mut is_inside) = (String::new(), false);
        for line in text.split_inclusive('\n') {
            is_inside |= line.starts_with("define ") && is_chosen(line) == Some(true);
            out.push_str(if is_inside { line } else { "" });
            is_inside &= !line.starts_with('}');
        }
        out
    }
}

impl Compilation {
    /// Rejects a name of `--only` that chooses none of the program's functions.
    pub fn check_only<'a>(&mut self, names: impl Iterator<Item = &'a str> + Clone) -> Result<(), Rejected> {
        let unknown = |wanted: &str| {
            let error = Diagnostic::error(format!("`--only` names `{wanted}`, but the program uses no such function"));
            match closest(wanted, names.clone().flat_map(|name| name.rsplit('.').take(1).chain([name]))) {
                Some(meant) => error.help(format!("did you mean `{meant}`?")),
                None => error
                    .help("give a name as it is in the source, such as `sum`, or a qualified one, such as `List.map`"),
            }
        };
        let errors: Vec<Diagnostic> = self.only.unmatched(names.clone()).into_iter().map(unknown).collect();
        if errors.is_empty() { Ok(()) } else { Err(self.reject(errors)) }
    }
}
