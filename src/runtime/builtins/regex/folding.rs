//! What a pattern that ignores case costs to compile, which is known before that is begun.
//!
//! Each character of each class is looked up then. So `(?i)[\0-\x{10ffff}]` takes milliseconds, though it is short.

use regex_syntax::ast::{self, Ast, ClassPerlKind, ClassSetItem, Flag, Visitor};

const BYTES_PER_LOOKUP: usize = 8;
const ALL_CHARACTERS: usize = char::MAX as usize;
/// About the size of `\w`.
const WORD_CHARACTERS: usize = 1 << 17;

#[derive(Default)]
struct Count {
    ignores_case: bool,
    characters: usize,
}

/// In bytes of work.
pub fn cost(pattern: &str) -> usize {
    let parsed = pattern.contains("(?").then(|| ast::parse::Parser::new().parse(pattern).ok()).flatten();
    parsed.and_then(|parsed| ast::visit(&parsed, Count::default()).ok()).unwrap_or(0).saturating_mul(BYTES_PER_LOOKUP)
}

impl Visitor for Count {
    type Output = usize;
    type Err = ();

    fn finish(self) -> Result<usize, ()> {
        Ok(if self.ignores_case { self.characters } else { 0 })
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<(), ()> {
        let flags = match node {
            Ast::Flags(set) => Some(&set.flags),
            Ast::Group(group) => group.flags(),
            _ => None,
        };
        self.ignores_case |= flags.is_some_and(|flags| flags.flag_state(Flag::CaseInsensitive) == Some(true));
        self.characters += if matches!(node, Ast::ClassUnicode(_)) { ALL_CHARACTERS } else { 0 };
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), ()> {
        self.characters += match item {
            ClassSetItem::Range(range) => (range.end.c as usize).saturating_sub(range.start.c as usize),
            ClassSetItem::Perl(class) if !class.negated => {
                usize::from(class.kind == ClassPerlKind::Word) * WORD_CHARACTERS
            }
            ClassSetItem::Perl(_) | ClassSetItem::Unicode(_) => ALL_CHARACTERS,
            ClassSetItem::Bracketed(inner) if inner.negated => ALL_CHARACTERS,
            ClassSetItem::Ascii(class) if class.negated => ALL_CHARACTERS,
            _ => 1,
        };
        Ok(())
    }
}
