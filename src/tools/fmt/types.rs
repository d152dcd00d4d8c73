//! Types, paths and labels.

use super::Formatter;
use super::layout::Doc;
use super::sequence::{ROUND, SQUARE};
use crate::parse::ast::*;

impl<'a> Formatter<'a> {
    pub fn path(&self, path: &'a Path) -> Doc<'a> {
        self.pen.join(path.segments().map(|segment| self.word(&segment.name)), self.word("."))
    }

    /// `name: `, if there is a name.
    pub fn label(&self, name: Option<&'a Ident>) -> Doc<'a> {
        name.map_or(self.pen.nil(), |name| self.word(&name.name) + ": ")
    }

    pub fn types(&mut self, brackets: [&'a str; 2], types: &'a [Type], end: u32) -> Doc<'a> {
        let parts = self.parts(types, |ty| ty.span.start, Self::ty, end);
        self.brackets(brackets, &parts, false)
    }

    pub fn ty(&mut self, ty: &'a Type) -> Doc<'a> {
        let comments = self.inline_comments(ty.span.start);
        let doc = match &ty.kind {
            TypeKind::Variable(name) => self.word(name),
            TypeKind::Named(path, args) if args.is_empty() => self.path(path),
            TypeKind::Named(path, args) => self.path(path) + self.types(SQUARE, args, ty.span.end).flat_if_short(),
            TypeKind::Tuple(items) => self.types(ROUND, items, ty.span.end).flat_if_short(),
            TypeKind::Paren(inner) => self.word("(") + self.ty(inner) + ")",
            TypeKind::Function { params, effectful, result } => {
                let params = match &params[..] {
                    [only @ Type { kind: TypeKind::Variable(_) | TypeKind::Named(..), .. }] => self.ty(only),
                    _ => self.types(ROUND, params, result.span.start),
                };
                params + (if *effectful { " ~> " } else { " => " }) + self.ty(result)
            }
            TypeKind::Error => self.written(ty.span),
        };
        comments.map_or(doc, |comments| comments + doc)
    }
}
