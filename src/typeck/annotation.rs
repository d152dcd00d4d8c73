//! Turns the types that a program writes into the checker's own.

use rustc_hash::FxHashMap;

use super::display::count;
use super::items::{ModuleId, TypeKind};
use super::types::{Effect, MAX_TYPE_SIZE, Ty, TypeId};
use super::{Checked, with_stack};
use crate::parse::ast::{self, ItemKind, Name, Path};
use crate::source::{Diagnostic, Span};

/// What a type variable that is not in scope means.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// It is one more of the signature's variables.
    Signature,
    Declaration(TypeId),
    Body,
}

pub struct TypeScope {
    pub module: ModuleId,
    pub context: Context,
    variables: FxHashMap<Name, Ty>,
    /// The variables that a signature has brought in, in order.
    pub introduced: Vec<Ty>,
    /// What `~>` means.
    pub effect: Effect,
}

impl TypeScope {
    pub fn new(checked: &Checked, module: ModuleId, context: Context, params: &[Ty]) -> Self {
        let named = params.iter().filter_map(|&param| Some((checked.types.param_name(param)?.clone(), param)));
        Self { module, context, variables: named.collect(), introduced: Vec::new(), effect: Effect::EFFECTFUL }
    }

    pub fn of_declaration(checked: &Checked, id: TypeId) -> Self {
        Self::new(checked, checked.items[id].module, Context::Declaration(id), &checked.items[id].params)
    }

    pub fn variable(&self, name: &str) -> Option<Ty> {
        self.variables.get(name).copied()
    }
}

impl Checked {
    /// The type that `written` means. One that aliases make too large is refused.
    pub(super) fn resolve_whole_type(&mut self, written: &ast::Type, scope: &mut TypeScope) -> Ty {
        let ty = self.resolve_type(written, scope);
        if self.types.measure(ty).size <= MAX_TYPE_SIZE {
            return ty;
        }
        let label = format!("with its aliases written out it has more than {MAX_TYPE_SIZE} parts");
        self.report(Diagnostic::error("this type is too large").at(written.span, label));
        Ty::ERROR
    }

    fn resolve_types_of(&mut self, written: &[ast::Type], scope: &mut TypeScope) -> Vec<Ty> {
        written.iter().map(|ty| self.resolve_type(ty, scope)).collect()
    }

    fn resolve_type(&mut self, written: &ast::Type, scope: &mut TypeScope) -> Ty {
        match &written.kind {
            ast::TypeKind::Variable(name) => self.resolve_variable(name, written.span, scope),
            ast::TypeKind::Named(path, args) => {
                let args = self.resolve_types_of(args, scope);
                self.resolve_named(path, &args, written.span, scope.module)
            }
            ast::TypeKind::Tuple(items) => {
                let items = self.resolve_types_of(items, scope);
                self.types.tuple(&items)
            }
            ast::TypeKind::Function { params, effectful, result } => {
                let (params, result) = (self.resolve_types_of(params, scope), self.resolve_type(result, scope));
                self.types.function(&params, result, if *effectful { scope.effect } else { Effect::PURE })
            }
            ast::TypeKind::Paren(inner) => self.resolve_type(inner, scope),
            ast::TypeKind::Error => Ty::ERROR,
        }
    }

    fn resolve_variable(&mut self, name: &Name, span: Span, scope: &mut TypeScope) -> Ty {
        if let Some(known) = scope.variable(name) {
            return known;
        }
        let capitalised = self.items[super::library::PRELUDE].types.keys().find(|ty| ty.eq_ignore_ascii_case(name));
        let meant = capitalised.map(Name::as_str).or(super::habits::for_type_variable(name));
        let help = match (scope.context, meant) {
            (Context::Signature, _) => {
                let param = self.types.param(name.clone());
                scope.variables.insert(name.clone(), param);
                scope.introduced.push(param);
                return param;
            }
            (_, Some(ty)) => format!("did you mean `{ty}`?"),
            (Context::Declaration(id), _) => format!("declare it: `{}[{name}]`", self.items[id].name),
            (Context::Body, _) => "only top-level bindings are generic: name it in the binding's signature".into(),
        };
        let error = Diagnostic::error(format!("cannot find the type variable `{name}`"));
        self.report(error.at(span, "not in scope here").help(help));
        scope.variables.insert(name.clone(), Ty::ERROR);
        Ty::ERROR
    }

    fn resolve_named(&mut self, path: &Path, args: &[Ty], span: Span, from: ModuleId) -> Ty {
        let Some(id) = self.resolve_path::<TypeId>(from, path) else { return Ty::ERROR };
        let def = &self.items[id];
        match def.kind {
            TypeKind::Broken => Ty::ERROR,
            _ if def.params.len() != args.len() => {
                let params: Vec<&str> =
                    def.params.iter().filter_map(|&param| Some(self.types.param_name(param)?.as_str())).collect();
                let brackets = if params.is_empty() { String::new() } else { format!("[{}]", params.join(", ")) };
                self.report(
                    Diagnostic::error(format!("`{}` takes {}", def.name, count(params.len(), "type argument")))
                        .at(span, format!("here it has {}", args.len()))
                        .help(format!("write it as `{path}{brackets}`")),
                );
                Ty::ERROR
            }
            TypeKind::Alias => {
                let expansion = self.expand_alias(id, span);
                self.instantiate_with(expansion, &self.items[id].params.clone(), args, span)
            }
            _ if id <= TypeId::STRING => [Ty::INT, Ty::WORD, Ty::FLOAT, Ty::CHAR, Ty::STRING][id.0 as usize],
            _ => self.types.named(id, args),
        }
    }

    /// What the alias stands for, in terms of its parameters. It is mentioned at `span`.
    pub(super) fn expand_alias(&mut self, id: TypeId, span: Span) -> Ty {
        if let Some(expansion) = self.items[id].expansion {
            return expansion;
        }
        let expansion = match self.items[id].syntax.take().as_deref() {
            Some(ItemKind::Alias(alias)) => {
                let mut scope = TypeScope::of_declaration(self, id);
                let ty = with_stack(|| self.resolve_whole_type(&alias.ty, &mut scope));
                if self.types.measure(ty).has_error { Ty::ERROR } else { ty }
            }
            _ => {
                let name = &self.items[id].name;
                self.report(
                    Diagnostic::error(format!("the alias `{name}` mentions itself"))
                        .at(span, "writing this out would never end")
                        .help(format!("a recursive type is a `data`: `data {name} = {name}(...)`")),
                );
                Ty::ERROR
            }
        };
        *self.items[id].expansion.insert(expansion)
    }

    /// Substitutes for the use at `span`, unless the program's types together have outgrown the program.
    pub(super) fn instantiate_with(&mut self, ty: Ty, params: &[Ty], args: &[Ty], span: Span) -> Ty {
        if self.types.node_count() < 50 * MAX_TYPE_SIZE as usize + 20 * self.tree.exprs.len() {
            return self.types.substitute(ty, params, args);
        }
        if !self.has_errors() {
            self.report(
                Diagnostic::error("the types of this program are too large")
                    .at(span, "they have millions of parts by this point")
                    .help("wrap a large type in a `data`, which counts as one part"),
            );
        }
        self.errors += 1;
        Ty::ERROR
    }
}
