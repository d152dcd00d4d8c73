//! Compares a type with a Rust type, field by field, and decides its unknowns by that.
//!
//! A struct or an enum fits a `data` that has the same constructors and fields. Those are matched by name and in any
//! order, but the names of the types themselves need not agree.

use super::checked::Checked;
use super::instantiate::member_types;
use super::types::{Effect, Shape, Ty};
use crate::ir::{HostConstructor, HostType, HostTypes, is_same_name, respell};
use crate::modules::{TypeId, TypeKind, Variant, find_host_type};
use crate::source::{Span, with_stack};

/// Why two types do not fit. It has no words unless the difference lies inside a struct or an enum.
#[derive(Default)]
pub struct Mismatch {
    pub words: Option<String>,
    pub span: Option<Span>,
}

type Outcome = Result<(), Mismatch>;

fn differ(words: String, span: Span) -> Outcome {
    Err(Mismatch { words: Some(words), span: Some(span) })
}

struct Fitting<'a> {
    env: &'a mut Checked,
    host: &'a HostTypes,
    /// The structs and enums that have been compared or are being compared, with what.
    assumed: Vec<(usize, Ty)>,
    /// Unknowns for which the Rust type leaves a choice, which another part of the signature may yet make.
    postponed: Option<Vec<(&'a HostType, Ty)>>,
}

pub fn fit(env: &mut Checked, host: &HostTypes, wanted: &HostType, ty: Ty) -> Outcome {
    let mut fitting = Fitting { env, host, assumed: Vec::new(), postponed: Some(Vec::new()) };
    fitting.fit(wanted, ty)?;
    fitting.postponed.take().into_iter().flatten().try_for_each(|(wanted, ty)| fitting.fit(wanted, ty))
}

impl<'a> Fitting<'a> {
    fn fit(&mut self, wanted: &'a HostType, ty: Ty) -> Outcome {
        let is_prelude =
            |env: &Checked, id, names: &[&str]| names.iter().any(|name| env.items.prelude_type(name) == Some(id));
        let parts = self.env.types.parts_of(ty).to_vec();
        match (wanted, self.env.types.shape(ty)) {
            (HostType::Handle, _) => Ok(()),
            (HostType::Serde(inner), _) => self.fit(inner, ty),
            (_, Shape::Unknown(_)) => self.decide(wanted, ty),
            (HostType::Unchecked, _) => Ok(()),
            (HostType::Data(index), _) => with_stack(|| self.data(*index, ty)),
            (HostType::Prelude(names, args), Shape::Named(id, _)) if is_prelude(self.env, id, names) => {
                self.each(args, &parts)
            }
            (HostType::Row(items), Shape::Named(TypeId::LIST | TypeId::ARRAY, _)) => {
                items.iter().try_for_each(|item| self.fit(item, parts[0]))
            }
            (HostType::Tuple(items) | HostType::Row(items), Shape::Tuple(_))
            | (HostType::Callback(items), Shape::Function(..))
                if items.len() == parts.len() =>
            {
                self.each(items, &parts)
            }
            (HostType::Object(name), Shape::Named(id, _)) if find_host_type(&self.env.items, name) == Some(id) => {
                Ok(())
            }
            _ => Err(Mismatch::default()),
        }
    }

    fn each(&mut self, wanted: &'a [HostType], types: &[Ty]) -> Outcome {
        wanted.iter().zip(types).try_for_each(|(wanted, &ty)| self.fit(wanted, ty))
    }

    /// Gives an unknown the outermost part of the Rust type, and goes on with the rest.
    fn decide(&mut self, wanted: &'a HostType, unknown: Ty) -> Outcome {
        let has_choice = matches!(
            wanted,
            HostType::Prelude([_, _, ..], _) | HostType::Row(_) | HostType::Data(_) | HostType::Unchecked
        );
        if let Some(postponed) = self.postponed.as_mut().filter(|_| has_choice) {
            postponed.push((wanted, unknown));
            return Ok(());
        }
        let (items, types) = (&self.env.items, &mut self.env.types);
        let parts: Vec<Ty> = wanted.parts().iter().map(|_| types.unknown()).collect();
        let head = match wanted {
            HostType::Prelude(names, _) => items.prelude_type(names[0]),
            HostType::Object(name) => find_host_type(items, name),
            HostType::Data(index) => find_host_type(items, &respell(self.host.data[*index].name, true)),
            _ => None,
        };
        let ty = match (wanted, head, parts.split_last()) {
            (_, Some(id), _) => types.named(id, &parts),
            (HostType::Tuple(_) | HostType::Row(_), _, Some((_, [_, ..]))) => types.tuple(&parts),
            (HostType::Callback(_), _, Some((&result, params))) => types.function(params, result, Effect::EFFECTFUL),
            _ => {
                let shown = self.host.show(wanted, "");
                let words =
                    format!("it is generic, so nothing says which type stands for `{shown}`; give it a signature");
                return Err(Mismatch { words: Some(words), span: None });
            }
        };
        types.unify(unknown, ty).map_err(|_| Mismatch::default())?;
        self.fit(wanted, ty)
    }

    fn data(&mut self, index: usize, ty: Ty) -> Outcome {
        let types = &mut self.env.types;
        if self.assumed.iter().any(|&(other, with)| other == index && types.could_unify(with, ty)) {
            return Ok(());
        }
        self.assumed.push((index, ty));
        let data = &self.host.data[index];
        let id = self.env.types.head(ty).filter(|&id| self.env.items[id].kind == TypeKind::Data);
        let is_wrapper = |id: TypeId| matches!(&self.env.items[id].variants[..], [only] if only.arity == 1 && is_same_name(data.name, &only.name));
        if let Some(inner) = data.newtype().filter(|_| !id.is_some_and(is_wrapper)) {
            return self.fit(inner, ty);
        }
        let Some(id) = id else { return Err(Mismatch::default()) };
        let def = &self.env.items[id];
        let (name, span, variants) = (def.name.clone(), def.span, def.variants.clone());
        if def.private {
            return differ(format!("the constructors of `{name}` are private, so only a `Handle` can hold it"), span);
        }
        if !data.is_enum && variants.len() != 1 {
            return differ(format!("`{name}` has several constructors, but `{}` is a struct in Rust", data.name), span);
        }
        let is_pair = |rust: &HostConstructor, lang: &Variant| !data.is_enum || is_same_name(rust.name, &lang.name);
        if let Some(extra) = data.constructors.iter().find(|rust| !variants.iter().any(|lang| is_pair(rust, lang))) {
            return differ(format!("`{name}` has no constructor for Rust's `{}::{}`", data.name, extra.name), span);
        }
        for (lang, declared) in variants.iter().zip(self.env.typed[id].fields.clone()) {
            let Some(rust) = data.constructors.iter().find(|rust| is_pair(rust, lang)) else {
                return differ(format!("Rust's `{}` has no variant for `{}`", data.name, lang.name), lang.span);
            };
            let fields = member_types(self.env, &declared, ty);
            self.constructor(rust, lang, &fields)?;
        }
        Ok(())
    }

    fn constructor(&mut self, rust: &'a HostConstructor, lang: &Variant, fields: &[Ty]) -> Outcome {
        let owner = &lang.name;
        let mut is_matched = vec![false; fields.len()];
        for (position, (name, wanted)) in rust.fields.iter().enumerate() {
            let by_name = |name| {
                lang.position(name).or_else(|| lang.names.iter().position(|field| is_same_name(name, &field.name)))
            };
            let found = name.map_or(Some(position), by_name);
            let label = name.map_or_else(|| format!("number {}", position + 1), |name| format!("`{name}`"));
            let Some(index) = found.filter(|&index| is_matched.get(index) == Some(&false)) else {
                return differ(
                    format!("`{owner}` lacks the field {label}, which Rust's `{}` has", rust.name),
                    lang.span,
                );
            };
            is_matched[index] = true;
            match self.fit(wanted, fields[index]) {
                Err(Mismatch { words: None, .. }) => {
                    let (here, there) = (self.env.show_type(fields[index]), self.host.show(wanted, ""));
                    let words =
                        format!("the field {label} of `{owner}` is `{here}` in the script, but `{there}` in Rust");
                    return differ(words, lang.names.get(index).map_or(lang.span, |field| field.span));
                }
                outcome => outcome?,
            }
        }
        let Some(index) = is_matched.iter().position(|&is| !is) else { return Ok(()) };
        let field = lang.names.get(index);
        let label = field.map_or_else(|| format!("number {}", index + 1), |field| format!("`{}`", field.name));
        let words = format!("Rust's `{}` lacks the field {label}, which `{owner}` has", rust.name);
        differ(words, field.map_or(lang.span, |field| field.span))
    }
}
