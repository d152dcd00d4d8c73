//! Generates `show` for each type, as a function that appends to a string, so that showing takes linear time.

use super::context::{Lower, Source};
use super::members::Instance;
use crate::ir::build::{arm, int, switch, text};
use crate::ir::{Builtin, Expr, Literal, LocalId, Op, Type, TypeId};
use crate::modules::{GlobalId, TraitId, VariantId};
use crate::source::Span;
use crate::typeck::types::Exposure;

impl Lower<'_> {
    /// `toString(value)`.
    pub(super) fn text_of(&mut self, value: Expr, ty: TypeId, span: Span) -> Expr {
        if ty == TypeId::STRING { value } else { self.append_text(text(""), value, ty, span) }
    }

    /// `before + toString(value)`.
    pub(super) fn append_text(&mut self, before: Expr, value: Expr, ty: TypeId, span: Span) -> Expr {
        let append = match ty {
            TypeId::STRING => Builtin::StringAppend,
            TypeId::CHAR => Builtin::AppendChar,
            TypeId::WORD => Builtin::AppendWord,
            _ if let Some(given) = self.given(TraitId::SHOW, "toString", ty) => {
                return self.append_given(before, given, (value, ty), span);
            }
            _ => return self.append_shown(before, value, ty, span),
        };
        self.builtin(append, vec![before, value], TypeId::STRING)
    }

    /// `before + show(value)`.
    pub(super) fn append_shown(&mut self, before: Expr, value: Expr, ty: TypeId, span: Span) -> Expr {
        let append = match ty {
            TypeId::INT => Builtin::AppendInt,
            TypeId::WORD => Builtin::AppendWord,
            TypeId::FLOAT => Builtin::AppendFloat,
            TypeId::CHAR => Builtin::AppendShownChar,
            TypeId::STRING => Builtin::AppendShownString,
            _ if let Some(given) = self.given(TraitId::SHOW, "show", ty) => {
                return self.append_given(before, given, (value, ty), span);
            }
            _ => {
                let signature = |this: &mut Self| this.types().function(vec![TypeId::STRING, ty], TypeId::STRING);
                let show = self.instance(Source::Show, vec![ty], signature);
                return self.call_global(show, vec![before, value], span);
            }
        };
        let shown = self.builtin(append, vec![before, value], TypeId::STRING);
        if ty == TypeId::WORD { self.append(shown, "u") } else { shown }
    }

    fn append_given(&mut self, before: Expr, given: Instance, value: (Expr, TypeId), span: Span) -> Expr {
        let shown = self.call_given(given, vec![value], TypeId::STRING, span);
        match before {
            Expr::Literal(Literal::String(text)) if text.is_empty() => shown,
            _ => self.builtin(Builtin::StringAppend, vec![before, shown], TypeId::STRING),
        }
    }

    /// What stands for a value of one of the library's types that hide their parts.
    fn opaque_text(&self, ty: TypeId) -> Option<String> {
        let id = *self.out.origins.get(&ty)?;
        let (contents, name) = (&self.env.types.impls.contents[id.0 as usize], self.env.items[id].name.as_str());
        let name = if name == "Hasher" { "hasher" } else { name };
        (contents.exposure == Exposure::Opaque && !contents.is_address).then(|| format!("<{name}>"))
    }

    pub(super) fn append(&mut self, before: Expr, more: &str) -> Expr {
        self.builtin(Builtin::StringAppend, vec![before, text(more)], TypeId::STRING)
    }

    fn append_local(&mut self, before: Expr, value: LocalId) -> Expr {
        let shown = self.append_shown(before, Expr::Local(value), self.local_type(value), self.span);
        self.atom(shown, TypeId::STRING)
    }

    /// A map or set as its sorted list.
    pub(super) fn listed(&mut self, collection: LocalId, to_list: GlobalId) -> LocalId {
        let ty = self.local_type(collection);
        let args = if let Type::Data(_, args) = self.types().get(ty) { args.clone() } else { Vec::new() };
        let function = self.binding_instance(to_list, args);
        let signature = self.out.program.globals[function].ty;
        let list = self.types().signature(signature).map_or(TypeId::UNIT, |(_, result)| result);
        let call = self.call_global(function, vec![Expr::Local(collection)], self.span);
        self.hold(call, list)
    }

    pub(super) fn show_body(&mut self, before: LocalId, value: LocalId, to_list: Option<GlobalId>) -> Expr {
        let (before, ty) = (Expr::Local(before), self.local_type(value));
        match (self.types().get(ty).clone(), to_list) {
            (Type::Function(..), _) => self.append(before, "<function>"),
            _ if let Some(text) = self.opaque_text(ty) => self.append(before, &text),
            (Type::Array(item), _) => self.show_array(before, value, item),
            (Type::Data(_, args), Some(to_list)) => {
                let (list, is_map) = (self.listed(value, to_list), args.len() == 2);
                self.show_list(before, if is_map { "Map[" } else { "Set[" }, list, is_map)
            }
            (Type::Data(..), _) if self.is_list(ty) => self.show_list(before, "[", value, false),
            (Type::Data(..), _) if !self.wraps_address(ty) => self.show_data(before, value),
            _ => self.append(before, "<process>"),
        }
    }

    fn show_data(&mut self, before: Expr, value: LocalId) -> Expr {
        let ty = self.local_type(value);
        let constructors = self.types().constructors(ty).to_vec();
        let arms = constructors.iter().zip(0..).map(|(constructor, tag)| {
            let fields = self.field_locals(ty, tag);
            let body = self.scoped(|this| {
                let (mut so_far, mut lead) = (before.clone(), format!("{}(", constructor.name));
                for (&local, field) in fields.iter().zip(&constructor.fields) {
                    lead.extend(field.name.iter().flat_map(|name| [name, ": "]));
                    let labelled = this.append(so_far, &std::mem::replace(&mut lead, ", ".into()));
                    so_far = this.append_local(labelled, local);
                }
                this.append(so_far, if fields.is_empty() { &constructor.name } else { ")" })
            });
            arm(tag, fields, body)
        });
        switch(Expr::Local(value), arms.collect(), None)
    }

    /// The items of a map's list are pairs, shown as `key: value`.
    fn show_list(&mut self, before: Expr, open: &str, list: LocalId, is_map: bool) -> Expr {
        let (ty, opened) = (self.local_type(list), self.append(before, open));
        let start = vec![(opened, TypeId::STRING), (text(""), TypeId::STRING), (Expr::Local(list), ty)];
        self.repeat(start, |this, label, params| {
            let [so_far, separator, rest] = [0, 1, 2].map(|index| Expr::Local(params[index]));
            let cell = this.field_locals(ty, VariantId::CONS.index);
            let [item, tail] = cell[..] else { return so_far };
            let closed = this.append(so_far.clone(), "]");
            let again = this.scoped(|this| {
                let separated = this.builtin(Builtin::StringAppend, vec![so_far, separator], TypeId::STRING);
                let shown = match is_map.then(|| this.unpack(item)).as_deref() {
                    Some(&[key, value]) => {
                        let with_key = this.append_local(separated, key);
                        let with_colon = this.append(with_key, ": ");
                        this.append_local(with_colon, value)
                    }
                    _ => this.append_local(separated, item),
                };
                Expr::Jump { label, args: vec![shown, text(", "), Expr::Local(tail)] }
            });
            switch(
                rest,
                vec![arm(VariantId::NIL.index, Vec::new(), closed), arm(VariantId::CONS.index, cell, again)],
                None,
            )
        })
    }

    fn show_array(&mut self, before: Expr, array: LocalId, item: TypeId) -> Expr {
        let opened = self.append(before, "Array[");
        self.repeat(
            vec![(opened, TypeId::STRING), (text(""), TypeId::STRING), (int(0), TypeId::INT)],
            |this, label, params| {
                let [so_far, separator, index] = [0, 1, 2].map(|index| Expr::Local(params[index]));
                let (has_more, closed) = (this.is_within(index.clone(), array), this.append(so_far.clone(), "]"));
                let separated = this.builtin(Builtin::StringAppend, vec![so_far, separator], TypeId::STRING);
                let value = this.op(Op::ArrayAt, vec![Expr::Local(array), index.clone()], item);
                let shown = this.append_shown(separated, value, item, this.span);
                let next = this.op(Op::Add, vec![index, int(1)], TypeId::INT);
                Expr::if_else(has_more, Expr::Jump { label, args: vec![shown, text(", "), next] }, closed)
            },
        )
    }

    /// `index < array.length()`.
    pub(super) fn is_within(&mut self, index: Expr, array: LocalId) -> Expr {
        let length = self.op(Op::ArrayLength, vec![Expr::Local(array)], TypeId::INT);
        self.op(Op::Lt, vec![index, length], TypeId::BOOL)
    }
}
