//! Recursive functions, and calls of them.
//!
//! Every function ends, because its first parameter is a *measure* that each recursive call makes smaller: a number
//! that counts down, or a list or tree that is taken apart. The functions of one group call each other, in tail
//! position and out of it.

use super::Generator;
use super::types::{Substitution, Type, listed};

#[derive(Clone)]
pub struct Function {
    name: String,
    params: Vec<Type>,
    result: Type,
    has_effects: bool,
    /// The type variables that a call may choose. There are none inside the function's own group.
    is_generic: bool,
    /// Inside its own group, the measures that a call may pass. Elsewhere it may pass any.
    smaller: Option<Vec<String>>,
}

impl Generator<'_> {
    /// Defines a group of functions, which stay in scope.
    pub(super) fn functions(&mut self, is_global: bool, depth: usize) -> Vec<String> {
        let favourites = self.favourites.len();
        let variable =
            (is_global && self.choices.one_in(5)).then(|| Type::named(self.choices.pick::<&str>(&["t", "u"])));
        if let Some(variable) = &variable {
            self.favourites.push(variable.clone());
            let compound = self.compound_type();
            self.favourites.push(compound);
        }
        let group = self.signatures(variable.as_ref(), is_global);
        let constraint = if variable.as_ref().is_some_and(|variable| variable.is("u")) { " where u: Ord" } else { "" };
        let define = |function: &Function| {
            let Function { name, params, result, has_effects, .. } = function;
            let arrow = if *has_effects { "~>" } else { "=>" };
            let lambda = self.scoped(|this| this.definition(function, &group, depth));
            format!("{name} :: ({}) {arrow} {result}{constraint} = {lambda}", listed(params))
        };
        let definitions = group.iter().map(define).collect();
        self.favourites.truncate(favourites);
        let is_generic = variable.is_some();
        self.scope.functions.extend(group.into_iter().map(|function| Function { is_generic, ..function }));
        definitions
    }

    fn signatures(&mut self, variable: Option<&Type>, is_global: bool) -> Vec<Function> {
        let measure = match (self.any_type(), self.choices.below(4)) {
            (ty, 1..) if self.is_recursive(&ty) => ty,
            (item, 3) => Type::new("List", vec![item]),
            _ => Type::int(),
        };
        let has_effects = (is_global || self.scope.has_effects) && self.choices.one_in(4);
        let mut group: Vec<Function> = Vec::new();
        for _ in 0..if self.choices.one_in(5) { 2 } else { 1 } {
            let mut params = vec![measure.clone()];
            params.extend((0..=self.choices.below(2)).map(|_| self.any_type()));
            params.extend(variable.cloned());
            let result = match (group.first(), self.choices.below(3)) {
                // Functions with one result can call each other in tail position.
                (Some(first), 0 | 1) => first.result.clone(),
                // A result of a parameter's type makes for loops that carry something.
                (None, 0) => self.choices.pick(&params).clone(),
                _ => self.any_type(),
            };
            let name = self.fresh("fun");
            group.push(Function { name, params, result, has_effects, is_generic: false, smaller: None });
        }
        group
    }

    fn definition(&mut self, function: &Function, group: &[Function], depth: usize) -> String {
        let Function { params, result, .. } = function;
        self.scope.has_effects = function.has_effects;
        let names: Vec<String> = params.iter().map(|ty| self.bind("arg", ty)).collect();
        // A parameter that is only ever taken apart can be unboxed, so one is often kept from all other uses.
        let inspected = (1..params.len()).rfind(|&position| self.can_be_unboxed(&params[position]));
        let inspected = inspected.filter(|_| self.choices.below(3) != 0).map(|at| (names[at].as_str(), &params[at]));
        if self.choices.below(3) != 0 {
            self.scope.values.retain(|(name, _)| inspected.is_none_or(|(hidden, _)| name != hidden));
        }
        let (measure, outside) = (&names[0], self.scope.values.len());
        let step = |this: &mut Self, smaller: Vec<String>| {
            let callable = |function: &Function| Function { smaller: Some(smaller.clone()), ..function.clone() };
            this.scope.functions.extend(group.iter().map(callable));
            this.step(result, group.len(), depth)
        };
        let body = if params[0].is("Int") {
            let base_case = self.base_case(inspected, result);
            format!("if ({measure} <= 0) {base_case} else {}", step(self, vec![format!("{measure} - 1")]))
        } else {
            let mut body = |this: &mut Self| {
                let parts = this.scope.values[outside..].iter().filter(|(_, ty)| *ty == params[0]);
                let smaller: Vec<String> = parts.map(|(name, _)| name.clone()).collect();
                if smaller.is_empty() { this.base_case(inspected, result) } else { step(this, smaller) }
            };
            let arms: Vec<String> =
                self.constructors(&params[0]).iter().map(|each| self.arm(each, &mut body)).collect();
            format!("match({measure}) {{ {} }}", arms.join(" "))
        };
        format!("({}) => {body}", names.join(", "))
    }

    fn can_be_unboxed(&self, ty: &Type) -> bool {
        !self.is_recursive(ty) && self.constructors(ty).iter().any(|constructor| !constructor.fields.is_empty())
    }

    /// The result depends on all of one part of the inspected parameter, so that a wrong part shows in the output.
    fn base_case(&mut self, inspected: Option<(&str, &Type)>, result: &Type) -> String {
        let Some((name, ty)) = inspected else { return self.expr(result, 1) };
        let outside = self.scope.values.len();
        self.match_on(name, ty, &mut |this| {
            let Some((part, _)) = this.scope.values[outside..].last().cloned() else { return this.expr(result, 1) };
            match this.choices.below(3) {
                0 => this.expr(result, 1),
                1 => format!("{{ _ = trace(\"part\", {part}); {} }}", this.leaf(result)),
                _ => format!("(if (show({part}).length() & 1 == 0) {} else {})", this.leaf(result), this.leaf(result)),
            }
        })
    }

    /// The part of a body that may call its group, which is the last `members` functions in scope.
    fn step(&mut self, result: &Type, members: usize, depth: usize) -> String {
        let group = &self.scope.functions[self.scope.functions.len() - members..];
        let callee = self.choices.pick(group).clone();
        let call = |this: &mut Self| this.call(&callee, Substitution::new(), 1);
        let call_and_work = |this: &mut Self| {
            let call = call(this);
            this.scoped(|this| this.work_after(&call, &callee.result, result))
        };
        match (self.choices.below(13), depth.checked_sub(1)) {
            (0, _) => self.expr(result, 1),
            // Mixed recursion: a function that both loops and needs its stack.
            (10.., Some(1..)) if callee.result == *result => {
                format!("(if ({}) {} else {})", self.condition(), call_and_work(self), call(self))
            }
            (4..=7, Some(depth)) => {
                let condition =
                    if self.choices.one_in(2) { self.expr(&Type::named("Bool"), 1) } else { self.condition() };
                let [then, otherwise] = [(); 2].map(|()| self.step(result, members, depth));
                format!("(if ({condition}) {then} else {otherwise})")
            }
            (8, Some(_)) => self.match_on_anything(1, &mut |this| this.step(result, members, 0)),
            (9, Some(depth)) => self.scoped(|this| {
                let functions = this.scope.functions.len();
                let statement = this.statement(1);
                this.scope.functions.truncate(functions);
                format!("{{ {statement}; {} }}", this.step(result, members, depth))
            }),
            (1 | 2 | 4 | 5 | 8 | 10, _) if callee.result == *result => call(self),
            _ => call_and_work(self),
        }
    }

    /// Does something with the result of a recursive call: adds to it, wraps it in a constructor, or anything else.
    fn work_after(&mut self, call: &str, returned: &Type, result: &Type) -> String {
        let wrapper = self.constructors(result).into_iter().rfind(|each| each.fields.contains(returned));
        match (self.choices.below(4), wrapper) {
            (0 | 1, Some(wrapper)) => {
                let mut fields: Vec<String> = wrapper.fields.iter().map(|field| self.leaf(field)).collect();
                let hole = wrapper.fields.iter().rposition(|field| field == returned).unwrap_or_default();
                fields[hole] = call.into();
                let wrapped = self.annotated(result, &wrapper, &fields);
                if self.choices.one_in(4) { self.work_after(&wrapped, result, result) } else { wrapped }
            }
            (0 | 1, None) if result.is("Int") && returned.is("Int") => {
                let operator = *self.choices.pick(&["+", "*", "-"]);
                let combined = format!("({call} {operator} {})", self.leaf(result));
                if self.choices.one_in(4) { self.work_after(&combined, result, result) } else { combined }
            }
            (2, _) => self.match_on(call, returned, &mut |this| this.expr(result, 1)),
            _ => format!("{{ {} = {call}; {} }}", self.bind("result", returned), self.expr(result, 1)),
        }
    }

    /// A call of one of the latest functions whose result can have this type.
    pub(super) fn call_giving(&mut self, ty: &Type, depth: usize) -> Option<String> {
        let fit = |function: &Function| {
            let mut known = Substitution::new();
            let gives =
                if function.is_generic { function.result.matches(ty, &mut known) } else { function.result == *ty };
            let is_allowed = self.scope.has_effects || !function.has_effects;
            (gives && is_allowed && self.allows(&known)).then(|| (function.clone(), known))
        };
        let fitting: Vec<_> = self.scope.functions.iter().rev().filter_map(fit).take(2).collect();
        let (function, known) = fitting.get(self.choices.below(fitting.len().max(1)))?.clone();
        Some(self.call(&function, known, depth))
    }

    /// Prints what a function gives. Half the time the result is taken apart first, so that it can be unboxed.
    pub(super) fn print_call(&mut self, function: &Function) -> String {
        let mut known = Substitution::new();
        let result = self.instance(function, &function.result, &mut known);
        let call = self.call(function, known, 1);
        if self.choices.below(2) == 0 {
            return format!("println({call})");
        }
        let outside = self.scope.values.len();
        self.match_on(&call, &result, &mut |this| {
            let parts = this.scope.values[outside..].iter().take(3).map(|(name, _)| format!("println({name}); "));
            format!("{{ {}println({}) }}", parts.collect::<String>(), this.leaf(&Type::int()))
        })
    }

    fn instance(&mut self, function: &Function, ty: &Type, known: &mut Substitution) -> Type {
        if function.is_generic { self.instantiate(ty, known) } else { ty.clone() }
    }

    fn call(&mut self, function: &Function, mut known: Substitution, depth: usize) -> String {
        let params: Vec<Type> = function.params.iter().map(|ty| self.instance(function, ty, &mut known)).collect();
        let measure = match &function.smaller {
            Some(smaller) => self.choices.pick(smaller).clone(),
            None if params[0].is("Int") => format!("{} & 3 | {}", self.unknown_int(), 1 + self.choices.below(5)),
            None if self.choices.one_in(3) => self.expr(&params[0], depth),
            None => self.deep_value(&params[0], 3),
        };
        let others = params[1..].iter().map(|ty| format!(", {}", self.argument(ty, depth)));
        format!("{}({measure}{})", function.name, others.collect::<String>())
    }

    /// Often a value that is built for this call alone.
    fn argument(&mut self, ty: &Type, depth: usize) -> String {
        match self.choices.below(4) {
            0 => self.leaf(ty),
            1 => self.expr(ty, depth),
            _ => self.fresh_value(ty, 2),
        }
    }

    /// Constructors inside each other, which the optimiser may unbox layer by layer.
    fn fresh_value(&mut self, ty: &Type, layers: usize) -> String {
        let constructors = self.constructors(ty);
        if layers == 0 || constructors.is_empty() {
            return self.leaf(ty);
        }
        let constructor = self.choices.pick(&constructors);
        let fields: Vec<String> = constructor.fields.iter().map(|field| self.fresh_value(field, layers - 1)).collect();
        let value = self.annotated(ty, constructor, &fields);
        if layers > 1 && self.choices.one_in(5) {
            return format!("(if ({}) {value} else {})", self.condition(), self.fresh_value(ty, layers));
        }
        value
    }

    /// A list or a tree that gives a recursion several rounds.
    fn deep_value(&mut self, ty: &Type, levels: usize) -> String {
        let mut constructors = self.constructors(ty);
        constructors.retain(|constructor| constructor.fields.contains(ty));
        if levels == 0 {
            return self.leaf(ty);
        }
        let constructor = self.choices.pick(&constructors);
        let deep = constructor.fields.iter().position(|field| field == ty);
        let field = |(position, field)| match Some(position) == deep {
            true => self.deep_value(ty, levels - 1),
            false => self.leaf(field),
        };
        let fields: Vec<String> = constructor.fields.iter().enumerate().map(field).collect();
        self.annotated(ty, constructor, &fields)
    }
}
