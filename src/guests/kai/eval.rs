//! Evaluation: a list evaluates its head, and applies that to the rest as it stands.

use std::io::Write;

use smallvec::SmallVec;

use super::args::Args;
use super::options::Module;
use super::realm::Realm;
use super::symbol::Symbol;
use super::unwind::{Calls, Outcome, Unwind, crash};
use super::value::{Cell, Env, Lambda, Scope, Table, Value, Wrapper};
use crate::guests::Halt;
use crate::runtime::Budget;
use crate::source::{Diagnostic, Sources, Span};
use crate::system::c_stdio;
use crate::system::stack::position as stack_address;

/// Stack that is kept for what runs between two checks.
const STACK_RESERVE: usize = 1 << 20;

pub type Values = SmallVec<[Value; 4]>;

/// A call whose operands have not been evaluated.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// As it was written; for a method, its name.
    pub head: &'a Value,
    /// A method's first operand, which stands for its own quotation. That is built only if something looks at it.
    pub receiver: Option<&'a Value>,
    pub rest: &'a Value,
    pub span: Option<Span>,
}

impl<'a> Call<'a> {
    pub fn new(head: &'a Value, rest: &'a Value, span: Option<Span>) -> Self {
        Self { head, receiver: None, rest, span }
    }

    pub fn operands(&self) -> Value {
        match self.receiver {
            Some(receiver) => Value::cons(receiver.clone().quoted(), self.rest.clone()),
            None => self.rest.clone(),
        }
    }

    /// The whole call as a list.
    pub fn form(&self) -> Value {
        let lookup = |receiver: &Value| {
            Value::list([Value::Symbol(Symbol::LOOKUP), receiver.clone().quoted(), self.head.clone()])
        };
        Value::cons(self.receiver.map_or_else(|| self.head.clone(), lookup), self.operands())
    }
}

pub struct Builtin {
    pub name: &'static str,
    pub owner: &'static str,
    pub action: Action,
}

#[derive(Clone, Copy)]
pub enum Action {
    /// Gets its operands as they were written.
    Raw(fn(&mut Evaluator, &Call, &Env) -> Outcome),
    Eager(fn(&mut Evaluator, &Args) -> Outcome),
}

impl Builtin {
    pub fn printed(&self) -> String {
        match self.name {
            "if" | "block" | "return" | "var" => format!("(builtin-{})", self.name),
            "compiler" => "(compiler)".into(),
            name => format!("(builtin-function {}::{name})", self.owner),
        }
    }
}

pub struct Evaluator<'a> {
    pub realm: &'a mut Realm,
    pub builtins: &'a [&'static Builtin],
    out: &'a mut dyn Write,
    has_written: bool,
    /// How many blocks a `return` could reach.
    pub blocks: usize,
    /// How many trampolines are running.
    pub crossings: usize,
    /// The value of the `return` that is under way.
    pub returned: Value,
    calls: Calls,
    /// The addresses between which the stack may grow, downward.
    stack: std::ops::Range<usize>,
    most_stack_used: usize,
}

/// What to do with each top-level expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Treatment {
    Evaluate,
    /// Evaluate it, and print the result.
    Answer,
    /// Print it unevaluated.
    Print,
}

impl<'a> Evaluator<'a> {
    pub fn new(realm: &'a mut Realm, builtins: &'a [&'static Builtin], out: &'a mut dyn Write) -> Self {
        let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(STACK_RESERVE);
        realm.meter.fit_stack(room);
        let stack = stack_address() - realm.meter.limits.stack..stack_address();
        let (returned, calls) = Default::default();
        Self {
            realm,
            builtins,
            out,
            has_written: false,
            blocks: 0,
            crossings: 0,
            returned,
            calls,
            stack,
            most_stack_used: 0,
        }
    }

    pub fn top_level(&mut self, expression: &Value, treatment: Treatment) -> Outcome<()> {
        let env = self.realm.env.clone();
        let result = if treatment == Treatment::Print { expression.clone() } else { self.eval(expression, &env)? };
        if !result.is_nil() {
            self.realm.set(&self.realm.top.clone(), Symbol::LAST_RESULT, result.clone());
        }
        if treatment == Treatment::Evaluate {
            return Ok(());
        }
        let line = self.printed(&result)?;
        self.write_line(line)
    }

    pub fn halt(&self, unwind: Unwind, sources: &Sources) -> Halt {
        let Unwind::Halt(mut halt) = unwind else { return Diagnostic::crash("a `return` found no block").into() };
        if let Halt::Failed(diagnostic) = &mut *halt {
            diagnostic.notes.extend(self.calls.notes(sources));
        }
        *halt
    }

    pub fn write_line(&mut self, mut line: Vec<u8>) -> Outcome<()> {
        line.push(b'\n');
        self.has_written = true;
        let may_c_print = self.flush_c();
        self.out.write_all(&line)?;
        if may_c_print { self.flush() } else { Ok(()) }
    }

    /// C functions print through a buffer of their own. Says whether any can be called.
    pub fn flush_c(&self) -> bool {
        self.realm.options.has(Module::Native).then(c_stdio::flush_stdout).is_some()
    }

    #[inline]
    pub fn flush(&mut self) -> Outcome<()> {
        if std::mem::take(&mut self.has_written) { Ok(self.out.flush()?) } else { Ok(()) }
    }

    /// The lowest address that the stack budget allows.
    pub fn stack_floor(&self) -> usize {
        self.stack.start
    }

    #[inline(always)]
    pub fn stack_left(&self) -> usize {
        stack_address().saturating_sub(self.stack.start)
    }

    /// Counts one step of work that may recurse.
    #[inline(always)]
    pub fn step(&mut self) -> Outcome<()> {
        if self.realm.meter.spend(1) || self.stack_left() == 0 { self.pause(0) } else { Ok(()) }
    }

    /// Counts the work of filling memory, before it is asked for.
    pub fn allocate(&mut self, bytes: usize) -> Outcome<()> {
        const BYTES_PER_STEP: usize = 64;
        if self.realm.meter.spend((bytes / BYTES_PER_STEP) as u64) { self.pause(bytes) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn pause(&mut self, wanted: usize) -> Outcome<()> {
        if self.stack_left() == 0 {
            return Err(self.realm.meter.exhausted(Budget::Stack).into());
        }
        self.flush()?;
        self.realm.collect_if_due();
        self.most_stack_used = self.most_stack_used.max(self.stack.len().saturating_sub(self.stack_left()));
        Ok(self.realm.meter.look(self.most_stack_used, wanted)?)
    }

    #[inline]
    pub fn eval(&mut self, expression: &Value, env: &Env) -> Outcome {
        match expression {
            Value::Symbol(name) => Ok(self.realm.lookup(env, *name)),
            Value::Cell(cell) => self.eval_list(cell, env).map_err(|unwind| unwind.at(cell.span)),
            Value::Integer(number) => Ok(Value::Integer(*number)),
            other => Ok(other.clone()),
        }
    }

    fn eval_list(&mut self, cell: &Cell, env: &Env) -> Outcome {
        self.step()?;
        let call = Call::new(&cell.head, &cell.tail, cell.span);
        // The reader writes these three, and their meaning is not open to rebinding.
        match (&cell.head, &cell.tail) {
            (Value::Symbol(Symbol::VALUE), Value::Cell(quoted)) => Ok(quoted.head.clone()),
            (Value::Symbol(Symbol::BLOCK), _) => block(self, &call, env),
            (Value::Symbol(Symbol::CALL), operands) if let Some((receiver, name, message)) = method_call(operands) => {
                let receiver = self.eval(receiver, env)?;
                send(self, &receiver, name, message, cell.span, env)
            }
            (head, _) => {
                let function = self.eval(head, env)?;
                self.dispatch(&function, &call, env)
            }
        }
    }

    /// For a call that no list stands for, and that has not been counted yet.
    pub fn apply(&mut self, function: &Value, call: &Call, env: &Env) -> Outcome {
        self.step()?;
        self.dispatch(function, call, env)
    }

    #[inline]
    fn dispatch(&mut self, function: &Value, call: &Call, env: &Env) -> Outcome {
        match function {
            Value::Nil => Err(self.not_a_function(call.head)),
            Value::Builtin(index) => match *self.builtins[*index] {
                Builtin { action: Action::Raw(act), .. } => act(self, call, env),
                Builtin { action: Action::Eager(act), name, .. } => self.call_builtin(name, call, env, act),
            },
            Value::Lambda(lambda) => {
                self.with_arguments(call, env, |kai, args| kai.call_lambda(lambda, args, call.span))
            }
            Value::Compiled(compiled) => self.call_compiled(compiled, call, env),
            Value::Wrapper(wrapper) => self.call_wrapper(wrapper, call, env),
            other => self.eval(other, env),
        }
    }

    fn call_builtin(
        &mut self,
        name: &str,
        call: &Call,
        env: &Env,
        act: impl FnOnce(&mut Self, &Args) -> Outcome,
    ) -> Outcome {
        self.with_arguments(call, env, |kai, values| act(kai, &Args { values, name, env, span: call.span }))
    }

    fn call_wrapper(&mut self, Wrapper { function, quotes }: &Wrapper, call: &Call, env: &Env) -> Outcome {
        let operands = if *quotes {
            Value::list(call.operands().items().map(|operand| operand.clone().quoted()).collect::<Values>())
        } else {
            self.with_arguments(call, env, |_, values| Ok(Value::list(values.iter().cloned())))?
        };
        self.apply(function, &Call::new(function, &operands, call.span), env)
    }

    /// Evaluates the operands, from left to right.
    #[inline(never)]
    pub fn with_arguments(
        &mut self,
        call: &Call,
        env: &Env,
        act: impl FnOnce(&mut Self, &mut [Value]) -> Outcome,
    ) -> Outcome {
        let mut values = Values::new();
        if let Some(receiver) = call.receiver {
            values.push(receiver.clone());
        }
        for operand in call.rest.items() {
            values.push(self.eval(operand, env)?);
        }
        act(self, &mut values)
    }

    /// Takes the arguments that it binds.
    #[inline]
    pub fn call_lambda(&mut self, lambda: &Lambda, args: &mut [Value], span: Option<Span>) -> Outcome {
        match self.realm.options.auto_compile {
            Some(threshold) if !lambda.progress.is_refused.get() => self.call_counted(lambda, args, span, threshold),
            _ => self.interpret(lambda, args, span),
        }
    }

    #[inline]
    pub fn interpret(&mut self, lambda: &Lambda, args: &mut [Value], span: Option<Span>) -> Outcome {
        let scope = Table::new(Value::Nil);
        for (index, param) in lambda.params.items().filter_map(Value::as_symbol).enumerate() {
            let Some(arg) = args.get_mut(index) else { return Err(self.too_few(lambda, param, index)) };
            scope.set(param, std::mem::take(arg));
        }
        let result = self.eval(&lambda.body, &Scope::inside(&lambda.env, Value::Table(scope)));
        if let (Err(Unwind::Halt(_)), Some(span)) = (&result, span) {
            self.calls.push(span);
        }
        result
    }

    /// Runs `work` where a `return` cannot reach the blocks that are running.
    pub fn without_blocks<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.blocks);
        let result = work(self);
        self.blocks = outer;
        result
    }

    pub fn name(&self, symbol: Symbol) -> &str {
        self.realm.symbols.name(symbol)
    }

    #[cold]
    fn too_few(&self, lambda: &Lambda, missing: Symbol, given: usize) -> Unwind {
        let (wanted, missing) = (lambda.params.items().count(), self.name(missing));
        crash(format!("too few arguments: the lambda takes {wanted} and is given {given}, so `{missing}` has none"))
    }

    #[cold]
    fn not_a_function(&mut self, head: &Value) -> Unwind {
        crash(format!("cannot apply `{}`: it is nil", self.brief(head)))
    }
}

pub fn block(kai: &mut Evaluator, call: &Call, env: &Env) -> Outcome {
    kai.blocks += 1;
    let first = call.receiver.cloned().unwrap_or_default();
    let outcome = call.rest.items().try_fold(first, |_, operand| kai.eval(operand, env));
    kai.blocks -= 1;
    if matches!(outcome, Err(Unwind::Return)) { Ok(std::mem::take(&mut kai.returned)) } else { outcome }
}

pub fn send(
    kai: &mut Evaluator,
    receiver: &Value,
    name: Symbol,
    message: &Cell,
    span: Option<Span>,
    env: &Env,
) -> Outcome {
    let method = kai.realm.method(receiver, env, name);
    if receiver.is_nil() || method.is_nil() {
        return Err(no_method(kai, receiver, name));
    }
    let call = Call { head: &message.head, receiver: Some(receiver), rest: &message.tail, span };
    kai.apply(&method, &call, env)
}

#[cold]
fn no_method(kai: &Evaluator, receiver: &Value, name: Symbol) -> Unwind {
    crash(match receiver {
        Value::Nil => format!("cannot call the method `{}` on nil", kai.name(name)),
        _ => format!("{} has no method `{}`, and nothing of that name is in scope", receiver.kind(), kai.name(name)),
    })
}

/// The operands of `call` as the reader writes them: the receiver, the name of the method, and the list that it heads.
#[inline]
pub fn method_call(operands: &Value) -> Option<(&Value, Symbol, &Cell)> {
    let first = operands.as_cell()?;
    let message = first.tail.as_cell().filter(|second| second.tail.is_nil())?.head.unquoted()?.as_cell()?;
    Some((&first.head, message.head.as_symbol()?, message))
}
