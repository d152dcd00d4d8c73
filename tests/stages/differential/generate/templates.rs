//! Chooses a template of `forms` that fits a type, and fills it in.

use std::sync::LazyLock;

use super::Generator;
use super::forms::{FORMS, READERS};
use super::types::{Substitution, Type};

struct Form {
    result: Type,
    /// The type of its first expression.
    subject: Option<Type>,
    template: &'static str,
}

static PARSED_FORMS: LazyLock<Vec<Form>> = LazyLock::new(|| parse(FORMS));
static PARSED_READERS: LazyLock<Vec<Form>> = LazyLock::new(|| parse(READERS));

fn parse(table: &[(&str, &[&'static str])]) -> Vec<Form> {
    let form = |result: &str, template: &'static str| {
        let result = Type::parse(result);
        let subject = template.split_once('$').and_then(|(_, rest)| read_type(rest, &result)).map(|(ty, _)| ty);
        Form { result, subject, template }
    };
    table.iter().flat_map(|(result, templates)| templates.iter().map(|template| form(result, template))).collect()
}

/// The type that follows a `$`, `^` or `#`, and the text after that.
fn read_type<'t>(text: &'t str, wanted: &Type) -> Option<(Type, &'t str)> {
    let ty = match text.get(..1)? {
        "<" => return text[1..].split_once('>').map(|(ty, rest)| (Type::parse(ty), rest)),
        "*" => Type::named("*"),
        variable @ ("a" | "b" | "k" | "n") => Type::named(variable),
        letter => {
            let scalars = ["Int", "Word", "Float", "Char", "String", "Bool"];
            Type::named(scalars.into_iter().find(|name| name.starts_with(letter))?)
        }
    };
    Some((if ty.is("*") { wanted.clone() } else { ty }, &text[1..]))
}

impl Generator<'_> {
    /// A form that is particular to the type, if there is one.
    pub(super) fn particular_form(&mut self, ty: &Type, depth: usize) -> Option<String> {
        self.form(PARSED_FORMS.iter().filter(|form| !form.result.is("a")), ty, None, depth)
    }

    pub(super) fn general_form(&mut self, ty: &Type, depth: usize) -> Option<String> {
        self.form(PARSED_FORMS.iter().filter(|form| form.result.is("a")), ty, None, depth)
    }

    /// A form that starts with a value of the type `subject`.
    pub(super) fn form_that_reads(&mut self, subject: &Type, ty: &Type, depth: usize) -> Option<String> {
        let is_particular = |form: &&Form| form.subject.as_ref().is_some_and(|subject| !subject.is_variable());
        self.form(PARSED_FORMS.iter().chain(&*PARSED_READERS).filter(is_particular), ty, Some(subject), depth)
    }

    fn form(
        &mut self,
        forms: impl Iterator<Item = &'static Form>,
        ty: &Type,
        subject: Option<&Type>,
        depth: usize,
    ) -> Option<String> {
        let fit = |form: &'static Form| {
            let mut known = Substitution::new();
            let reads_subject = |known: &mut Substitution| match (subject, &form.subject) {
                (Some(ty), Some(pattern)) => pattern.matches(ty, known),
                _ => true,
            };
            let fits = form.result.matches(ty, &mut known) && reads_subject(&mut known) && self.allows(&known);
            fits.then_some((form, known))
        };
        let fitting: Vec<_> = forms.filter_map(fit).collect();
        let (form, known) = fitting.get(self.choices.below(fitting.len().max(1)))?.clone();
        Some(self.fill(form.template, &form.result, known, depth))
    }

    /// Whether each variable stands for a type that meets its constraint.
    pub(super) fn allows(&self, known: &Substitution) -> bool {
        known.iter().all(|(variable, ty)| match variable.as_str() {
            "k" | "u" => self.is_ordered(ty),
            "n" => ty.is("Int") || ty.is("Word"),
            _ => true,
        })
    }

    /// The pattern as a type. Variables that `known` lacks are chosen now.
    pub(super) fn instantiate(&mut self, pattern: &Type, known: &mut Substitution) -> Type {
        for variable in pattern.variables() {
            if known.iter().all(|(name, _)| name != variable) {
                let ty = match variable {
                    "k" | "u" => self.ordered_type(),
                    "n" => Type::named(if self.choices.one_in(4) { "Word" } else { "Int" }),
                    _ => self.any_type(),
                };
                known.push((variable.into(), ty));
            }
        }
        pattern.substitute(known)
    }

    /// `result` is the pattern that `*` stands for.
    pub(super) fn fill(&mut self, template: &str, result: &Type, mut known: Substitution, depth: usize) -> String {
        let outer = self.scope.clone();
        let mut rest = template.strip_prefix("pure ").inspect(|_| self.scope.has_effects = false).unwrap_or(template);
        let mut text = String::new();
        // In `{ ^T = $T; ... }`, the name must not be in scope before its value is complete.
        let mut pending = None;
        while let Some(character) = rest.chars().next() {
            rest = &rest[character.len_utf8()..];
            let hole = if "$^#".contains(character) { read_type(rest, result) } else { None };
            let hole = hole.map(|(pattern, after)| {
                rest = after;
                self.instantiate(&pattern, &mut known)
            });
            match (character, hole) {
                ('$', Some(ty)) => text += &self.expr(&ty, depth),
                ('#', Some(ty)) => text += &ty.to_string(),
                ('^', Some(ty)) if rest.starts_with(" = $") || rest.starts_with(" <- ") => {
                    text += &pending.insert((self.fresh("bound"), ty)).0;
                }
                ('^', Some(ty)) => text += &self.bind("bound", &ty),
                ('$', None) if rest.starts_with('?') => {
                    rest = &rest[1..];
                    text += &self.statement(depth);
                }
                ('¦', _) => self.scope.values.truncate(outer.values.len()),
                ('~', _) => text += &self.scope.values[self.scope.values.len() - 1].0,
                (other, _) => {
                    self.scope.values.extend(pending.take_if(|_| other == ';'));
                    text.push(other);
                }
            }
        }
        self.scope = outer;
        text
    }
}
