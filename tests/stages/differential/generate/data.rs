//! Invents a program's types: its `data` declarations, and a few favourite types that are built from them.

use super::Generator;
use super::types::Type;

const SCALARS: [&str; 10] = ["Int", "String", "Int", "Bool", "Float", "String", "Word", "Char", "Int", "Ordering"];

/// The parameter of a generic declaration.
const PARAMETER: &str = "p";

pub struct Declaration {
    name: String,
    is_generic: bool,
    constructors: Vec<Constructor>,
}

/// A way to build a value. Those of tuples, lists and the prelude's types are described like declared ones.
#[derive(Clone)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<Type>,
    pub is_record: bool,
}

impl Constructor {
    fn new(name: &str, fields: &[Type]) -> Self {
        Self { name: name.into(), fields: fields.to_vec(), is_record: false }
    }

    /// The constructor applied to expressions or to patterns.
    pub fn apply(&self, parts: &[String]) -> String {
        match (self.name.as_str(), parts) {
            ("Cons", [head, tail]) => format!("[{head}, ..{tail}]"),
            (name, []) => name.into(),
            (name, _) => format!("{name}({})", parts.join(", ")),
        }
    }

    /// What follows the dot that reads a field of a record or a tuple.
    pub fn label(&self, position: usize) -> String {
        if self.is_record { format!("field{position}") } else { position.to_string() }
    }
}

impl Generator<'_> {
    /// Invents the types, and gives the text of their declarations.
    pub(super) fn declare_types(&mut self) -> String {
        if self.choices.one_in(4) {
            return self.declare_nested_choice();
        }
        let mut text = String::new();
        for _ in 0..self.choices.below(8).div_ceil(4) {
            text += &self.declare_data();
        }
        for _ in 0..=usize::from(self.choices.one_in(3)) {
            let ty = self.compound_type();
            self.favourites.push(ty);
        }
        text
    }

    /// A small sum inside another choice, as the program's only favourite. Such a type is unboxed layer by layer, which
    /// takes several passes working together, so it needs more turns than chance would give it.
    fn declare_nested_choice(&mut self) -> String {
        let inner = Type::named(&self.fresh("Data"));
        let constructor = |_| {
            let fields: Vec<Type> = (0..self.choices.below(5).div_ceil(3)).map(|_| self.scalar_type()).collect();
            Constructor::new(&self.fresh("Case"), &fields)
        };
        let constructors = (0..3).map(constructor).collect();
        let text = self.declare(&inner, constructors);
        let outer = match self.choices.below(4) {
            0 => Type::new("Result", vec![self.scalar_type(), inner]),
            _ => Type::new("Option", vec![inner]),
        };
        self.favourites.push(outer);
        text
    }

    fn declare_data(&mut self) -> String {
        let (name, is_generic) = (self.fresh("Data"), self.choices.one_in(5));
        let itself = Type::new(&name, is_generic.then(|| Type::named(PARAMETER)).into_iter().collect());
        let constructors = match self.choices.below(13) {
            0..=5 => self.sum(&itself, false),
            6 | 7 => self.sum(&itself, true),
            8 => (0..2 + self.choices.below(8)).map(|_| Constructor::new(&self.fresh("Case"), &[])).collect(),
            _ => {
                let width = if self.choices.one_in(6) { 9 + self.choices.below(14) } else { 1 + self.choices.below(4) };
                vec![Constructor { name: name.clone(), fields: self.field_types(&itself, width), is_record: true }]
            }
        };
        let text = self.declare(&itself, constructors);
        let instance = Type::new(&name, is_generic.then(|| self.any_type()).into_iter().collect());
        self.favourites.push(instance);
        text
    }

    fn declare(&mut self, ty: &Type, constructors: Vec<Constructor>) -> String {
        let written = constructors.iter().map(|constructor| {
            let field = |(position, ty): (usize, &Type)| match constructor.is_record {
                true => format!("{}: {ty}", constructor.label(position)),
                false => ty.to_string(),
            };
            constructor.apply(&constructor.fields.iter().enumerate().map(field).collect::<Vec<_>>())
        });
        let text = format!("data {ty} = {}\n", written.collect::<Vec<_>>().join(" | "));
        self.declarations.push(Declaration { name: ty.name.clone(), is_generic: !ty.args.is_empty(), constructors });
        text
    }

    /// Constructors with and without fields, in any order. At least one does not hold the type itself.
    fn sum(&mut self, itself: &Type, is_recursive: bool) -> Vec<Constructor> {
        let count = if self.choices.one_in(12) { 8 } else { 2 + self.choices.below(3) };
        let base_case = self.choices.below(count);
        let constructor = |position| {
            let width = [1, 0, 2, 1, 0, 3][self.choices.below(6)];
            let mut fields = self.field_types(itself, width);
            for _ in 0..if is_recursive && position != base_case { 1 + self.choices.below(2) } else { 0 } {
                fields.insert(self.choices.below(fields.len() + 1), itself.clone());
            }
            Constructor::new(&self.fresh("Case"), &fields)
        };
        (0..count).map(constructor).collect()
    }

    fn field_types(&mut self, itself: &Type, count: usize) -> Vec<Type> {
        let field = |_| match (self.choices.below(6), itself.args.first()) {
            (4 | 5, Some(parameter)) => parameter.clone(),
            (3, _) => self.compound_type(),
            (2, _) if count < 9 => self.any_type(),
            _ => self.scalar_type(),
        };
        (0..count).map(field).collect()
    }

    /// The declared types that have no parameter.
    pub(super) fn plain_declared_types(&self) -> Vec<Type> {
        self.declarations.iter().filter(|data| !data.is_generic).map(|data| Type::named(&data.name)).collect()
    }

    fn scalar_type(&mut self) -> Type {
        Type::named(self.choices.pick::<&str>(&SCALARS))
    }

    /// Mostly a favourite, so that the values of one program fit into each other.
    pub(super) fn any_type(&mut self) -> Type {
        match (self.choices.below(6), self.favourites.last()) {
            (0 | 1, _) | (_, None) => self.scalar_type(),
            (2 | 3, _) => self.choices.pick(&self.favourites).clone(),
            // Each favourite tends to be built from the one before it, so the last is the most deeply nested.
            (_, Some(last)) => last.clone(),
        }
    }

    pub(super) fn ordered_type(&mut self) -> Type {
        Some(self.any_type()).filter(|ty| self.is_ordered(ty)).unwrap_or_else(Type::int)
    }

    pub(super) fn compound_type(&mut self) -> Type {
        let item = self.any_type();
        match self.choices.below(23) {
            0..=4 | 20.. => Type::new("Option", vec![item]),
            5..=8 => Type::new("List", vec![item]),
            9..=11 => Type::new("Array", vec![item]),
            12 | 13 => Type::new("Result", vec![item, self.any_type()]),
            14 | 15 => Type::new("Tuple", vec![item, self.any_type()]),
            16 => Type::new("Option", vec![Type::new("Tuple", vec![item, self.any_type(), self.scalar_type()])]),
            17 if self.choices.one_in(2) => Type::new("Map", vec![self.ordered_type(), item]),
            17 => Type::new("Fn", vec![self.any_type(), self.scalar_type(), item]),
            _ => Type::new("Fn", vec![self.any_type(), item]),
        }
    }

    /// None for a type that cannot be matched on by constructor.
    pub(super) fn constructors(&self, ty: &Type) -> Vec<Constructor> {
        let plain = |names: &[&str]| names.iter().map(|name| Constructor::new(name, &[])).collect();
        match ty.name.as_str() {
            "Bool" => plain(&["False", "True"]),
            "Ordering" => plain(&["Less", "Equal", "Greater"]),
            "Tuple" => vec![Constructor::new("", &ty.args)],
            "Option" => vec![Constructor::new("None", &[]), Constructor::new("Some", &ty.args)],
            "Result" => vec![Constructor::new("Ok", &ty.args[..1]), Constructor::new("Err", &ty.args[1..])],
            "List" => vec![Constructor::new("[]", &[]), Constructor::new("Cons", &[ty.args[0].clone(), ty.clone()])],
            name => {
                let Some(declared) = self.declarations.iter().find(|data| data.name == name) else { return Vec::new() };
                let mut constructors = declared.constructors.clone();
                if declared.is_generic {
                    let argument = vec![(PARAMETER.to_string(), ty.args[0].clone())];
                    let fields = constructors.iter_mut().flat_map(|constructor| &mut constructor.fields);
                    fields.for_each(|field| *field = field.substitute(&argument));
                }
                constructors
            }
        }
    }

    /// The one constructor of a record or a tuple.
    pub(super) fn product(&self, ty: &Type) -> Option<Constructor> {
        <[Constructor; 1]>::try_from(self.constructors(ty)).ok().map(|[only]| only)
    }

    pub(super) fn is_recursive(&self, ty: &Type) -> bool {
        self.constructors(ty).iter().any(|constructor| constructor.fields.contains(ty))
    }

    /// Whether values of the type can be compared. Of the type variables of functions, only `u` is constrained so.
    pub(super) fn is_ordered(&self, ty: &Type) -> bool {
        let mut fields = self.constructors(ty).into_iter().flat_map(|constructor| constructor.fields);
        !ty.is("Fn")
            && !ty.is("t")
            && ty.args.iter().all(|arg| self.is_ordered(arg))
            && fields.all(|field| field == *ty || self.is_ordered(&field))
    }
}
