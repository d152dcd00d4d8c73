//! Expressions and statements.

use super::Generator;
use super::data::Constructor;
use super::forms::{CONSTANTS, RISKS};
use super::types::Type;

impl Generator<'_> {
    /// An expression that nests about `depth` deep.
    pub(super) fn expr(&mut self, ty: &Type, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let written = match self.choices.below(16) {
            0..=2 => None,
            3..=5 => self.construction(ty, depth).or_else(|| self.particular_form(ty, depth)),
            6..=8 => self.particular_form(ty, depth).or_else(|| self.record_update(ty, depth)),
            9 | 10 => self.general_form(ty, depth),
            11 => {
                let subject = self.type_in_scope();
                self.form_that_reads(&subject, ty, depth)
            }
            12 | 13 => Some(self.match_on_anything(depth, &mut |this| this.expr(ty, depth))),
            _ => self.call_giving(ty, depth).or_else(|| self.record_update(ty, depth)),
        };
        written.unwrap_or_else(|| self.leaf(ty))
    }

    /// The type of one of the latest values.
    pub(super) fn type_in_scope(&mut self) -> Type {
        let latest: Vec<Type> = self.scope.values.iter().rev().take(5).map(|(_, ty)| ty.clone()).collect();
        if latest.is_empty() { self.any_type() } else { self.choices.pick(&latest).clone() }
    }

    /// A name, a path of fields such as `value3.field1.0`, or else the least that makes such a value.
    pub(super) fn leaf(&mut self, ty: &Type) -> String {
        let mut paths = Vec::new();
        for (name, known) in self.scope.values.iter().rev() {
            if paths.len() < 4 {
                self.find_paths(name, known, ty, &mut paths);
            }
        }
        // A generic function always has a parameter of each of its type variables.
        if ty.is_variable() || !paths.is_empty() && self.choices.below(5) != 0 {
            return self.choices.pick(&paths).clone();
        }
        if ty.is("Bool") && self.choices.below(4) != 0 {
            return self.condition();
        }
        if let Some((_, constants)) = CONSTANTS.iter().find(|(name, _)| ty.is(name)) {
            return self.choices.pick(constants).to_string();
        }
        match (ty.name.as_str(), &ty.args[..]) {
            ("Array", [item]) => format!("Array.fill(2, {})", self.leaf(item)),
            ("Map", [key, value]) => format!("[({}, {})].toMap()", self.leaf(key), self.leaf(value)),
            ("List", [item]) if self.choices.below(3) != 0 => format!("[{}, {}]", self.leaf(item), self.leaf(item)),
            ("Fn", [params @ .., result]) => self.lambda(params, result, 0),
            _ => {
                let mut constructors = self.constructors(ty);
                // Going on only now and then keeps the values of a recursive type small.
                if !self.choices.one_in(3) {
                    constructors.retain(|constructor| !constructor.fields.contains(ty));
                }
                let constructor = self.choices.pick(&constructors).clone();
                self.construct(ty, &constructor, 0)
            }
        }
    }

    /// A number that the optimiser probably cannot work out.
    pub(super) fn unknown_int(&mut self) -> String {
        let names: Vec<&String> =
            self.scope.values.iter().filter(|(_, ty)| ty.is("Int")).map(|(name, _)| name).collect();
        if names.is_empty() { "1".into() } else { self.choices.pick(&names).to_string() }
    }

    /// A cheap test that goes either way as a recursion counts down.
    pub(super) fn condition(&mut self) -> String {
        let test = *self.choices.pick(&["& 1 == 0", "& 1 != 0", "> 1", "% 3 == 1", "< 3"]);
        format!("({} {test})", self.unknown_int())
    }

    fn find_paths(&self, path: &str, ty: &Type, wanted: &Type, found: &mut Vec<String>) {
        if ty == wanted {
            found.push(path.into());
        } else if let Some(product) = self.product(ty) {
            for (position, field) in product.fields.iter().enumerate() {
                self.find_paths(&format!("{path}.{}", product.label(position)), field, wanted, found);
            }
        }
    }

    fn lambda(&mut self, params: &[Type], result: &Type, depth: usize) -> String {
        self.scoped(|this| {
            this.scope.has_effects = false;
            let params: Vec<String> = params.iter().map(|ty| format!("{}: {ty}", this.bind("param", ty))).collect();
            format!("(({}) => {})", params.join(", "), this.expr(result, depth))
        })
    }

    pub(super) fn construction(&mut self, ty: &Type, depth: usize) -> Option<String> {
        if let ("Fn", [params @ .., result]) = (ty.name.as_str(), &ty.args[..]) {
            return Some(self.lambda(params, result, depth));
        }
        let constructors = self.constructors(ty);
        let constructor = constructors.get(self.choices.below(constructors.len().max(1)))?;
        Some(self.construct(ty, constructor, depth))
    }

    fn construct(&mut self, ty: &Type, constructor: &Constructor, depth: usize) -> String {
        let depth = if constructor.fields.len() > 4 { 0 } else { depth };
        let fields: Vec<String> = constructor.fields.iter().map(|field| self.expr(field, depth)).collect();
        self.annotated(ty, constructor, &fields)
    }

    /// A construction, with its type if the fields do not decide that, as those of `None` and `Ok(1)` do not.
    pub(super) fn annotated(&mut self, ty: &Type, constructor: &Constructor, fields: &[String]) -> String {
        let value = constructor.apply(fields);
        let is_decided = ty.args.is_empty() || ["", "Some", "Cons"].contains(&constructor.name.as_str());
        if is_decided {
            return value;
        }
        let name = self.fresh("typed");
        format!("{{ {name} :: {ty} = {value}; {name} }}")
    }

    /// `Record(..old, field: new)`, in which the new value may be made from the old record's fields.
    fn record_update(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let record = self.product(ty).filter(|product| product.is_record)?;
        let (old, position) = (self.expr(ty, depth), self.choices.below(record.fields.len()));
        let new = self.expr(&record.fields[position], depth.max(1));
        Some(format!("{}(..{old}, {}: {new})", record.name, record.label(position)))
    }

    /// What it binds stays in scope.
    pub(super) fn statement(&mut self, depth: usize) -> String {
        let ty = self.any_type();
        match self.choices.below(12) {
            // The `Unit` keeps the functions out of a group with a neighbouring lambda.
            11 if depth > 0 => format!("Unit; {}; Unit", self.functions(false, depth).join("; ")),
            10 if self.scope.has_effects => {
                let template = "List.range(0, $I & 3).each(^I => println($b)¦)";
                self.fill(template, &ty, Vec::new(), depth.min(1))
            }
            8 | 9 if self.scope.has_effects => format!("println({})", self.expr(&ty, depth)),
            7 => format!("_ = {}", self.expr(&ty, depth)),
            6 if self.choices.one_in(2) => self.risk(depth.saturating_sub(1)),
            5 if let Some(product) = self.product(&ty) => {
                let value = self.expr(&ty, depth);
                let names: Vec<String> = product.fields.iter().map(|field| self.bind("part", field)).collect();
                format!("{} = {value}", product.apply(&names))
            }
            4 => self.shadowing(&ty, depth),
            _ => self.binding(&ty, depth),
        }
    }

    pub(super) fn risk(&mut self, depth: usize) -> String {
        let template = *self.choices.pick(RISKS);
        format!("_ = {}", self.fill(template, &Type::int(), Vec::new(), depth))
    }

    pub(super) fn binding(&mut self, ty: &Type, depth: usize) -> String {
        let value = self.expr(ty, depth);
        format!("{} :: {ty} = {value}", self.bind("value", ty))
    }

    /// Binds an earlier name again, which ends the old value's life. A lambda would become recursive by that.
    fn shadowing(&mut self, ty: &Type, depth: usize) -> String {
        let earlier = self.scope.values.iter().rfind(|(name, known)| known == ty && name.starts_with("value"));
        match earlier.filter(|_| !ty.is("Fn")).map(|(name, _)| name.clone()) {
            Some(name) => format!("{name} :: {ty} = {}", self.expr(ty, depth)),
            None => self.binding(ty, depth),
        }
    }
}
