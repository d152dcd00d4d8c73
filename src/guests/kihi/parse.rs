//! Tokens to terms, with a stack of open parentheses instead of recursion.
//!
//! A name holds throughout its source, so a first pass gathers the names that are defined.

use rustc_hash::FxHashMap;

use super::dictionary::{Definition, Dictionary};
use super::peephole::Rules;
use super::term::{Abstraction, Name, Operator, Term, Value, Word};
use super::token::{integer, is_integer, string, tokens};
use crate::source::{Diagnostic, FileId, Span, closest};

pub const DEFINE: &str = "define";

struct Parser<'a> {
    file: FileId,
    earlier: &'a Dictionary,
    /// The number of each definition of this source, and the place of its name.
    defined: FxHashMap<&'a str, (u32, Span)>,
    rules: Option<&'a Rules>,
}

/// Gives what is left without the definitions. Those go to the dictionary, unless there is an error.
pub fn parse(
    file: FileId,
    text: &str,
    dictionary: &mut Dictionary,
    rules: Option<&Rules>,
) -> Result<Abstraction, Box<Diagnostic>> {
    let bytes = u32::try_from(text.len()).ok().filter(|&bytes| dictionary.end().checked_add(bytes).is_some());
    let bytes = bytes.ok_or_else(|| Diagnostic::error("the inputs of a session may come to 4 GiB at most"))?;
    let mut parser = Parser { file, earlier: dictionary, defined: FxHashMap::default(), rules };
    if text.contains(DEFINE) {
        parser.gather_names(text)?;
    }
    let (body, definitions) = parser.terms(text)?;
    for definition in definitions {
        dictionary.scope.insert(definition.name.clone(), dictionary.definitions.len() as u32);
        dictionary.definitions.push(definition);
    }
    dictionary.add_source(file, bytes);
    Ok(body)
}

impl<'a> Parser<'a> {
    fn spanned(&self, text: &'a str) -> impl Iterator<Item = (Span, &'a str)> + use<'a> {
        let file = self.file;
        tokens(text).map(move |(offset, token)| (Span::new(file, offset, offset + token.len()), token))
    }

    fn gather_names(&mut self, text: &'a str) -> Result<(), Box<Diagnostic>> {
        let (mut tokens, mut open) = (self.spanned(text).peekable(), Vec::new());
        while let Some((span, token)) = tokens.next() {
            match token {
                "(" => open.push(span),
                ")" => _ = open.pop(),
                DEFINE if let Some(&outer) = open.last() => {
                    let error = Diagnostic::error("nested `define`")
                        .at(span, "a definition must stand outside all parentheses");
                    return Err(error.also(outer, "this one is still open").into());
                }
                DEFINE => {
                    let (place, name) = tokens.next().ok_or_else(|| malformed(span, "a name must follow this"))?;
                    if let Some(reason) = why_no_name(name) {
                        return Err(malformed(place, reason));
                    }
                    if !matches!(tokens.peek(), Some((_, "("))) {
                        return Err(malformed(place, "a body in parentheses must follow this name"));
                    }
                    let number = (self.earlier.definitions.len() + self.defined.len()) as u32;
                    if let Some((_, first)) = self.defined.insert(name, (number, place)) {
                        let error = Diagnostic::error(format!("`{name}` is defined twice"));
                        return Err(error.at(place, "defined again here").also(first, "first defined here").into());
                    }
                }
                _ if token.starts_with('"') => _ = string(token, span)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn terms(&self, text: &'a str) -> Result<(Abstraction, Vec<Definition>), Box<Diagnostic>> {
        // Each open parenthesis, with where its terms start.
        let (mut terms, mut open) = (Vec::new(), Vec::new());
        let (mut tokens, mut definitions, mut defining) = (self.spanned(text), Vec::new(), None);
        while let Some((span, token)) = tokens.next() {
            match token {
                "(" => open.push((span, terms.len())),
                ")" => {
                    let unopened = || Diagnostic::error("unbalanced parenthesis").at(span, "this `)` closes nothing");
                    let body = self.body(terms.drain(open.pop().ok_or_else(unopened)?.1..).collect());
                    match defining.take_if(|_| open.is_empty()) {
                        Some(name) => definitions.push(Definition { name, body }),
                        None => terms.push(Term::Value(Value::Quote(body))),
                    }
                }
                DEFINE => defining = tokens.next().map(|(_, name)| name.to_owned()),
                _ => terms.push(self.atom(token, span)?),
            }
        }
        match open.pop() {
            Some((span, _)) => {
                Err(Diagnostic::error("unbalanced parenthesis").at(span, "this `(` is never closed").into())
            }
            None => Ok((self.body(terms), definitions)),
        }
    }

    fn body(&self, terms: Vec<Term>) -> Abstraction {
        Abstraction::new(self.rules.iter().fold(terms, |terms, rules| rules.apply(&terms)).into())
    }

    fn atom(&self, token: &str, span: Span) -> Result<Term, Box<Diagnostic>> {
        let offset = self.earlier.end() + span.start;
        let own = self.defined.get(token).map(|(number, _)| number);
        Ok(if let Some(&definition) = own.or_else(|| self.earlier.scope.get(token)) {
            Term::Name(Name { definition, offset })
        } else if let Some(operator) = Operator::named(token) {
            Term::Word(Word { operator, length: token.len() as u8, offset })
        } else if token.starts_with('"') {
            Term::Value(Value::String(string(token, span)?.into()))
        } else if is_integer(token) {
            Term::Value(Value::Integer(integer(token, span)?))
        } else {
            return Err(self.unknown(token, span).into());
        })
    }

    fn unknown(&self, word: &str, span: Span) -> Diagnostic {
        let mut known: Vec<&str> = self.earlier.scope.keys().map(String::as_str).collect();
        known.extend(self.defined.keys().copied().chain(Operator::ALL.iter().map(|operator| operator.name())));
        known.sort_unstable();
        let help = match closest(word, known.into_iter().chain([DEFINE])) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("`define {word} (...)` would define it"),
        };
        Diagnostic::error(format!("unknown word `{word}`"))
            .at(span, "this is no operator, and is not defined")
            .help(help)
    }
}

fn why_no_name(token: &str) -> Option<&'static str> {
    match token {
        "(" | ")" | DEFINE => Some("a name must stand here"),
        _ if token.starts_with('"') || is_integer(token) => Some("this is a value, where a name must stand"),
        _ if Operator::CORE.iter().any(|core| core.name() == token) => Some("a core operator cannot be defined"),
        _ => None,
    }
}

fn malformed(span: Span, reason: &str) -> Box<Diagnostic> {
    let error = Diagnostic::error("malformed `define`").at(span, reason);
    error.help("a definition reads like `define swap (apply left left ())`").into()
}
