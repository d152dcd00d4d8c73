//! Checks that a program is well formed:
//!
//! - each local and label is bound once, and used only in its scope;
//! - each global that is mentioned exists;
//! - operands, fields, arguments and results have the types that their places need;
//! - a jump stands in tail position of its join, and only a loop's body jumps to its own label;
//! - a match has an arm or a default, and no two of its arms overlap;
//! - no local holds a `Type::Values`;
//! - `unused` never stands for a type that has constructors both with and without fields.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Binding, CType, Data, Expr, Join, LabelId, Lambda, Literal, LocalId, Match, Pattern, Prim, Program, Slot, Type,
    TypeId, Types,
};

/// The type of an expression, or none if it never gives a value.
type Checked = Result<Option<TypeId>, String>;

/// The first fault found, with the name of the global that holds it.
pub fn verify(program: &Program) -> Result<(), String> {
    let mut verifier = Verifier {
        program,
        types: &program.tables.types,
        locals: vec![Scope::NotYet; program.tables.locals.len()],
        joins: FxHashMap::default(),
        regions: 0,
    };
    if program.root_globals().any(|id| program.globals.get(id).is_none()) {
        return Err("a root has been removed".into());
    }
    for (_, global) in program.globals.iter() {
        verifier.expect(&global.body, global.ty).map_err(|fault| format!("in {}: {fault}", global.name))?;
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    NotYet,
    Open,
    Closed,
}

/// Expressions are in the same region when one is in tail position of the other.
type Region = u32;

struct Verifier<'a> {
    program: &'a Program,
    types: &'a Types,
    locals: Vec<Scope>,
    /// None once the join's scope has ended.
    joins: FxHashMap<LabelId, Option<(Region, &'a [LocalId])>>,
    regions: Region,
}

impl<'a> Verifier<'a> {
    fn value(&mut self, expr: &'a Expr) -> Checked {
        self.regions += 1;
        self.tail(expr, self.regions)
    }

    fn expect(&mut self, expr: &'a Expr, wanted: TypeId) -> Result<(), String> {
        let found = self.value(expr)?;
        self.agree(found, Some(wanted)).map(|_| ())
    }

    fn expect_all(&mut self, exprs: &'a [Expr], wanted: &[TypeId]) -> Result<(), String> {
        if exprs.len() != wanted.len() {
            return Err(format!("{} operands where {} are needed", exprs.len(), wanted.len()));
        }
        exprs.iter().zip(wanted).try_for_each(|(expr, &ty)| self.expect(expr, ty))
    }

    fn agree(&self, found: Option<TypeId>, wanted: Option<TypeId>) -> Checked {
        match (found, wanted) {
            (Some(found), Some(wanted)) if found != wanted => {
                Err(format!("found {} where {} is needed", self.types.show(found), self.types.show(wanted)))
            }
            _ => Ok(found.or(wanted)),
        }
    }

    fn tail(&mut self, expr: &'a Expr, region: Region) -> Checked {
        let tables = &self.program.tables;
        match expr {
            Expr::Literal(Literal::Variant(ty, tag)) if !self.field_types(*ty, *tag)?.is_empty() => {
                Err(format!("constructor {tag} of {} lacks its fields", self.types.show(*ty)))
            }
            Expr::Literal(Literal::Unused(ty)) if self.types.bare_tag_among_cells(*ty).is_some() => {
                Err(format!("`unused` stands for {}, on which a match would not be safe", self.types.show(*ty)))
            }
            Expr::Literal(literal) => Ok(Some(tables.literal_type(literal))),
            Expr::Local(id) if self.locals[id.index()] == Scope::Open => Ok(Some(tables.local_type(*id))),
            Expr::Local(id) => Err(format!("{} is not in scope", self.describe(*id))),
            Expr::Global(id, _) => Ok(Some(self.program.globals.get(*id).ok_or("a removed global is mentioned")?.ty)),
            Expr::Lambda(lambda) => self.lambda(lambda).map(|()| Some(lambda.ty)),
            Expr::Call { callee, args, .. } => {
                let Some(ty) = self.value(callee)? else { return Ok(None) };
                let (params, result) = self.types.signature(ty).ok_or("a call of what is not a function")?;
                self.expect_all(args, params).map(|()| Some(result))
            }
            Expr::Prim { prim, args, ty, .. } => {
                self.prim(*prim, args, *ty).map(|()| Some(*ty)).map_err(|fault| format!("{fault}, under {prim:?}"))
            }
            Expr::Construct { fields, .. } if fields.is_empty() || fields.len() > Data::MAX_FIELDS => {
                Err(format!("a construction with {} fields", fields.len()))
            }
            Expr::Construct { ty, tag, fields, .. } => {
                self.expect_all(fields, &self.field_types(*ty, *tag)?).map(|()| Some(*ty))
            }
            Expr::Let { bindings, body } => {
                let mut bound = Vec::new();
                bindings.iter().try_for_each(|binding| self.binding(binding, &mut bound))?;
                let ty = self.tail(body, region)?;
                self.close(&bound);
                Ok(ty)
            }
            Expr::Match(test) => self.match_on(test, region),
            Expr::Join(join) => self.join(join, region),
            Expr::Jump { label, args } => match self.joins.get(label) {
                Some(&Some((home, params))) if home == region => {
                    self.expect_all(args, &self.local_types(params)).map(|()| None)
                }
                _ => Err(format!("the jump to {label:?} is not in tail position of its join")),
            },
            Expr::Crash { message, .. } => self.expect(message, TypeId::STRING).map(|()| None),
        }
    }

    fn lambda(&mut self, lambda: &'a Lambda) -> Result<(), String> {
        let (params, result) = self.types.signature(lambda.ty).ok_or("a lambda whose type is not a function")?;
        self.open(&lambda.params, params)?;
        self.expect(&lambda.body, result)?;
        self.close(&lambda.params);
        Ok(())
    }

    fn binding(&mut self, binding: &'a Binding, bound: &mut Vec<LocalId>) -> Result<(), String> {
        match binding {
            Binding::Value(id, value) => {
                let ty = self.program.tables.local_type(*id);
                self.expect(value, ty)?;
                bound.push(*id);
                self.open(&[*id], &[ty])
            }
            Binding::Unpack(ids, value) => {
                let fields = match self.value(value)? {
                    Some(ty) if self.types.constructors(ty).len() > 1 => return Err("an unpack that can fail".into()),
                    Some(ty) => self.field_types(ty, 0)?,
                    None => self.local_types(ids),
                };
                bound.extend(ids);
                self.open(ids, &fields)
            }
            Binding::Rec(functions) => {
                bound.extend(functions.iter().map(|(id, _)| id));
                functions.iter().try_for_each(|(id, lambda)| self.open(&[*id], &[lambda.ty]))?;
                functions.iter().try_for_each(|(_, lambda)| self.lambda(lambda))
            }
        }
    }

    fn match_on(&mut self, test: &'a Match, region: Region) -> Checked {
        if test.arms.is_empty() && test.default.is_none() {
            return Err("a match without arms".into());
        }
        let subject = self.value(&test.subject)?;
        let mut seen = FxHashSet::default();
        let mut result = None;
        for arm in &test.arms {
            let (key, fields) = match (&arm.pattern, subject) {
                (Pattern::Variant(tag, _), Some(ty)) => (Literal::Variant(ty, *tag), self.field_types(ty, *tag)?),
                (Pattern::Variant(tag, ids), None) => (Literal::Int(i64::from(*tag)), self.local_types(ids)),
                (Pattern::Literal(literal), _) => {
                    self.agree(Some(self.program.tables.literal_type(literal)), subject)?;
                    (literal.clone(), Vec::new())
                }
            };
            if !seen.insert(key) {
                return Err("two arms overlap".into());
            }
            self.open(arm.pattern.fields(), &fields)?;
            let ty = self.tail(&arm.body, region)?;
            self.close(arm.pattern.fields());
            result = self.agree(ty, result)?;
        }
        let default = test.default.as_ref().map(|default| self.tail(default, region)).transpose()?;
        self.agree(default.flatten(), result)
    }

    fn join(&mut self, join: &'a Join, region: Region) -> Checked {
        if self.joins.insert(join.label, Some((region, &join.params))).is_some() {
            return Err(format!("{:?} is bound twice", join.label));
        }
        let scope = self.tail(&join.scope, region)?;
        if !join.is_loop {
            self.joins.insert(join.label, None);
        }
        self.open(&join.params, &self.local_types(&join.params))?;
        let body = self.tail(&join.body, region)?;
        self.close(&join.params);
        self.joins.insert(join.label, None);
        self.agree(body, scope)
    }

    fn prim(&mut self, prim: Prim, args: &'a [Expr], result: TypeId) -> Result<(), String> {
        if let Prim::Extern(id) = prim {
            let function = &self.program.tables.externs[id.index()];
            if args.len() != function.params.len() {
                return Err(format!("{} arguments where {} are needed", args.len(), function.params.len()));
            }
            for (arg, &ty) in args.iter().zip(&function.params) {
                let found = self.value(arg)?;
                self.agree(found, lang_type(ty))?;
            }
            return self
                .agree(Some(result), lang_type(function.result).filter(|_| !function.gives_tuple()))
                .map(|_| ());
        }
        let found = args.iter().map(|arg| self.value(arg)).collect::<Result<Vec<_>, _>>()?;
        let Some(signature) = prim.signature() else {
            self.agree(*found.first().ok_or("no destination")?, Some(TypeId::WORD))?;
            return self.agree(Some(result), Some(TypeId::WORD)).map(|_| ());
        };
        if found.len() != signature.params.len() {
            return Err(format!("{} operands where {} are needed", found.len(), signature.params.len()));
        }
        let mut variable = None;
        let operands = signature.params.iter().zip(found).filter_map(|(&(slot, _), ty)| Some((slot, ty?)));
        operands.chain([(signature.result, result)]).try_for_each(|(slot, ty)| self.fit(slot, ty, &mut variable))
    }

    /// `variable` is what the signature's `Bits` or `Item` stands for, once that is known.
    fn fit(&self, slot: Slot, ty: TypeId, variable: &mut Option<TypeId>) -> Result<(), String> {
        let is_bits = matches!(ty, TypeId::INT | TypeId::WORD | TypeId::CHAR) || self.types.is_enum(ty);
        let fits = match (slot, self.types.get(ty)) {
            (Slot::Bits, _) => is_bits && *variable.get_or_insert(ty) == ty,
            (Slot::Item, _) => *variable.get_or_insert(ty) == ty,
            (Slot::Items, _) => self.types.item(ty).is_some_and(|item| *variable.get_or_insert(item) == item),
            (Slot::Bytes, _) => self.types.is_bytes(ty),
            (Slot::Array(&slot), &Type::Array(item)) => self.fit(slot, item, variable).is_ok(),
            (Slot::Data(wanted, slots), Type::Data(name, args)) => {
                (wanted, slots.len()) == (name, args.len())
                    && slots.iter().zip(args).all(|(&slot, &arg)| self.fit(slot, arg, variable).is_ok())
            }
            (Slot::Any, _)
            | (Slot::Function, Type::Function(..))
            | (Slot::Int, Type::Int)
            | (Slot::Word, Type::Word)
            | (Slot::Float, Type::Float)
            | (Slot::Char, Type::Char)
            | (Slot::String, Type::String)
            | (Slot::Resource, Type::Resource)
            | (Slot::Address, Type::Address) => true,
            (Slot::Bool, _) => ty == TypeId::BOOL,
            (Slot::Unit, _) => ty == TypeId::UNIT,
            (Slot::Ordering, _) => ty == TypeId::ORDERING,
            _ => false,
        };
        if fits { Ok(()) } else { Err(format!("found {} where {slot:?} is needed", self.types.show(ty))) }
    }

    fn field_types(&self, ty: TypeId, tag: u32) -> Result<Vec<TypeId>, String> {
        match (self.types.get(ty), self.types.constructors(ty).get(tag as usize)) {
            (Type::Values(items), _) => Ok(items.clone()),
            (_, Some(constructor)) => Ok(constructor.fields.iter().map(|field| field.ty).collect()),
            _ => Err(format!("{} has no constructor {tag}", self.types.show(ty))),
        }
    }

    fn local_types(&self, ids: &[LocalId]) -> Vec<TypeId> {
        ids.iter().map(|&id| self.program.tables.local_type(id)).collect()
    }

    fn open(&mut self, ids: &[LocalId], types: &[TypeId]) -> Result<(), String> {
        if ids.len() != types.len() {
            return Err(format!("{} names for {} values", ids.len(), types.len()));
        }
        for (&id, &ty) in ids.iter().zip(types) {
            self.agree(Some(self.program.tables.local_type(id)), Some(ty))?;
            if matches!(self.types.get(ty), Type::Values(_)) {
                return Err(format!("{} holds several values", self.describe(id)));
            }
            if std::mem::replace(&mut self.locals[id.index()], Scope::Open) != Scope::NotYet {
                return Err(format!("{} is bound twice", self.describe(id)));
            }
        }
        Ok(())
    }

    fn close(&mut self, ids: &[LocalId]) {
        ids.iter().for_each(|id| self.locals[id.index()] = Scope::Closed);
    }

    fn describe(&self, id: LocalId) -> String {
        format!("local {} ({})", id.0, self.program.tables.locals[id.index()].label.as_deref().unwrap_or("temporary"))
    }
}

/// None for a type that has no fixed id.
fn lang_type(ty: CType) -> Option<TypeId> {
    Some(match ty {
        CType::Int64 | CType::Int | CType::Int8 => TypeId::INT,
        CType::UInt64 | CType::Pointer => TypeId::WORD,
        CType::Double | CType::Float => TypeId::FLOAT,
        CType::Bool => TypeId::BOOL,
        CType::Void => TypeId::UNIT,
        CType::String => TypeId::STRING,
        CType::Bytes | CType::Buffer | CType::Opaque | CType::OptionalString | CType::OptionalOpaque => return None,
    })
}
