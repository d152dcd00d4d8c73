//! What the editor shows in the text itself: inlay hints for inferred types, and semantic tokens for names.

use lsp_types::{InlayHint, InlayHintKind, Label, Range, SemanticToken, SemanticTokens, SemanticTokensLegend};
use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::View;
use super::positions::width;
use crate::modules::{Role, TypeKind};
use crate::parse::ast::{self, Body, ExprKind, ItemKind, Member, PatternKind, StatementKind};
use crate::parse::{TokenKind, parse, scan};
use crate::source::Span;
use crate::tools::query::{self, Node, Symbol};
use crate::typeck::tree::LocalKind;

/// A hint is cut short after this many characters.
const LONGEST_HINT: usize = 60;

/// In the order of their names in the legend.
#[derive(Clone, Copy)]
enum Class {
    Namespace,
    Type,
    Interface,
    TypeParameter,
    Parameter,
    Variable,
    Property,
    EnumMember,
    Event,
    Function,
    Method,
}

const CLASSES: &str =
    "namespace type interface typeParameter parameter variable property enumMember event function method";

/// The bit of each is its position.
const MODIFIERS: [&str; 3] = ["declaration", "readonly", "defaultLibrary"];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: CLASSES.split(' ').map(String::from).collect(),
        token_modifiers: MODIFIERS.map(String::from).into(),
    }
}

impl View<'_> {
    /// The types of the bindings and the parameters that have none written.
    pub fn hints(&mut self, range: Range) -> Option<Vec<InlayHint>> {
        let (wanted, tree) = (self.span(range), parse(self.file, self.text()).tree);
        let plain = |pattern: &ast::Pattern| matches!(pattern.kind, PatternKind::Name(_)).then_some(pattern.span);
        // The type of a named lambda shows those of its parameters already.
        let (mut names, mut named_lambdas) = (Vec::new(), FxHashSet::default());
        for node in query::nodes(&tree.items) {
            match node {
                Node::Item(ast::Item { kind: ItemKind::Binding(binding), .. }) => {
                    names.extend(binding.signature.is_none().then_some((binding.name.span, " :: ")));
                    named_lambdas.extend(if let Body::Expr(body) = &binding.body { Some(body.span) } else { None });
                }
                Node::Statement(ast::Statement {
                    kind: StatementKind::Let { pattern, ty, value, .. } | StatementKind::Bind { pattern, ty, value },
                    ..
                }) => {
                    names.extend(plain(pattern).filter(|_| ty.is_none()).map(|name| (name, " :: ")));
                    named_lambdas.insert(value.span);
                }
                Node::Member(Member::Var { name, ty: None, .. }) => names.push((name.span, " :: ")),
                Node::Expr(ast::Expr { kind: ExprKind::Lambda { params, .. }, span })
                    if !named_lambdas.contains(span) =>
                {
                    let bare = params.iter().filter(|param| param.ty.is_none());
                    names.extend(bare.filter_map(|param| plain(&param.pattern)).map(|name| (name, ": ")));
                }
                _ => {}
            }
        }
        names.retain(|(name, _)| (wanted.start..=wanted.end).contains(&name.end));
        names.sort_unstable();
        Some(names.into_iter().filter_map(|(name, lead)| self.hint(name, lead)).collect())
    }

    fn hint(&mut self, name: Span, lead: &str) -> Option<InlayHint> {
        let symbol = self.analysis.symbol_named_at(name)?;
        let checked = &mut self.analysis.checked;
        let ty = query::type_of(checked, symbol).filter(|&ty| !checked.types.is_error(ty))?;
        let mut text = match symbol {
            // What an impl gives has the type that its trait says.
            Symbol::Global(id) if checked.items[id].role != Role::Plain => return None,
            Symbol::Global(id) => checked.printer().scheme(&checked.known_scheme(id)),
            _ => checked.show_type(ty),
        };
        if let Some((end, _)) = text.char_indices().nth(LONGEST_HINT) {
            text.replace_range(end.., "…");
        }
        let (text_edits, tooltip, padding_left, padding_right, data) = Default::default();
        let (position, label) = (self.range(name).end, Label::String(format!("{lead}{text}")));
        let kind = Some(InlayHintKind::Type);
        Some(InlayHint { position, label, kind, text_edits, tooltip, padding_left, padding_right, data })
    }

    /// Classifies the names in `range`, or in the whole file. The editor's grammar knows the other tokens.
    pub fn tokens(&mut self, range: Option<Range>) -> Option<SemanticTokens> {
        let (file, text) = (self.file, self.text().to_owned());
        let wanted = range.map_or(Span::new(file, 0, text.len()), |range| self.span(range));
        let (tree, mut others) = (parse(file, &text).tree, FxHashMap::default());
        for node in query::nodes(&tree.items) {
            match node {
                Node::Item(ast::Item { kind: ItemKind::Use(ast::Use { path, alias, .. }), .. }) => {
                    others.extend(path.segments().chain(alias).map(|name| (name.span, Class::Namespace)));
                }
                Node::Item(ast::Item { kind: ItemKind::Module(block), .. }) => {
                    others.extend(block.path.segments().map(|name| (name.span, Class::Namespace)));
                }
                Node::Type(ast::Type { kind: ast::TypeKind::Variable(_), span })
                | Node::TypeParameter(ast::Ident { span, .. }) => _ = others.insert(*span, Class::TypeParameter),
                _ => {}
            }
        }
        // Going backwards, a name without a meaning is a module if a dot and a name with one follow it.
        let (tokens, mut found) = (scan(&text).0, Vec::new());
        for (index, token) in tokens.iter().enumerate().rev().filter(|(_, token)| token.kind.is_name()) {
            let span = Span { file, start: token.start, end: token.end };
            let is_method = index > 0 && tokens[index - 1].kind == TokenKind::Dot;
            let qualifies = |&(next, class, _): &(Span, Class, u32)| {
                matches!(tokens[index + 1..], [dot, name, ..] if dot.kind == TokenKind::Dot && name.start == next.start)
                    && !matches!(class, Class::Property)
            };
            let is_qualifier = found.last().is_some_and(qualifies);
            let class = match self.analysis.symbol_named_at(span) {
                Some(symbol) => Some(self.classify(span, symbol, is_method)),
                None => others.get(&span).copied().or(is_qualifier.then_some(Class::Namespace)).map(|it| (it, 0)),
            };
            if let (
                Some((Class::Namespace | Class::Type | Class::Interface, _)),
                true,
                Some((_, next @ Class::Method, _)),
            ) = (class, is_qualifier, found.last_mut())
            {
                *next = Class::Function;
            }
            found.extend(class.map(|(class, modifiers)| (span, class, modifiers)));
        }
        // Each token is placed by its distance from the one before.
        let (mut data, mut previous) = (Vec::new(), 0);
        for (span, class, token_modifiers_bitset) in found.into_iter().rev() {
            if span.end <= wanted.start || wanted.end <= span.start {
                continue;
            }
            let between = &text[std::mem::replace(&mut previous, span.start as usize)..span.start as usize];
            data.push(SemanticToken {
                delta_line: between.matches('\n').count() as u32,
                delta_start: width(between.rsplit('\n').next().unwrap_or_default()),
                length: width(&text[span.range()]),
                token_type: class as u32,
                token_modifiers_bitset,
            });
        }
        Some(SemanticTokens { result_id: None, data })
    }

    fn classify(&mut self, name: Span, symbol: Symbol, follows_dot: bool) -> (Class, u32) {
        let checked = &mut self.analysis.checked;
        let is_function = query::type_of(checked, symbol).is_some_and(|ty| checked.types.arrow(ty).is_some());
        let class = match symbol {
            Symbol::Type(_) => Class::Type,
            Symbol::Trait(_) => Class::Interface,
            Symbol::Variant(id) if checked.items[id.owner].kind == TypeKind::Data => Class::EnumMember,
            Symbol::Variant(_) => Class::Event,
            Symbol::Field(..) => Class::Property,
            _ if is_function && follows_dot => Class::Method,
            Symbol::Local(id) if checked.tree[id].kind == LocalKind::Param => Class::Parameter,
            _ if is_function => Class::Function,
            _ => Class::Variable,
        };
        let declared = query::declaration(checked, symbol);
        let is_constant = matches!((symbol, class), (Symbol::Global(_), Class::Variable));
        let modifiers = [declared == name, is_constant, self.analysis.sources.get(declared.file).is_library];
        (class, modifiers.into_iter().enumerate().map(|(bit, is_set)| u32::from(is_set) << bit).sum())
    }
}
