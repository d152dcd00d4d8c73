//! Writes a well-typed program that ends: functions that count down, lazy globals, and a `main` that prints.

use super::choices::Choices;
use super::forms::{ANY, PRELUDE, RISKS, TYPES, Type};

/// A function whose first parameter counts its recursion down.
struct Function {
    name: String,
    params: Vec<&'static Type>,
    result: &'static Type,
    has_effects: bool,
}

struct Generator<'a> {
    choices: &'a mut Choices,
    scope: Vec<(String, &'static Type)>,
    functions: Vec<Function>,
    /// The functions being defined that may call themselves here, each with the name of its counter.
    recursive: Vec<(String, String)>,
    has_effects: bool,
    names: usize,
}

pub fn program(choices: &mut Choices) -> String {
    let mut generator = Generator {
        choices,
        scope: Vec::new(),
        functions: Vec::new(),
        recursive: Vec::new(),
        has_effects: false,
        names: 0,
    };
    let mut text = String::from(PRELUDE);
    // Most programs are small, which tries more forms in the same time. One in sixteen is large.
    let (depth, most) = if generator.choices.below(16) == 15 { (3, 3) } else { (2, 1) };
    for _ in 0..generator.choices.below(most + 1) {
        text += &if generator.choices.below(6) == 5 { generator.global() } else { generator.function(false, depth) };
        text.push('\n');
    }
    generator.has_effects = true;
    generator.scope.push(("unknown".into(), &TYPES[0]));
    text += "main = () => {\n  unknown = io.args().length()\n";
    for _ in 0..=generator.choices.below(most) {
        text += &format!("  {}\n", generator.statement(depth));
    }
    // Each function is called, and then what was made earlier is shown, to see that no update has reached it.
    let calls: Vec<String> = (0..generator.functions.len()).map(|index| generator.call(index, depth - 1)).collect();
    let shown = calls.into_iter().chain(generator.scope.iter().rev().take(most).map(|(name, _)| name.clone()));
    text + &shown.map(|value| format!("  println({value})\n")).collect::<String>() + "}\n"
}

impl Generator<'_> {
    fn any_type(&mut self) -> &'static Type {
        // Whole numbers have the most rewrites, so they get a quarter of the turns.
        if self.choices.below(4) == 0 { &TYPES[0] } else { &TYPES[self.choices.below(TYPES.len())] }
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn global(&mut self) -> String {
        let (name, ty) = (self.fresh("global"), self.any_type());
        self.has_effects = false;
        let value = self.expr(ty, 2);
        self.scope.push((name.clone(), ty));
        format!("{name} :: {} = {value}", ty.name)
    }

    fn function(&mut self, is_local: bool, depth: usize) -> String {
        let (name, counter, outer) = (self.fresh("fun"), self.fresh("left"), (self.scope.len(), self.has_effects));
        let params: Vec<&Type> = (0..=self.choices.below(3)).map(|_| self.any_type()).collect();
        // A result of a parameter's type makes for loops that carry something.
        let result = if self.choices.below(2) == 0 { params[0] } else { self.any_type() };
        self.has_effects = (!is_local || outer.1) && self.choices.below(3) == 2;
        let names: Vec<String> = params.iter().map(|_| self.fresh("arg")).collect();
        self.scope.extend(names.iter().cloned().zip(params.iter().copied()).chain([(counter.clone(), &TYPES[0])]));
        let types: Vec<&str> = params.iter().map(|ty| ty.name).collect();
        let signature =
            format!("(Int, {}) {} {}", types.join(", "), if self.has_effects { "~>" } else { "=>" }, result.name);

        let base = self.expr(result, 1);
        self.functions.push(Function { name: name.clone(), params, result, has_effects: self.has_effects });
        self.recursive.push((name.clone(), counter.clone()));
        let index = self.functions.len() - 1;
        let step = match (self.choices.below(4), result.letter) {
            (1, _) => self.call(index, depth),
            (2, 'L') => format!("[{}, ..{}]", self.expr(&TYPES[0], 1), self.call(index, depth - 1)),
            (2, 'T') => format!("Node({}, {counter}, {})", self.call(index, depth - 1), self.expr(result, 1)),
            _ => self.expr(result, depth),
        };
        self.recursive.pop();
        self.scope.truncate(outer.0);
        self.has_effects = outer.1;
        format!("{name} :: {signature} = ({counter}, {}) => if ({counter} <= 0) {base} else {step}", names.join(", "))
    }

    fn call(&mut self, index: usize, depth: usize) -> String {
        let (name, params) = (self.functions[index].name.clone(), self.functions[index].params.clone());
        let count = match self.recursive.iter().find(|(function, _)| *function == name) {
            Some((_, counter)) => format!("{counter} - 1"),
            None => format!("{} & 3 | {}", self.leaf(&TYPES[0]), self.choices.below(3)),
        };
        let args: Vec<String> = params.into_iter().map(|ty| self.expr(ty, depth.saturating_sub(1))).collect();
        format!("{name}({count}, {})", args.join(", "))
    }

    /// What it binds stays in scope.
    fn statement(&mut self, depth: usize) -> String {
        let ty = self.any_type();
        match self.choices.below(8) {
            // The `Unit` keeps it out of a group with a neighbour.
            7 if depth > 1 => format!("{}; Unit", self.function(true, depth - 1)),
            6 | 5 if self.has_effects => format!("println({})", self.expr(ty, depth)),
            4 if self.choices.below(2) == 0 => format!("_ = {}", self.expr(ty, depth)),
            4 => {
                let form = *self.choices.pick(RISKS);
                format!("_ = {}", self.fill(form, ty, depth.saturating_sub(1)))
            }
            choice => {
                let value = self.expr(ty, depth);
                let shadowed =
                    self.scope.iter().rfind(|(name, known)| known.letter == ty.letter && name.starts_with("value"));
                let name = shadowed.map(|(name, _)| name.clone()).filter(|_| choice == 3 && ty.letter != 'G');
                let name = name.unwrap_or_else(|| self.fresh("value"));
                self.scope.push((name.clone(), ty));
                format!("{name} :: {} = {value}", ty.name)
            }
        }
    }

    fn leaf(&mut self, ty: &Type) -> String {
        let names: Vec<&String> = self
            .scope
            .iter()
            .rev()
            .filter(|(_, known)| known.letter == ty.letter)
            .map(|(name, _)| name)
            .take(4)
            .collect();
        if names.is_empty() || self.choices.below(4) == 0 {
            self.choices.pick(ty.constants).to_string()
        } else {
            self.choices.pick(&names).to_string()
        }
    }

    fn expr(&mut self, ty: &'static Type, depth: usize) -> String {
        let choice = if depth == 0 { 0 } else { self.choices.below(10) };
        let is_callable =
            |function: &Function| function.result.letter == ty.letter && (self.has_effects || !function.has_effects);
        match (choice, self.functions.iter().rposition(is_callable)) {
            (0 | 1, _) => self.leaf(ty),
            (8 | 9, Some(index)) => self.call(index, depth),
            (5..=7, _) if ty.letter != 'G' => {
                let form = *self.choices.pick(ANY);
                self.fill(form, ty, depth - 1)
            }
            _ => {
                // A value of a function type is pure.
                let (form, outer) = (*self.choices.pick(ty.forms), self.has_effects);
                self.has_effects &= ty.letter != 'G';
                let filled = self.fill(form, ty, depth - 1);
                self.has_effects = outer;
                filled
            }
        }
    }

    fn fill(&mut self, form: &str, wanted: &'static Type, depth: usize) -> String {
        let outer = (self.scope.len(), self.functions.len());
        let named = |letter: char| TYPES.iter().find(|ty| ty.letter == letter).unwrap_or(wanted);
        let (mut text, mut rest) = (String::new(), form.chars().peekable());
        while let Some(character) = rest.next() {
            match (character, rest.peek().copied().unwrap_or(' ')) {
                ('$', '?') => text += &self.statement(depth),
                ('$', letter @ ('A'..='Z' | '*')) => text += &self.expr(named(letter), depth),
                ('^', letter @ ('A'..='Z' | '*')) => {
                    let name = self.fresh("bound");
                    text += &name;
                    self.scope.push((name, named(letter)));
                }
                (other, _) => {
                    match other {
                        '¦' => self.scope.truncate(outer.0),
                        '~' => text += &self.scope[self.scope.len() - 1].0,
                        _ => text.push(other),
                    }
                    continue;
                }
            }
            rest.next();
        }
        self.scope.truncate(outer.0);
        self.functions.truncate(outer.1);
        text
    }
}
