//! Regular expressions, on top of `regex-automata`, which is the engine of the `regex` crate.

mod folding;
mod groups;

use regex_automata::meta::Regex as Engine;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Input, PatternID};
use regex_syntax::hir::Look;
use smallvec::{SmallVec, smallvec};

use super::strings::excerpt;
use super::values::{ListBuilder, Made};
use crate::bytecode::ArrayKind;
use crate::runtime::memory::Resource;
use crate::runtime::{Array, Context, Stopped, Text};
use groups::Shortcut;

/// The most that the automaton may take, as in the `regex` crate. A small heap allows less.
const LARGEST_BYTES: usize = 10 << 20;
/// The same for the states that each thread caches as it searches.
const LARGEST_CACHE_BYTES: usize = 2 << 20;

pub struct Regex {
    engine: Engine,
    shortcut: Option<Shortcut>,
    /// Whether every match starts where the text does.
    is_anchored: bool,
    /// What searching one byte is charged, in bytes. In the worst case that grows with the size of the automaton.
    weight: usize,
}

pub fn compile(cx: &mut Context, pattern: &str) -> Result<Result<Resource, String>, Stopped> {
    // A compile-time evaluation has a small heap, with which the limits below would give another result.
    if cx.is_compile_time {
        return Err(cx.crash("a regex is compiled when the program runs"));
    }
    // Parsing takes far more memory than the pattern does.
    cx.check_room(pattern.len().saturating_mul(128))?;
    cx.work(pattern.len().saturating_mul(128))?;
    let refusal = |cause: String| Err(format!("cannot compile the regex {}: {cause}", excerpt(pattern)));
    cx.work(folding::cost(pattern))?;
    let parsed = match regex_syntax::parse(pattern) {
        Ok(parsed) => parsed,
        Err(error) => return Ok(refusal(describe(pattern, &error))),
    };
    let heap = cx.heap.pool.budget.heap_limit();
    let config = Engine::config()
        .nfa_size_limit(Some(LARGEST_BYTES.min(heap)))
        .hybrid_cache_capacity(LARGEST_CACHE_BYTES.min(heap / 64));
    let built = Engine::builder().configure(config).build_from_hir(&parsed);
    let bytes = built.as_ref().map_or_else(|error| error.size_limit().unwrap_or(0), Engine::memory_usage);
    cx.work(bytes)?;
    let engine = match built {
        Ok(engine) => engine,
        Err(error) if error.size_limit().is_some() => return Ok(refusal("it is too large".into())),
        Err(error) => return Ok(refusal(error.to_string())),
    };
    let (shortcut, is_anchored) = (Shortcut::new(&parsed), parsed.properties().look_set_prefix().contains(Look::Start));
    // A search needs about as much again as the engine has.
    let charge = 2 * bytes + (4 << 10) + shortcut.as_ref().map_or(0, Shortcut::bytes);
    cx.new_resource(Regex { engine, shortcut, is_anchored, weight: 4 + (bytes >> 16) }, charge).map(Ok)
}

fn describe(pattern: &str, error: &regex_syntax::Error) -> String {
    let (cause, offset) = match error {
        regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span().start.offset),
        regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span().start.offset),
        _ => return error.to_string(),
    };
    format!("at position {}: {cause}", pattern.get(..offset).unwrap_or_default().chars().count())
}

pub fn matches(cx: &mut Context, regex: &Regex, text: &str) -> bool {
    cx.owe(text.len() * regex.weight);
    regex.engine.is_match(text)
}

pub fn group(regex: &Regex, name: &str) -> i64 {
    regex.engine.group_info().to_index(PatternID::ZERO, name).map_or(-1, |index| index as i64)
}

/// Goes through the matches in a text.
struct Search<'a> {
    regex: &'a Regex,
    input: Input<'a>,
    /// The byte offsets at which each group of the last match starts and ends.
    slots: SmallVec<[Option<NonMaxUsize>; 32]>,
    last_end: Option<usize>,
}

impl<'a> Search<'a> {
    /// Finding only the whole match is faster than finding its groups.
    fn new(regex: &'a Regex, text: &'a str, needs_groups: bool) -> Self {
        let slots = if needs_groups { regex.engine.group_info().slot_len() } else { 2 };
        Self { regex, input: Input::new(text), slots: smallvec![None; slots], last_end: None }
    }

    /// None if there is no further match.
    fn fill_slots(&mut self) -> Option<()> {
        let (Regex { engine, shortcut, is_anchored, .. }, input) = (self.regex, &self.input);
        self.slots.fill(None);
        if let Some(shortcut) = shortcut.as_ref().filter(|_| self.slots.len() > 2) {
            let span = if *is_anchored { input.get_span() } else { engine.search(input)?.span() };
            if let Some(is_match) = shortcut.search(input.haystack(), span.start, span.end, &mut self.slots) {
                return is_match.then_some(());
            }
            self.slots.fill(None);
        }
        engine.search_slots(input, &mut self.slots).map(|_| ())
    }

    /// The byte offsets of the next match. An empty one where the last has ended is skipped.
    fn next(&mut self, cx: &mut Context) -> Result<Option<(usize, usize)>, Stopped> {
        while !self.input.is_done() {
            let found = self.fill_slots();
            let span = found.and(self.slots[0].zip(self.slots[1])).map(|(start, end)| (start.get(), end.get()));
            let searched = span.map_or(self.input.end(), |(_, end)| end) - self.input.start();
            cx.work(64 + searched * self.regex.weight)?;
            let Some((start, end)) = span else { break };
            if self.last_end.replace(end) == Some(end) {
                self.input.set_start(self.input.start() + 1);
            } else {
                self.input.set_start(end);
                return Ok(Some((start, end)));
            }
        }
        Ok(None)
    }

    /// The next match as the library holds it. `known` is a byte offset before it, and the characters before that.
    fn next_match(
        &mut self,
        cx: &mut Context,
        text: Text,
        known: &mut (usize, usize),
    ) -> Result<Option<Array>, Stopped> {
        let Some((start, end)) = self.next(cx)? else { return Ok(None) };
        let positions = [start, end].map(|offset| {
            let between =
                if text.is_ascii() { offset - known.0 } else { text.as_str()[known.0..offset].chars().count() };
            *known = (offset, known.1 + between);
            known.1 as u64
        });
        let offsets = self.slots.iter().map(|slot| slot.map_or(u64::MAX, |offset| offset.get() as u64));
        let array = cx.empty_array(ArrayKind::Words, 2 + self.slots.len())?;
        // SAFETY: the array is new, and has room for all of them.
        unsafe {
            positions.into_iter().chain(offsets).enumerate().for_each(|(index, item)| *array.item(index) = item);
            array.set_length(2 + self.slots.len());
        }
        Ok(Some(array))
    }
}

pub fn find(cx: &mut Context, regex: &Regex, text: Text) -> Result<Option<Array>, Stopped> {
    Search::new(regex, text.as_str(), true).next_match(cx, text, &mut (0, 0))
}

pub fn find_all(cx: &mut Context, regex: &Regex, text: Text) -> Result<Made, Stopped> {
    let (mut search, mut known, mut all) = (Search::new(regex, text.as_str(), true), (0, 0), ListBuilder::default());
    while let Some(found) = search.next_match(cx, text, &mut known)? {
        all.push(cx, found.object().bits())?;
    }
    Ok(all.finish())
}

pub fn split(cx: &mut Context, regex: &Regex, text: &str) -> Result<Made, Stopped> {
    let (mut search, mut from, mut parts) = (Search::new(regex, text, false), Some(0), ListBuilder::default());
    while let Some(start) = from {
        let found = search.next(cx)?;
        let part = cx.new_text(&text[start..found.map_or(text.len(), |(end, _)| end)])?;
        parts.push(cx, part.object().bits())?;
        from = found.map(|(_, next)| next);
    }
    Ok(parts.finish())
}

pub fn replace(cx: &mut Context, regex: &Regex, text: &str, new: &str) -> Result<Text, Stopped> {
    let (mut search, mut from, mut result) = (Search::new(regex, text, false), 0, cx.empty_text(text.len(), true)?);
    while let Some((start, end)) = search.next(cx)? {
        result = cx.append(result, &text[from..start])?;
        result = cx.append(result, new)?;
        from = end;
    }
    cx.append(result, &text[from..])
}
