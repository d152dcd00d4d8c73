//! Modules and their items.

use chumsky::prelude::*;
use rustc_hash::FxHashSet;

use super::binding::{body, broken_item, signature};
use super::block::value;
use super::combinators::*;
use super::literal::text;
use super::process::{interface, process};
use super::traits::{implementation, trait_declaration};
use super::types::{declared_name, fields, path};
use crate::parse::ast::*;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected};
use crate::parse::token::{BAR, Kind};

/// The items of a file.
pub fn items(expr: &Rule<Expr>, ty: &Rule<Type>) -> Rule<Vec<Item>> {
    let (signature, body) = (signature(ty), body(expr));
    let plain = choice([
        keyword("data").ignore_then(data(ty)).boxed(),
        keyword("type").ignore_then(alias(ty)).boxed(),
        keyword("test").ignore_then(test(expr)).boxed(),
        keyword("process").ignore_then(process(expr, ty)).map(ItemKind::Process).boxed(),
        keyword("interface").ignore_then(interface(ty)).map(ItemKind::Interface).boxed(),
        keyword("trait").ignore_then(trait_declaration(&signature, &body)).map(ItemKind::Trait).boxed(),
        keyword("impl").ignore_then(implementation(ty, &signature, &body)).map(ItemKind::Impl).boxed(),
        token(Kind::Use).ignore_then(import()).boxed(),
        binding(&signature, &body),
    ]);
    let body = braced(item(plain.clone().boxed())).needed(Expected::Body("the module's items"));
    let module = token(Kind::Module).ignore_then(path()).then(body);
    let module = module.map(|(path, items)| ItemKind::Module(Module { path, items: forget_echoes(items) }));
    sequence(item(module.or(plain).boxed())).map(forget_echoes).boxed()
}

/// A word that starts an item, unless it is the name being bound.
fn keyword(word: &'static str) -> impl Grammar<()> {
    next_if(move |at| (at.is_word(word) && !matches!(at.next().kind(), Kind::Equals | Kind::DoubleColon)).then_some(()))
}

fn item(kind: Rule<ItemKind>) -> Rule<Item> {
    let item = when(|_| true).then(keyword("private").or_not()).then(kind.needed(Expected::Item));
    let item = item.node(|((start, private), kind), span, state| {
        if private.is_some()
            && matches!(kind, ItemKind::Module(_) | ItemKind::Use(_) | ItemKind::Test(_) | ItemKind::Impl(_))
        {
            state.report(errors::misplaced_private(state.cursor(start).span(), &kind));
        }
        Item { doc: state.documentation(start), private: private.is_some(), kind, span }
    });
    recovering(Part::Statement, item, broken_item)
}

/// Drops the name of a broken item if another item has it, so that it is not also said to be defined twice.
fn forget_echoes(mut items: Vec<Item>) -> Vec<Item> {
    if items.iter().any(|item| matches!(item.kind, ItemKind::Error(_))) {
        let defined = |item: &Item| match &item.kind {
            ItemKind::Binding(binding) => Some(binding.name.name.clone()),
            _ => None,
        };
        let mut seen: FxHashSet<Name> = items.iter().filter_map(defined).collect();
        for item in &mut items {
            if let ItemKind::Error(name) = &mut item.kind {
                name.take_if(|name| !seen.insert(name.name.clone()));
            }
        }
    }
    items
}

fn import() -> Rule<ItemKind> {
    // In `use flat as f`, the module is called `flat`.
    let is_renamed = |at: Cursor| at.is_word("as") && at.next().kind().is_name();
    let flat =
        next_if(move |at| (at.is_word("flat") && at.next().kind().is_name() && !is_renamed(at.next())).then_some(()));
    let alias = word("as").ignore_then(name(Kind::Lower).needed(Expected::Name("a name for the module")));
    let import = flat.or_not().then(path()).then(alias.or_not());
    import.map(|((flat, path), alias)| ItemKind::Use(Use { path, alias, flat: flat.is_some() })).boxed()
}

fn binding(signature: &Rule<Option<Signature>>, body: &Rule<Body>) -> Rule<ItemKind> {
    let head = keyword("export").or_not().then(name(Kind::Lower).needed(Expected::Item)).then(signature.clone());
    let binding = head.then_ignore(token(Kind::Equals).needed(Expected::Definition)).then(body.clone());
    binding.node(|(((export, name), signature), mut body), _, state| {
        if let (Body::Extern { span, .. }, None) = (&body, &signature) {
            state.report(errors::extern_without_signature(&name));
            body = Body::Expr(Expr { kind: ExprKind::Error, span: *span });
        }
        ItemKind::Binding(Binding { name, export: export.is_some(), signature, body }.into())
    })
}

fn data(ty: &Rule<Type>) -> Rule<ItemKind> {
    let constructor = name(Kind::Upper).needed(Expected::Upper("a constructor")).then(fields(ty));
    let constructor = constructor.node(|(name, fields), span, _| Constructor { name, fields, span });
    declared_name("a type")
        .then_ignore(token(Kind::Equals).needed(Expected::Constructors))
        .then(constructor.separated_by(token(BAR)).allow_leading().at_least(1).collect())
        .map(|((name, params), constructors)| ItemKind::Data(Data { name, params, constructors }))
        .boxed()
}

fn alias(ty: &Rule<Type>) -> Rule<ItemKind> {
    let alias = declared_name("a type").then_ignore(token(Kind::Equals).needed(Expected::Definition)).then(ty.clone());
    alias.map(|((name, params), ty)| ItemKind::Alias(Alias { name, params, ty })).boxed()
}

fn test(expr: &Rule<Expr>) -> Rule<ItemKind> {
    let name = text(Kind::String).needed(Expected::Text("the test's name")).node(|name, span, _| (name, span));
    let test = name.then_ignore(token(Kind::Equals).needed(Expected::Definition)).then(value(expr));
    test.map(|((name, name_span), body)| ItemKind::Test(Test { name, name_span, body })).boxed()
}
