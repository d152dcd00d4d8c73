//! Checks each body against its signature, by running it on a stack of types.

mod branch;

use super::base::Base;
use super::builtin::Builtin;
use super::declare::{Declarations, Scheme, Word};
use super::load::Module;
use super::names::{Names, Space};
use super::stack::{Stack, Stacks};
use super::syntax::{Atom, Block, Ident, Literal, WordBody};
use super::types::{Kind, Ty, Types};
use super::{Fallible, count};
use crate::guests::{DEEPEST_NESTING, too_deep};
use crate::source::{Diagnostic, Span};

pub struct Body {
    pub types: Types,
    pub steps: TypedAtoms,
}

pub type TypedAtoms = Vec<(TypedAtom, Span)>;

/// An atom whose names are resolved.
pub enum TypedAtom {
    Push(Literal),
    Builtin(Builtin),
    /// A word, and the type of each of its variables.
    Call(usize, Vec<Ty>),
    /// The type that is made, and the tag.
    Construct(Ty, usize),
    Dip(TypedAtoms),
    /// An `if` or a `case`, without its unreachable arms. They touch at most `reach` values beneath the subject.
    Branch {
        reach: usize,
        arms: Vec<(Test, TypedAtoms)>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    /// Of a constructor, or of a `Bool`.
    Tag(usize),
    Int(i64),
    Any,
}

/// There is at most one error for each word.
pub fn check<'a>(
    modules: &'a [Module],
    declared: &Declarations,
    names: &mut Names<'a>,
) -> Result<Vec<Option<Body>>, Vec<Diagnostic>> {
    let (mut bodies, mut errors) = (Vec::new(), Vec::new());
    let syntax = modules
        .iter()
        .enumerate()
        .flat_map(|(index, module)| module.syntax.words.iter().map(move |word| (index, word)));
    for ((module, decl), word) in syntax.zip(&declared.words) {
        let WordBody::Atoms(block) = &decl.body else {
            bodies.push(None);
            continue;
        };
        let (types, stacks, stack) = (Types::new(), Stacks::default(), Stack::default());
        match (Checker { declared, names, module, word, types, stacks, stack }).body(block) {
            Ok(body) => bodies.push(Some(body)),
            Err(error) => {
                errors.push(Diagnostic { title: format!("in `{}`: {}", word.name.text, error.title), ..*error })
            }
        }
    }
    if errors.is_empty() { Ok(bodies) } else { Err(errors) }
}

struct Checker<'a, 'c> {
    declared: &'c Declarations,
    names: &'c mut Names<'a>,
    module: usize,
    word: &'c Word,
    types: Types,
    stacks: Stacks,
    stack: Stack,
}

impl Checker<'_, '_> {
    fn body(mut self, block: &Block) -> Fallible<Body> {
        let word = self.word;
        let mut rigid: Vec<_> =
            (0..word.variables.len()).map(|index| Some(self.types.add(Kind::Rigid(index)))).collect();
        self.produce(&word.inputs, &mut rigid);
        let steps = self.block(block)?;
        let wanted: Vec<Ty> = word.outputs.iter().map(|output| self.types.instantiate(output, &mut rigid)).collect();
        let found = self.pop_all(self.stack.depth);
        let title = match found.iter().zip(&wanted).find(|&(&found, &wanted)| !self.types.unify(found, wanted)) {
            _ if found.len() != wanted.len() => {
                format!(
                    "the body leaves {} on the stack, and the signature says {}",
                    count(found.len(), "value"),
                    wanted.len()
                )
            }
            Some((&found, &wanted)) => {
                format!("the body leaves {} where the signature has {}", self.show(&[found]), self.show(&[wanted]))
            }
            None => return Ok(Body { types: self.types, steps }),
        };
        let mut error = Diagnostic::error(title)
            .at(block.end, format!("the stack ends as {}", self.show(&found)))
            .also(word.name.span, format!("the signature promises {}", self.show(&wanted)));
        if found.len() == wanted.len() && !word.variables.is_empty() {
            error = error
                .note("a type variable stands for any type, and a body may not be less general than its signature");
        }
        Err(error.into())
    }

    fn block(&mut self, block: &Block) -> Fallible<TypedAtoms> {
        block.atoms.iter().map(|(atom, span)| Ok((self.atom(atom, *span)?, *span))).collect()
    }

    fn atom(&mut self, atom: &Atom, span: Span) -> Fallible<TypedAtom> {
        let declared = self.declared;
        Ok(match atom {
            Atom::Literal(literal) => {
                self.push(literal.0);
                TypedAtom::Push(*literal)
            }
            Atom::Builtin(builtin) => self.builtin(*builtin, span).map(|()| TypedAtom::Builtin(*builtin))?,
            Atom::Word(name) => {
                let index = self.names.resolve(self.module, Space::Word, name)?;
                let callee = &declared.words[index];
                let mut variables = self.consume(&callee.inputs, callee.variables.len(), name)?;
                self.produce(&callee.outputs, &mut variables);
                TypedAtom::Call(index, self.settle(variables, span)?)
            }
            Atom::Constructor(name) => {
                let (data, tag) = declared.constructors[self.names.resolve(self.module, Space::Constructor, name)?];
                let variables =
                    self.consume(&declared.types[data].variants[tag].1, declared.types[data].params, name)?;
                let args = self.settle(variables, span)?;
                let made = self.types.add(Kind::Data(data, args));
                self.push(made);
                TypedAtom::Construct(made, tag)
            }
            Atom::Dip(block) => {
                let top = self.pop(1, "dip", span)?[0];
                let steps = self.block(block)?;
                self.push(top);
                TypedAtom::Dip(steps)
            }
            Atom::If(branches) => self.conditional(branches, span)?,
            Atom::Case(arms) => self.case(arms, span)?,
        })
    }

    fn builtin(&mut self, builtin: Builtin, span: Span) -> Fallible<()> {
        let name = builtin.name();
        let found = self.pop(builtin.inputs(), name, span)?;
        match builtin {
            Builtin::Dup => [found[0]; 2].into_iter().for_each(|ty| self.push(ty)),
            Builtin::Drop => {}
            Builtin::Swap => found.into_iter().rev().for_each(|ty| self.push(ty)),
            Builtin::Unary(_, operand, result) | Builtin::Binary(_, operand, result) => {
                self.fit(&found, &[operand.into(); 2][..found.len()], name, span)?;
                self.push(result);
            }
            Builtin::Shift(_, shifted) => {
                self.fit(&found[..1], &[shifted.into()], name, span)?;
                if !self.types.unify(found[1], Base::Int8.into()) && !self.types.unify(found[1], shifted.into()) {
                    let title =
                        format!("`{name}` shifts by `Int8` or `{shifted:?}`, but finds {}", self.show(&found[1..]));
                    return Err(Diagnostic::error(title).at(span, "the count is on top of the stack").into());
                }
                self.push(shifted);
            }
        }
        Ok(())
    }

    fn push(&mut self, ty: impl Into<Ty>) {
        self.stacks.push(&mut self.stack, ty.into());
    }

    fn pop_all(&mut self, count: usize) -> Vec<Ty> {
        self.stacks.take(&mut self.stack, count)
    }

    fn pop(&mut self, wanted: usize, taker: &str, span: Span) -> Fallible<Vec<Ty>> {
        let found = self.pop_all(wanted);
        if found.len() == wanted {
            return Ok(found);
        }
        let error = Diagnostic::error(format!("stack underflow: `{taker}` takes {}", count(wanted, "value")))
            .at(span, format!("the stack holds {}", self.show(&found)))
            .note("a word may take only the inputs that its signature declares");
        Err(error.into())
    }

    fn fit(&self, found: &[Ty], wanted: &[Ty], taker: &str, span: Span) -> Fallible<()> {
        let Some((&one, &other)) = found.iter().zip(wanted).find(|&(&one, &other)| !self.types.unify(other, one))
        else {
            return Ok(());
        };
        let title = format!("`{taker}` needs {}, but finds {}", self.show(&[other]), self.show(&[one]));
        Err(Diagnostic::error(title)
            .at(span, format!("this takes {}, and is given {}", self.show(wanted), self.show(found)))
            .into())
    }

    /// Pops the inputs of a word or a constructor, and gives what they say of its variables.
    fn consume(&mut self, inputs: &[Scheme], variables: usize, taker: &Ident) -> Fallible<Vec<Option<Ty>>> {
        let (found, mut variables) = (self.pop(inputs.len(), &taker.text, taker.span)?, vec![None; variables]);
        let wanted: Vec<Ty> = inputs.iter().map(|input| self.types.instantiate(input, &mut variables)).collect();
        self.fit(&found, &wanted, &taker.text, taker.span).map(|()| variables)
    }

    fn produce(&mut self, outputs: &[Scheme], variables: &mut [Option<Ty>]) {
        for output in outputs {
            let ty = self.types.instantiate(output, variables);
            self.push(ty);
        }
    }

    /// Gives each variable that nothing has mentioned a type.
    fn settle(&mut self, variables: Vec<Option<Ty>>, span: Span) -> Fallible<Vec<Ty>> {
        let types: Vec<Ty> =
            variables.into_iter().map(|ty| ty.unwrap_or_else(|| self.types.add(Kind::Unknown))).collect();
        let is_too_deep = types.iter().any(|&ty| self.types.depth(ty) > DEEPEST_NESTING);
        if is_too_deep { Err(too_deep("type", span).into()) } else { Ok(types) }
    }

    fn show(&self, types: &[Ty]) -> String {
        const MOST: usize = 16;
        let (hidden, shown) = types.split_at(types.len().saturating_sub(MOST));
        let mut text = String::from(if hidden.is_empty() { "" } else { " …" });
        for &ty in shown {
            text.push(' ');
            self.types.write(ty, &self.declared.types, &self.word.variables, &mut text);
        }
        if types.is_empty() { "nothing".into() } else { format!("`{}`", text.trim_start()) }
    }
}
