//! The parameters of the call that is being typed.
//!
//! The call is unfinished, so it is cut out. Its callee is then the completion of that name at the call's place.

use std::path::Path;

use lsp_types::{
    ActiveParameter, ParameterInformation, ParameterInformationLabel, Position, SignatureHelp, SignatureInformation,
};

use super::client::documentation;
use super::positions::{offset_of, width};
use super::workspace::{Workspace, is_lang};
use crate::parse::ast::{self, Body, Name};
use crate::parse::{Token, TokenKind, scan};
use crate::tools::query::{self, Symbol};
use crate::typeck::Checked;
use crate::typeck::types::Ty;

/// The innermost call around the cursor.
struct Call {
    callee: Token,
    /// Where its brackets end, if they are closed.
    end: Option<u32>,
    /// How many arguments are before the cursor's.
    position: usize,
    label: Option<Token>,
}

/// What a function, a constructor, a message or a process takes.
struct Parameters {
    names: Vec<Option<Name>>,
    types: Vec<Ty>,
    /// A function's arrow and result.
    result: Option<(&'static str, Ty)>,
}

fn call_at(text: &str, tokens: &[Token], offset: u32) -> Option<Call> {
    let split = tokens.partition_point(|token| token.end <= offset);
    // Each open bracket, with its commas so far and the index at which its present argument starts.
    let mut open: Vec<(usize, usize, usize)> = Vec::new();
    for (index, token) in tokens[..split].iter().enumerate() {
        // A bracket that an earlier item has left open is not around the cursor.
        if token.kind.is_name() && text[..token.start as usize].ends_with('\n') {
            open.clear();
        }
        match (token.kind, open.last_mut()) {
            (TokenKind::Comma, Some((_, commas, start))) => (*commas, *start) = (*commas + 1, index + 1),
            (kind, _) if kind.is_closer() => _ = open.pop(),
            (kind, _) => open.extend(kind.closer().map(|_| (index, 0, index + 1))),
        }
    }
    let is_call = |&(at, ..): &(usize, usize, usize)| {
        tokens[at].kind == TokenKind::ParenOpen && at > 0 && tokens[at - 1].kind.is_name() && !tokens[at].starts_line
    };
    let in_block = |&(at, ..): &(usize, usize, usize)| tokens[at].kind != TokenKind::BraceOpen;
    let (bracket, position, start) = open.into_iter().rev().take_while(in_block).find(is_call)?;
    let mut depth = 0;
    let closer = tokens[bracket..].iter().find(|token| {
        depth += i32::from(token.kind.closer().is_some()) - i32::from(token.kind.is_closer());
        depth == 0
    });
    let end = closer.filter(|closer| closer.kind == TokenKind::ParenClose).map(|closer| closer.end);
    let label = tokens.get(start + 1).filter(|next| next.kind == TokenKind::Colon).map(|_| tokens[start]);
    Some(Call { callee: tokens[bracket - 1], end, position, label })
}

fn parameters(checked: &mut Checked, symbol: Symbol) -> Option<Parameters> {
    let of_fields = |names: &[ast::Ident], types: &[Ty]| Parameters {
        names: names.iter().map(|label| Some(label.name.clone())).collect(),
        types: types.into(),
        result: None,
    };
    match symbol {
        Symbol::Variant(id) => return Some(of_fields(&checked.items[id].names, &checked.typed[id])),
        Symbol::Type(id) => {
            return Some(of_fields(
                &checked.items[id].start.as_ref()?.names,
                &checked.typed[id].process.as_ref()?.start,
            ));
        }
        _ => {}
    }
    let ty = query::type_of(checked, symbol)?;
    let binding = if let Symbol::Global(id) = symbol { checked.items[id].parse() } else { None };
    let name = |param: &ast::Param| match &param.pattern.kind {
        ast::PatternKind::Name(name) => Some(name.clone()),
        _ => None,
    };
    let names = match binding.as_deref().map(|binding| &binding.body) {
        Some(Body::Expr(ast::Expr { kind: ast::ExprKind::Lambda { params, .. }, .. })) => {
            params.iter().map(name).collect()
        }
        _ => Vec::new(),
    };
    let (arrow, sign) = (checked.types.arrow(ty)?, if checked.types.is_effectful_arrow(ty) { "~>" } else { "=>" });
    Some(Parameters { names, types: arrow.params.to_vec(), result: Some((sign, arrow.result)) })
}

impl Workspace {
    pub fn signature_help(&mut self, identity: &Path, position: Position) -> Option<SignatureHelp> {
        let (sources, file) = self.documents.source(identity).filter(|_| is_lang(identity))?;
        let text = sources.text(file);
        let offset = offset_of(text, position);
        let call = call_at(text, &scan(text).0, offset as u32)?;
        let line_end = text[offset..].find('\n').map_or(text.len(), |length| offset + length);
        let after = &text[call.end.map_or(line_end, |end| end as usize)..];
        let mut probe = self.probe(identity, &text[..call.callee.start as usize], after)?;
        let (name, symbols) = (call.callee.text(text), probe.symbols());
        let checked = &mut probe.analysis.checked;
        let (symbol, Parameters { names, mut types, result }) = symbols.into_iter().find_map(|symbol| {
            (query::name_of(checked, symbol) == name).then(|| Some((symbol, parameters(checked, symbol)?)))?
        })?;

        let count = types.len();
        types.extend(result.map(|(_, ty)| ty));
        let (shown, mut label, mut parts) = (checked.printer().each(&types), format!("{name}("), Vec::new());
        for (index, ty) in shown[..count].iter().enumerate() {
            label += if index > 0 { ", " } else { "" };
            let part = names.get(index).cloned().flatten().map_or(ty.clone(), |name| format!("{name}: {ty}"));
            let range = (width(&label), width(&label) + width(&part));
            label += &part;
            let label = match self.client.has_parameter_offsets {
                true => ParameterInformationLabel::Tuple(range),
                false => ParameterInformationLabel::String(part),
            };
            parts.push(ParameterInformation { label, documentation: None });
        }
        label += &result.map_or(")".into(), |(arrow, _)| format!(") {arrow} {}", shown[count]));
        let receivers = usize::from(probe.is_method && !matches!(symbol, Symbol::Field(..)));
        let labelled = call.label.and_then(|it| names.iter().position(|name| name.as_deref() == Some(it.text(text))));
        let doc =
            query::documentation(checked, symbol).map(|it| documentation(it, self.client.has_markdown_signatures));
        Some(SignatureHelp {
            signatures: vec![SignatureInformation {
                label,
                documentation: doc,
                parameters: Some(parts),
                active_parameter: None,
            }],
            active_signature: Some(0),
            active_parameter: Some(ActiveParameter::Int(labelled.unwrap_or(call.position + receivers) as u32)),
        })
    }
}
