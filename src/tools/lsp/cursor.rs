//! Finds out what kind of name is being typed.
//!
//! The text at the cursor is unfinished. So a made-up name is put there, and several ways to finish the line are
//! parsed. The one with the fewest errors is kept, and the place of the name in its tree says what may stand there.

use std::ops::Range;

use super::analysis::{block_at, item_at};
use crate::parse::ast::*;
use crate::parse::{Token, TokenKind, parse, scan};
use crate::source::{FileId, Span};
use crate::tools::query::{Node, nodes};

/// The made-up name, in lower and in upper case.
const HOLES: [&str; 2] = ["nameAtTheCursor", "NameAtTheCursor"];

/// What a line may need after the name, to be an arm, a binding, an `if`, a lambda, a process or an impl.
const TAILS: [&str; 6] = ["", " = x", " x", " => x", " {}", "[A] {}"];

/// A tail is tried inside each of this many of the brackets that the line leaves open.
const MOST_BRACKETS: usize = 4;

/// Spans are those of the finished text, but for their file.
#[derive(Clone, PartialEq)]
pub enum Place {
    Expression,
    Pattern,
    Type,
    Trait,
    /// After `!`.
    Message,
    /// After `new`.
    Process,
    /// After `handle`, with the names of the interfaces to implement.
    Handler(Vec<Span>),
    /// In an impl, with the name of its trait and the members that it has.
    ImplMember(Span, Vec<Name>),
    /// The start of an item.
    Item,
    /// A name that is being declared.
    New,
}

/// The constructor, message or process among whose fields the name stands.
pub struct Fields {
    pub owner: Span,
    pub given: Vec<Name>,
    /// Whether the others show that this one must be a label.
    pub needs_label: bool,
}

pub struct Cursor {
    /// The whole file, finished.
    pub text: String,
    pub hole: Span,
    /// The item that it is in.
    pub part: Range<usize>,
    /// The path of the `module` block that it is in.
    pub block: Option<String>,
    pub place: Place,
    pub fields: Option<Fields>,
    /// The spans whose locals cannot be seen from it.
    pub hidden: Vec<Span>,
}

pub fn is_hole(name: &str) -> bool {
    HOLES.contains(&name)
}

/// Whether `offset` is in a comment, a literal or the plain text of a string.
pub fn is_in_prose(text: &str, tokens: &[Token], comments: &[Range<u32>], offset: u32) -> bool {
    let in_comment = |it: &Range<u32>| {
        it.start < offset && (offset < it.end || offset == it.end && !text[it.start as usize..].starts_with("/*"))
    };
    let Some(last) = tokens[..tokens.partition_point(|token| token.start < offset)].last() else {
        return comments.iter().any(in_comment);
    };
    let in_literal = match last.kind {
        TokenKind::QuoteOpen | TokenKind::Text | TokenKind::InsertClose => true,
        TokenKind::String | TokenKind::Char | TokenKind::QuoteClose => offset < last.end,
        TokenKind::Number | TokenKind::MinMagnitude => offset <= last.end,
        // A string that is not closed yet is code only inside an insert.
        TokenKind::Error if offset <= last.end => {
            let unread = &text[last.start as usize..offset as usize];
            unread.starts_with("/*") || closers(unread).starts_with(['"', '\''])
        }
        _ => false,
    };
    in_literal || comments.iter().any(in_comment)
}

/// The brackets and quotes that would close those that `text` leaves open, innermost first. It is only a guess.
fn closers(text: &str) -> String {
    let mut wanted = Vec::new();
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        match (c, wanted.last()) {
            ('\\', _) => _ = characters.next(),
            ('$', Some('"')) if characters.next_if_eq(&'{').is_some() => wanted.push('}'),
            (_, Some(&closer)) if c == closer => _ = wanted.pop(),
            (_, Some('"' | '\'')) => {}
            ('(', _) => wanted.push(')'),
            ('[', _) => wanted.push(']'),
            ('{', _) => wanted.push('}'),
            ('"' | '\'', _) => wanted.push(c),
            _ => {}
        }
    }
    wanted.into_iter().rev().collect()
}

/// The brackets that `code` lacks at its end.
fn missing_closers(code: &str) -> String {
    let mut wanted = Vec::new();
    for token in scan(code).0 {
        wanted.extend(token.kind.closer());
        wanted.pop_if(|closer| *closer == token.kind);
    }
    wanted.into_iter().rev().map(TokenKind::closer_symbol).collect()
}

/// The items around the line at `offset`, so that each attempt need not parse the whole file.
fn items_around(text: &str, offset: usize) -> Range<usize> {
    let line_end = text[offset..].find('\n').map_or(text.len(), |length| offset + length);
    let items = parse(FileId(0), text).tree.items;
    let starts = items.iter().map(|item| (item, item.span.start as usize));
    let mut starts = starts.filter(|&(_, start)| text[..start].trim_end_matches(' ').ends_with('\n'));
    let start = starts.clone().rfind(|&(_, start)| start <= offset).map_or(0, |(_, start)| start);
    // What is left of a broken item is indented, and a new item is not.
    let is_new = |&(item, start): &(&Item, usize)| {
        start > line_end && (!matches!(item.kind, ItemKind::Error(None)) && text[..start].ends_with('\n'))
    };
    start..starts.find(is_new).map_or(text.len(), |(_, start)| start)
}

impl Cursor {
    /// The name goes between `before` and `after`.
    pub fn new(before: &str, after: &str) -> Self {
        let whole = format!("{before}{}{after}", HOLES[0]);
        let around = items_around(&whole, before.len());
        let (head, (inside, outside)) =
            (&before[around.start..], after.split_at(around.end - before.len() - HOLES[0].len()));
        let (rest, below) = inside.split_at(inside.find('\n').unwrap_or(inside.len()));
        let closed = closers(before.rsplit('\n').next().unwrap_or_default());
        // The checker notes the receiver of a field, but not that of a method.
        let as_field = if before.ends_with('.') && rest.starts_with('(') { ".x" } else { "" };
        let rest = rest.split_once(" //").filter(|(code, _)| !code.contains('"')).map_or(rest, |(code, _)| code);
        let mut endings = vec![format!("{as_field}{rest}")];
        for tail in TAILS {
            let closed_here = [closed.replace('}', ""), closed.clone(), rest.into()].map(|closers| closers + tail);
            endings.extend(closed_here);
            endings.push(tail.to_owned() + rest);
            endings
                .extend((0..closed.len().min(MOST_BRACKETS)).map(|at| [&closed[..at], tail, &closed[at..]].concat()));
        }
        let (mut best, mut tried): (Option<(usize, String, Vec<Item>)>, _) = (None, Vec::new());
        'search: for ending in endings {
            if tried.contains(&ending) {
                continue;
            }
            for hole in HOLES {
                let mut code = [head, hole, &ending, below].concat();
                code += &format!("\n{}\n", missing_closers(&code));
                let parsed = parse(FileId(0), &code);
                let is_found = nodes(&parsed.tree.items).into_iter().any(|node| place_in(node).is_some());
                let faults = parsed.diagnostics.len();
                let cost = if is_found || faults == 0 { faults } else { usize::MAX };
                if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                    best = Some((cost, code, parsed.tree.items));
                }
                if cost == 0 {
                    break 'search;
                }
            }
            tried.push(ending);
        }
        let (cost, code, items) = best.unwrap_or_default();
        let text = [&before[..around.start], &code, outside].concat();
        let hole = Span::new(FileId(0), head.len(), head.len() + HOLES[0].len());
        let mut cursor = Self::in_tree(text, hole, &items, if cost == 0 { Place::New } else { Place::Expression });
        cursor.shift(around.start);
        cursor
    }

    fn in_tree(text: String, hole: Span, items: &[Item], fallback: Place) -> Self {
        let all = nodes(items);
        let part = item_at(items, hole.start).map_or(hole, |item| item.span);
        Self {
            text,
            hole,
            part: part.range(),
            block: block_at(items, hole.start).map(|(_, block)| block.path.to_string()),
            place: all.iter().find_map(|&node| place_in(node)).unwrap_or(fallback),
            fields: all.iter().find_map(|&node| fields_in(node)),
            hidden: all.iter().flat_map(|&node| hidden_by(node, hole)).collect(),
        }
    }

    fn shift(&mut self, by: usize) {
        self.part = self.part.start + by..self.part.end + by;
        let named = match &mut self.place {
            Place::Handler(interfaces) => &mut interfaces[..],
            Place::ImplMember(name, _) => std::slice::from_mut(name),
            _ => &mut [],
        };
        let owner = self.fields.iter_mut().map(|fields| &mut fields.owner);
        for span in named.iter_mut().chain(owner).chain(&mut self.hidden).chain([&mut self.hole]) {
            (span.start, span.end) = (span.start + by as u32, span.end + by as u32);
        }
    }
}

/// The place of the made-up name, if it is directly in `node`.
fn place_in(node: Node) -> Option<Place> {
    let handler = |members: &[Member], interfaces: &[Type]| {
        let name = |ty: &Type| if let TypeKind::Named(path, _) = &ty.kind { Some(path.last.span) } else { None };
        let is_here = members.iter().filter_map(Member::message).any(|message| is_hole(&message.name.name));
        is_here.then(|| Place::Handler(interfaces.iter().filter_map(name).collect()))
    };
    let binding_name =
        |item: &Item| if let ItemKind::Binding(it) = &item.kind { Some(it.name.name.clone()) } else { None };
    let (name, place) = match node {
        Node::Item(Item { kind: ItemKind::Impl(written), .. }) => {
            let given: Vec<Name> = written.members.iter().filter_map(binding_name).collect();
            return given
                .iter()
                .any(|it| is_hole(it))
                .then_some(Place::ImplMember(written.implemented.last.span, given));
        }
        Node::Item(Item { kind: ItemKind::Process(process), .. }) => {
            return handler(&process.members, &process.interfaces);
        }
        Node::Item(item) => return binding_name(item).filter(|name| is_hole(name)).map(|_| Place::Item),
        Node::Trait(path) => (&path.last.name, Place::Trait),
        Node::Type(Type { kind: TypeKind::Variable(name), .. }) => (name, Place::Type),
        Node::Type(Type { kind: TypeKind::Named(path, _), .. }) => (&path.last.name, Place::Type),
        Node::Pattern(Pattern { kind: PatternKind::Name(name), .. }) => (name, Place::Pattern),
        Node::Pattern(Pattern { kind: PatternKind::Constructor { path, .. }, .. }) => (&path.last.name, Place::Pattern),
        Node::Expr(expr) => match &expr.kind {
            ExprKind::Name(name) | ExprKind::Assign { target: Ident { name, .. }, .. } => (name, Place::Expression),
            ExprKind::Send { message, .. } => (&message.name, Place::Message),
            ExprKind::New { process, .. } => (&process.last.name, Place::Process),
            ExprKind::Spawn(spawn) => return handler(&spawn.members, std::slice::from_ref(&spawn.interface)),
            ExprKind::Postfix { suffixes, .. } => {
                let is_here = |it: &Suffix| matches!(&it.kind, SuffixKind::Field(it) | SuffixKind::Method(it, _) if is_hole(&it.name));
                return suffixes.iter().any(is_here).then_some(Place::Expression);
            }
            _ => return None,
        },
        _ => return None,
    };
    is_hole(name).then_some(place)
}

/// The fields among which the made-up name stands, if they are directly in `node`.
fn fields_in(node: Node) -> Option<Fields> {
    let of_args = |owner: Span, args: &[Arg]| {
        let label = |arg: &Arg| if let ArgKind::Named(label) = &arg.kind { Some(label.name.clone()) } else { None };
        let is_here = |arg: &Arg| {
            let is_name = matches!(&arg.value.kind, ExprKind::Name(name) if is_hole(name));
            arg.kind == ArgKind::Positional && is_name || label(arg).is_some_and(|label| is_hole(&label))
        };
        let needs_label = args.iter().any(|arg| arg.kind != ArgKind::Positional);
        let fits = args.iter().any(is_here) && (needs_label || args.len() == 1);
        fits.then(|| Fields { owner, given: args.iter().filter_map(label).collect(), needs_label })
    };
    match node {
        Node::Pattern(Pattern { kind: PatternKind::Constructor { path, fields, .. }, .. }) => {
            let given: Vec<Name> = fields.iter().flat_map(|field| &field.name).map(|it| it.name.clone()).collect();
            let is_here = |it: &FieldPattern| {
                it.name.is_none() && matches!(&it.pattern.kind, PatternKind::Name(name) if is_hole(name))
            };
            let (is_here, needs_label) =
                (fields.iter().any(is_here) || given.iter().any(|it| is_hole(it)), !given.is_empty());
            (is_here && (needs_label || fields.len() == 1)).then_some(Fields {
                owner: path.last.span,
                given,
                needs_label,
            })
        }
        Node::Expr(Expr { kind: ExprKind::Send { message, args, .. }, .. }) => of_args(message.span, args),
        Node::Expr(Expr { kind: ExprKind::New { process, args }, .. }) => of_args(process.last.span, args),
        Node::Expr(Expr { kind: ExprKind::Postfix { base, suffixes }, .. }) => {
            suffixes.iter().find_map(|suffix| match &suffix.kind {
                SuffixKind::Call(args) => of_args(base.span, args),
                SuffixKind::Method(name, args) => of_args(name.span, args),
                _ => None,
            })
        }
        _ => None,
    }
}

/// The parts of `node` whose locals are out of scope at `hole`.
fn hidden_by(node: Node, hole: Span) -> Vec<Span> {
    let scopes = match node {
        Node::Expr(Expr { kind: ExprKind::Lambda { .. } | ExprKind::Block(_) | ExprKind::Spawn(_), span })
        | Node::Member(Member::Handler { span, .. }) => vec![*span],
        Node::Expr(Expr { kind: ExprKind::Match { arms, .. }, .. }) => arms.iter().map(|arm| arm.span).collect(),
        // Only a function can mention itself.
        Node::Statement(Statement {
            kind: StatementKind::Let { pattern, value, .. } | StatementKind::Bind { pattern, value, .. },
            span,
        }) if span.contains(hole) && !value.is_lambda() => vec![pattern.span],
        _ => Vec::new(),
    };
    scopes.into_iter().filter(|scope| !scope.contains(hole)).collect()
}
