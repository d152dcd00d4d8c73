//! What the values of a type can hold.

use crate::ir::{Type, TypeId, Types};

/// Whether values of this type are plain bits, which hold nothing alive.
pub fn is_scalar(types: &Types, ty: TypeId) -> bool {
    matches!(ty, TypeId::INT | TypeId::WORD | TypeId::FLOAT | TypeId::CHAR | TypeId::BOOL) || types.is_enum(ty)
}

/// Whether a value of this type can hold something that is promised to be updated in place.
pub fn is_updatable(types: &Types, ty: TypeId) -> bool {
    may_hold(types, ty, |part| matches!(part, Type::Array(_) | Type::String | Type::Function(..)))
}

pub fn holds_array(types: &Types, ty: TypeId) -> bool {
    may_hold(types, ty, |part| matches!(part, Type::Array(_)))
}

/// Whether comparing or hashing a value of this type may call the program's own code.
pub fn may_have_own_equality(types: &Types, ty: TypeId) -> bool {
    let is_own = |part: &Type| match part {
        Type::Data(name, _) => types.with_own_equality.contains(name),
        Type::Array(item) => !matches!(types.get(*item), Type::Byte | Type::Int | Type::String),
        _ => false,
    };
    !types.with_own_equality.is_empty() && may_hold(types, ty, is_own)
}

/// Whether every value of this type can be written as a literal.
pub fn is_plain_data(types: &Types, ty: TypeId) -> bool {
    !may_hold(types, ty, |part| {
        matches!(part, Type::Array(_) | Type::Function(..) | Type::Address | Type::Resource | Type::Values(_))
    })
}

/// Whether the type, or one of its fields at any depth, is wanted. The search gives up on a type with very many parts,
/// and answers yes.
fn may_hold(types: &Types, ty: TypeId, is_wanted: impl Fn(&Type) -> bool) -> bool {
    const MOST_STEPS: usize = 400;
    let (mut seen, mut next, mut steps) = (vec![ty], 0, 0);
    while let Some(&ty) = seen.get(next) {
        steps += types.constructors(ty).len();
        if is_wanted(types.get(ty)) || steps > MOST_STEPS {
            return true;
        }
        for field in types.constructors(ty).iter().flat_map(|constructor| &constructor.fields) {
            if !seen.contains(&field.ty) {
                seen.push(field.ty);
            }
        }
        next += 1;
    }
    false
}
