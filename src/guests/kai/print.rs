//! Printed forms.

use rustc_hash::FxHashSet;

use super::eval::Evaluator;
use super::symbol::Symbol;
use super::unwind::Outcome;
use super::value::{Cell, Table, Value};

/// Deeper tables are not indented further, which keeps the text linear in their size.
const DEEPEST_INDENT: usize = 20;

struct Printer<'p, 'a> {
    evaluator: &'p mut Evaluator<'a>,
    text: Vec<u8>,
    /// The addresses of the tables that are being printed.
    open: FxHashSet<usize>,
    /// Nothing more is started once the text is this long.
    longest: usize,
}

fn address<T>(object: &T) -> usize {
    std::ptr::from_ref(object).addr()
}

impl Evaluator<'_> {
    pub fn printed(&mut self, value: &Value) -> Outcome<Vec<u8>> {
        let mut printer =
            Printer { evaluator: self, text: Vec::new(), open: FxHashSet::default(), longest: usize::MAX };
        printer.value(value).map(|()| printer.text)
    }

    /// The start of the printed form, for a message.
    pub fn brief(&mut self, value: &Value) -> String {
        const LONGEST: usize = 200;
        let mut printer = Printer { evaluator: self, text: Vec::new(), open: FxHashSet::default(), longest: LONGEST };
        let is_whole = printer.value(value).is_ok() && printer.text.len() <= LONGEST;
        printer.text.truncate(LONGEST);
        String::from_utf8_lossy(&printer.text).into_owned() + if is_whole { "" } else { "…" }
    }
}

impl Printer<'_, '_> {
    fn push(&mut self, text: &str) {
        self.text.extend_from_slice(text.as_bytes());
    }

    fn symbol(&mut self, symbol: Symbol) {
        self.text.extend_from_slice(self.evaluator.name(symbol).as_bytes());
    }

    /// Each part is quoted.
    fn function(&mut self, title: &str, parts: &[&Value]) -> Outcome<()> {
        self.push(title);
        for part in parts {
            self.push(" `");
            self.value(part)?;
        }
        self.push(")");
        Ok(())
    }

    fn value(&mut self, value: &Value) -> Outcome<()> {
        if self.text.len() > self.longest {
            return Ok(());
        }
        self.evaluator.step()?;
        match value {
            Value::Nil => self.push("nil"),
            Value::Integer(number) => self.push(itoa::Buffer::new().format(*number)),
            Value::Float(bits) => self.push(&format!("{:?}", f64::from_bits(*bits))),
            Value::Big(number) => {
                self.evaluator.allocate(3 * size_of_val(number.as_sign_words().1))?;
                self.push(&number.to_string());
            }
            Value::Symbol(symbol) => self.symbol(*symbol),
            Value::String(bytes) => {
                self.evaluator.allocate(bytes.len())?;
                self.push("\"");
                for (index, piece) in bytes.split(|&byte| byte == b'"').enumerate() {
                    self.push(if index > 0 { "\\\"" } else { "" });
                    self.text.extend_from_slice(piece);
                }
                self.push("\"");
            }
            Value::Builtin(index) => self.push(&self.evaluator.builtins[*index].printed()),
            Value::Type(ty) => {
                self.evaluator.allocate(ty.text.len())?;
                self.push(&format!("(compiled-type {})", ty.text));
            }
            Value::Compiled(compiled) => self.push(&format!("(compiled-function {})", compiled.function.name)),
            Value::Cell(cell) => self.list(cell)?,
            Value::Table(table) => self.table(table)?,
            Value::Lambda(lambda) => {
                self.function(&format!("(lambda{{{:#x}}}", address(&**lambda)), &[&lambda.params, &lambda.body])?;
            }
            Value::Wrapper(wrapper) => {
                self.function(if wrapper.quotes { "(unwrapper" } else { "(wrapper" }, &[&wrapper.function])?;
            }
        }
        Ok(())
    }

    fn list(&mut self, mut cell: &Cell) -> Outcome<()> {
        if let (Value::Symbol(Symbol::VALUE), Some(quoted)) = (&cell.head, cell.tail.as_cell())
            && quoted.tail.is_nil()
        {
            self.push("`");
            return self.value(&quoted.head);
        }
        self.push("(");
        self.value(&cell.head)?;
        while let Some(next) = cell.tail.as_cell() {
            self.push(" ");
            self.value(&next.head)?;
            cell = next;
        }
        if !cell.tail.is_nil() {
            self.push(" ");
            self.value(&cell.tail)?;
        }
        self.push(")");
        Ok(())
    }

    fn table(&mut self, table: &Table) -> Outcome<()> {
        self.push(&format!("(table{{{:#x}}}", address(table)));
        if self.open.insert(address(table)) {
            for (key, value) in table.in_order(&self.evaluator.realm.symbols) {
                self.push(&format!("\n{}`", "  ".repeat(self.open.len().min(DEEPEST_INDENT))));
                self.symbol(key);
                self.push(" ");
                self.value(&value)?;
            }
            self.open.remove(&address(table));
        } else {
            self.push(" ...");
        }
        self.push(")");
        Ok(())
    }
}
