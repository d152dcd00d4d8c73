//! The module `regex`, on the engine that lang's regular expressions use. A string need not be UTF-8.

use regex_automata::meta::{BuildError, Regex};
use regex_automata::util::syntax;

use crate::guests::kai::args::Args;
use crate::guests::kai::eval::Evaluator;
use crate::guests::kai::unwind::{Outcome, crash};
use crate::guests::kai::value::Value;

/// How many compiled patterns are kept.
const MOST_KEPT: usize = 32;
/// About what parsing takes, for each byte of a pattern.
const PARSING_BYTES: usize = 128;

pub fn first_match(kai: &mut Evaluator, args: &Args) -> Outcome {
    let (text, pattern) = (args.string(0)?, args.string(1)?);
    if !kai.realm.patterns.contains_key(pattern) {
        kai.allocate(pattern.len().saturating_mul(PARSING_BYTES))?;
        let regex = compile(pattern)
            .map_err(|cause| crash(format!("cannot compile the pattern {}: {cause}", kai.brief(&args.values[1]))))?;
        kai.allocate(regex.memory_usage())?;
        if kai.realm.patterns.len() == MOST_KEPT {
            kai.realm.patterns.clear();
        }
        kai.realm.patterns.insert(pattern.into(), regex);
    }
    let regex = &kai.realm.patterns[pattern];
    let mut groups = regex.create_captures();
    regex.captures(text, &mut groups);
    kai.allocate(text.len() + groups.iter().flatten().map(|span| span.len()).sum::<usize>())?;
    let found = groups.iter().map(|group| group.map_or(Value::Nil, |span| Value::string(&text[span.range()])));
    Ok(Value::list(found.collect::<Vec<_>>()))
}

fn compile(pattern: &[u8]) -> Result<Regex, String> {
    let pattern = str::from_utf8(pattern).map_err(|_| "it is not UTF-8")?;
    let mut builder = Regex::builder();
    builder.configure(Regex::config().utf8_empty(false)).syntax(syntax::Config::new().utf8(false));
    builder.build(pattern).map_err(|error| cause(&error))
}

fn cause(error: &BuildError) -> String {
    match error.syntax_error() {
        Some(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
        Some(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
        _ if error.size_limit().is_some() => "it is too large".into(),
        _ => error.to_string(),
    }
}
