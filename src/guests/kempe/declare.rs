//! Resolves and checks what is declared: types, signatures, C functions and exports.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::base::Base;
use super::load::Module;
use super::names::{Names, Space, duplicate};
use super::syntax::{Abi, Ident, TypeDecl, TypeExpr, TypeHead, WordBody, WordDecl};
use super::{Fallible, count};
use crate::ir::{self, Name};
use crate::source::{Diagnostic, Span};

/// A tag is one byte.
const MOST_CONSTRUCTORS: usize = 256;

/// A type as it is declared. Variables are numbered within their declaration.
pub enum Scheme {
    Base(Base),
    Variable(usize),
    Data(usize, Vec<Scheme>),
}

pub struct Data {
    pub name: Ident,
    pub qualified: Name,
    pub params: usize,
    pub variants: Vec<(SmolStr, Vec<Scheme>)>,
}

pub struct Word {
    pub name: Ident,
    pub qualified: Name,
    pub is_imported: bool,
    pub variables: Vec<SmolStr>,
    pub inputs: Vec<Scheme>,
    pub outputs: Vec<Scheme>,
    /// If it is a C function.
    pub symbol: Option<SmolStr>,
}

pub struct Export {
    pub abi: Abi,
    pub word: usize,
    pub span: Span,
}

pub struct Declarations {
    pub types: Vec<Data>,
    /// Each one's type and tag.
    pub constructors: Vec<(usize, usize)>,
    pub words: Vec<Word>,
    pub exports: Vec<Export>,
    /// The word that the entry file calls `main`, or why that is ambiguous.
    pub main: Option<Fallible<usize>>,
}

/// The type variables of one declaration.
#[derive(Default)]
struct Variables<'a> {
    numbers: FxHashMap<&'a str, usize>,
    names: Vec<SmolStr>,
    /// The type whose parameters they are. A signature has none, and takes any variable.
    owner: Option<&'a Ident>,
}

impl<'a> Variables<'a> {
    fn number(&mut self, name: &'a Ident) -> Fallible<usize> {
        if let Some(owner) = self.owner.filter(|_| !self.numbers.contains_key(name.text.as_str())) {
            let error = Diagnostic::error(format!("unknown type variable `{}` in `{}`", name.text, owner.text));
            return Err(error.at(name.span, "a field may use only the type's own parameters").into());
        }
        Ok(*self.numbers.entry(&name.text).or_insert_with(|| {
            self.names.push(name.text.clone());
            self.names.len() - 1
        }))
    }
}

struct Resolver<'a, 'n> {
    names: &'n mut Names<'a>,
    types: Vec<&'a TypeDecl>,
    module: usize,
}

pub fn declare<'a>(modules: &'a [Module], names: &mut Names<'a>) -> Result<Declarations, Vec<Diagnostic>> {
    let all_types = modules.iter().flat_map(|module| &module.syntax.types).collect();
    let mut resolver = Resolver { names, types: all_types, module: 0 };
    let (mut types, mut words, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    let entry = modules.len() - 1;
    for (index, module) in modules.iter().enumerate() {
        resolver.module = index;
        let qualify = |name: &Ident| Name::from(format!("{}.{}", module.name, name.text));
        for decl in &module.syntax.types {
            types.extend(resolver.data(decl, qualify(&decl.name)).map_err(|error| errors.push(*error)));
        }
        for decl in &module.syntax.words {
            words.extend(resolver.word(decl, qualify(&decl.name), index != entry).map_err(|error| errors.push(*error)));
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    errors.extend(recursive_types(&types));
    let export = |(abi, name): &(Abi, Ident)| {
        let word = names.resolve(entry, Space::Word, name)?;
        suit_c(&words[word], "%foreign", name.span, *abi != Abi::Kempe)?;
        Ok(Export { abi: *abi, word, span: name.span })
    };
    let exports = modules[entry].syntax.exports.iter().map(export);
    let exports = exports.filter_map(|export: Fallible<_>| export.map_err(|error| errors.push(*error)).ok()).collect();
    let main = Ident {
        text: "main".into(),
        span: modules[entry].syntax.imports.first().map_or_else(Span::default, |import| import.span),
    };
    let main = names.is_visible(entry, Space::Word, &main.text).then(|| names.resolve(entry, Space::Word, &main));
    let tags = |(index, data): (usize, &Data)| (0..data.variants.len()).map(move |tag| (index, tag));
    let constructors = types.iter().enumerate().flat_map(tags).collect();
    if errors.is_empty() { Ok(Declarations { types, constructors, words, exports, main }) } else { Err(errors) }
}

impl<'a> Resolver<'a, '_> {
    fn data(&mut self, decl: &'a TypeDecl, qualified: Name) -> Fallible<Data> {
        let (name, mut variables) = (&decl.name, Variables::default());
        for (index, param) in decl.params.iter().enumerate() {
            let number = variables.number(param)?;
            if number != index {
                return Err(duplicate("type parameter", param, decl.params[number].span).into());
            }
        }
        variables.owner = Some(name);
        if let Some((extra, _)) = decl.variants.get(MOST_CONSTRUCTORS) {
            let error = Diagnostic::error(format!("`{}` has too many constructors", name.text));
            return Err(error.at(extra.span, format!("a type may have at most {MOST_CONSTRUCTORS}")).into());
        }
        let variant = |(constructor, fields): &'a (Ident, Vec<TypeExpr>)| {
            if let Some(extra) = fields.get(ir::Data::MAX_FIELDS) {
                let error = Diagnostic::error(format!("`{}` has too many fields", constructor.text));
                return Err(error.at(extra.span, format!("there may be at most {}", ir::Data::MAX_FIELDS)).into());
            }
            Ok((constructor.text.clone(), self.schemes(fields, &mut variables)?))
        };
        let variants = decl.variants.iter().map(variant).collect::<Fallible<_>>()?;
        Ok(Data { name: name.clone(), qualified, params: decl.params.len(), variants })
    }

    fn word(&mut self, decl: &'a WordDecl, qualified: Name, is_imported: bool) -> Fallible<Word> {
        let mut variables = Variables::default();
        let inputs = self.schemes(&decl.inputs, &mut variables)?;
        let outputs = self.schemes(&decl.outputs, &mut variables)?;
        let symbol = if let WordBody::Foreign(symbol) = &decl.body { Some(symbol.clone()) } else { None };
        let (name, variables) = (decl.name.clone(), variables.names);
        let word = Word { name, qualified, is_imported, variables, inputs, outputs, symbol };
        if word.symbol.is_some() {
            suit_c(&word, "$cfun", word.name.span, true)?;
        }
        Ok(word)
    }

    fn schemes(&mut self, types: &'a [TypeExpr], variables: &mut Variables<'a>) -> Fallible<Vec<Scheme>> {
        types.iter().map(|ty| self.scheme(ty, variables)).collect()
    }

    fn scheme(&mut self, ty: &'a TypeExpr, variables: &mut Variables<'a>) -> Fallible<Scheme> {
        let takes = |name: &dyn std::fmt::Display, wanted: usize| {
            if wanted == ty.args.len() {
                return Ok(());
            }
            let title = format!("the type `{name}` takes {}", count(wanted, "argument"));
            Err(Box::new(Diagnostic::error(title).at(ty.span, format!("here it is given {}", ty.args.len()))))
        };
        match &ty.head {
            TypeHead::Base(base) => takes(&format_args!("{base:?}"), 0).map(|()| Scheme::Base(*base)),
            TypeHead::Variable(name) => {
                takes(&name.text, 0).and_then(|()| variables.number(name)).map(Scheme::Variable)
            }
            TypeHead::Named(name) => {
                let data = self.names.resolve(self.module, Space::Type, name)?;
                takes(&name.text, self.types[data].params.len())?;
                Ok(Scheme::Data(data, self.schemes(&ty.args, variables)?))
            }
        }
    }
}

fn suit_c(word: &Word, keyword: &str, span: Span, has_one_result: bool) -> Fallible<()> {
    let fault = match word.variables.first() {
        Some(variable) => format!("its signature has the type variable `{variable}`"),
        None if has_one_result && word.outputs.len() > 1 => {
            format!("it has {} outputs, and C takes at most one", word.outputs.len())
        }
        None => return Ok(()),
    };
    Err(Diagnostic::error(format!("`{}` cannot be a `{keyword}` word", word.name.text)).at(span, fault).into())
}

/// Every type must have a fixed size.
fn recursive_types(types: &[Data]) -> Vec<Diagnostic> {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in types {
        graph.add_node(());
    }
    for (from, data) in types.iter().enumerate() {
        let mut pending: Vec<&Scheme> = data.variants.iter().flat_map(|(_, fields)| fields).collect();
        while let Some(scheme) = pending.pop() {
            if let Scheme::Data(to, args) = scheme {
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(*to), ());
                pending.extend(args);
            }
        }
    }
    let mut cycles = petgraph::algo::kosaraju_scc(&graph);
    cycles.retain(|group| group.len() > 1 || graph.contains_edge(group[0], group[0]));
    cycles.iter_mut().for_each(|group| group.sort());
    cycles.sort();
    let report = |group: Vec<NodeIndex>| {
        let mut names = group.iter().map(|node| &types[node.index()].name);
        let first = names.next()?;
        let error = Diagnostic::error(format!("the type `{}` is recursive", first.text))
            .at(first.span, "it mentions itself, so it has no fixed size");
        Some(names.fold(error, |error, name| error.also(name.span, format!("through `{}`", name.text))))
    };
    cycles.into_iter().filter_map(report).collect()
}
