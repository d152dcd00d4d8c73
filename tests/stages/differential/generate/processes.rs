//! A process with generated state and handlers, and the statements that send it messages.
//!
//! The output does not depend on how threads interleave. `main` evaluates every message before it sends the first,
//! and does nothing after the last. Only the one process runs generated code, and a relay in front of it merely passes
//! messages on, in order.

use super::Generator;
use super::types::Type;

pub struct Process {
    parameter: Type,
    /// The type of the one field of each message.
    messages: Vec<Type>,
}

impl Generator<'_> {
    pub(super) fn declare_process(&mut self) -> (Process, String) {
        let parameter = self.any_type();
        let messages: Vec<Type> = (0..=self.choices.below(2)).map(|_| self.any_type()).collect();
        let text = self.scoped(|this| {
            this.scope.has_effects = true;
            let mut text = format!("process Worker({}: {parameter}) {{\n", this.bind("first", &parameter));
            let state = this.any_type();
            let value = this.expr(&state, 1);
            let var = this.bind("state", &state);
            text += &format!("  var {var} = {value}\n");
            for (number, message) in messages.iter().enumerate() {
                text += &this.scoped(|this| this.handler(number, message, (&var, &state)));
            }
            text + "}\n"
        });
        let forward = |(number, ty)| format!("  handle Pass{number}(item: {ty}) = next ! Message{number}(item)\n");
        let relay: String = messages.iter().enumerate().map(forward).collect();
        (Process { parameter, messages }, format!("{text}process Relay(next: Worker) {{\n{relay}}}\n"))
    }

    /// A handler often crashes while it holds values, all of which must then be freed.
    fn handler(&mut self, number: usize, message: &Type, (var, state): (&str, &Type)) -> String {
        let head = format!("  handle Message{number}({}: {message})", self.bind("item", message));
        let mut statements = vec![self.statement(1)];
        statements.extend(self.choices.one_in(8).then(|| self.crowd()));
        statements.extend(self.choices.one_in(2).then(|| self.risk(1)));
        statements.push(format!("{var} := {}", self.expr(state, 2)));
        statements.extend(self.print_calls());
        statements.extend(self.print_latest(2));
        statements.push(format!("println({var})"));
        statements.extend(self.choices.one_in(8).then(|| "finish()".into()));
        format!("{head} = {{\n    {}\n  }}\n", statements.join("\n    "))
    }

    /// An interface, and the last statements of `main`, which start a process for it that sees the values of `main`.
    pub(super) fn unnamed_process(&mut self) -> (String, Vec<String>) {
        let (message, state) = (self.any_type(), self.any_type());
        let body = self.scoped(|this| {
            let value = this.expr(&state, 1);
            let var = this.bind("state", &state);
            format!("  var {var} :: {state} = {value}\n{}", this.handler(0, &message, (&var, &state)))
        });
        let mut statements = vec![format!("worker = new Inbox {{\n{body}  }}")];
        statements.extend(self.choices.one_in(2).then(|| "watch(worker, reason => println(reason))".into()));
        let mut sends = Vec::new();
        for _ in 0..=self.choices.below(3) {
            statements.push(self.binding(&message, 1));
            sends.extend(self.scope.values.last().map(|(name, _)| format!("worker ! Message0({name})")));
        }
        statements.extend(sends);
        ("interface Inbox[a] { handle Message0(item: a) }\n".into(), statements)
    }

    /// The last statements of `main`.
    pub(super) fn use_process(&mut self, process: &Process) -> Vec<String> {
        let mut statements = vec![format!("worker = new Worker({})", self.expr(&process.parameter, 1))];
        statements.extend(match self.choices.below(6) {
            0 => None,
            1 => Some("watch(worker, reason => watch(worker, again => println((reason, again))))".into()),
            _ => Some(format!("watch(worker, reason => println((reason, {})))", self.leaf(&process.parameter))),
        });
        let target = if self.choices.one_in(4) { "relay ! Pass" } else { "worker ! Message" };
        statements.extend(target.starts_with("relay").then(|| "relay = new Relay(worker)".into()));
        let mut sends = Vec::new();
        for _ in 0..=self.choices.below(4) {
            let number = self.choices.below(process.messages.len());
            statements.push(self.binding(&process.messages[number], 1));
            sends.extend(self.scope.values.last().map(|(name, _)| format!("{target}{number}({name})")));
        }
        statements.extend(sends);
        statements
    }
}
