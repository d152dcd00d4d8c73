//! Matches and their patterns.

use super::Generator;
use super::data::Constructor;
use super::forms::PATTERNS;
use super::types::Type;

/// Writes the body of an arm, with the names of its pattern in scope.
pub type Body<'b, 'a> = &'b mut dyn FnMut(&mut Generator<'a>) -> String;

impl<'a> Generator<'a> {
    /// Mostly a match on something that is in scope, and now and then a binding with an `else`.
    pub(super) fn match_on_anything(&mut self, depth: usize, body: Body<'_, 'a>) -> String {
        let ty = match self.choices.below(8) {
            0..=4 => self.type_in_scope(),
            5 | 6 => self.any_type(),
            _ => Type::new("Tuple", vec![self.type_in_scope(), self.type_in_scope()]),
        };
        let can_be_tested = !self.constructors(&ty).is_empty() || !literals(&ty).is_empty();
        let ty = if can_be_tested { ty } else { Type::new("Option", vec![ty]) };
        let subject = self.expr(&ty, depth);
        if self.choices.one_in(8) {
            let (rest, other) = (self.scoped(|this| (this.refutable(&ty, 2), body(this))), body(self));
            return format!("{{ {} = {subject} else {other}; {} }}", rest.0, rest.1);
        }
        self.match_on(&subject, &ty, body)
    }

    /// Some arms with nested patterns and guards, and then either one arm for each constructor or a default.
    pub(super) fn match_on(&mut self, subject: &str, ty: &Type, body: Body<'_, 'a>) -> String {
        let constructors = self.constructors(ty);
        let is_exhaustive = (1..=4).contains(&constructors.len()) && !self.choices.one_in(3);
        let mut arms = Vec::new();
        if self.choices.one_in(12) {
            arms.extend(self.table(ty, body));
        } else if !is_exhaustive || self.choices.one_in(4) {
            for _ in 0..=self.choices.below(2) {
                arms.push(self.scoped(|this| {
                    let pattern = this.refutable(ty, 2);
                    let guard = this.choices.one_in(4).then(|| format!(" if {}", this.expr(&Type::named("Bool"), 1)));
                    format!("case {pattern}{} = {}", guard.unwrap_or_default(), body(this))
                }));
            }
        }
        if is_exhaustive {
            arms.extend(constructors.iter().map(|constructor| self.arm(constructor, body)));
        } else {
            arms.push(self.scoped(|this| format!("case {} = {}", this.bind("other", ty), body(this))));
        }
        format!("match({subject}) {{ {} }}", arms.join(" "))
    }

    /// An arm that names each field of a constructor.
    pub(super) fn arm(&mut self, constructor: &Constructor, body: Body<'_, 'a>) -> String {
        self.scoped(|this| {
            let names: Vec<String> = constructor.fields.iter().map(|field| this.bind("part", field)).collect();
            format!("case {} = {}", constructor.apply(&names), body(this))
        })
    }

    /// Arms that together name most of a type's literals or constructors, and bind nothing.
    fn table(&mut self, ty: &Type, body: Body<'_, 'a>) -> Vec<String> {
        let blank = |constructor: &Constructor| constructor.apply(&vec!["_".to_string(); constructor.fields.len()]);
        let mut keys: Vec<String> = self.constructors(ty).iter().map(blank).collect();
        keys.extend(literals(ty).iter().map(|literal| literal.to_string()));
        keys.retain(|_| !self.choices.one_in(6));
        let per_arm = keys.len().div_ceil(3).max(1);
        keys.chunks(per_arm).map(|keys| format!("case {} = {}", keys.join(" | "), body(self))).collect()
    }

    fn pattern(&mut self, ty: &Type, depth: usize) -> String {
        match self.choices.below(6) {
            0 => "_".into(),
            3 | 4 if depth > 0 => self.refutable(ty, depth - 1),
            5 if depth > 0 => format!("{} @ {}", self.bind("whole", ty), self.refutable(ty, depth - 1)),
            _ => self.bind("part", ty),
        }
    }

    /// A pattern that tests something, if the type has anything to test.
    fn refutable(&mut self, ty: &Type, depth: usize) -> String {
        let constructors = self.constructors(ty);
        if constructors.is_empty() {
            return if literals(ty).is_empty() { "_" } else { self.choices.pick(literals(ty)) }.into();
        }
        let constructor = self.choices.pick(&constructors);
        if constructor.name == "Cons" {
            // A very long pattern reads fields of fields more deeply than the reference counter follows them.
            let mut items = vec!["_".to_string(); if self.choices.one_in(12) { 36 } else { 0 }];
            items.extend((0..=self.choices.below(2)).map(|_| self.pattern(&ty.args[0], depth)));
            return format!("[{}, ..{}]", items.join(", "), self.bind("rest", ty));
        }
        let depth = if constructor.fields.len() > 4 { 0 } else { depth };
        constructor.apply(&constructor.fields.iter().map(|field| self.pattern(field, depth)).collect::<Vec<_>>())
    }
}

fn literals(ty: &Type) -> &'static [&'static str] {
    PATTERNS.iter().find(|(name, _)| ty.is(name)).map_or(&[], |(_, literals)| literals)
}
