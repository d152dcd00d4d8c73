//! Tokens to a syntax tree. One token of lookahead decides every rule.

use super::Fallible;
use super::base::Base;
use super::syntax::{
    Abi, Arm, Atom, Block, File, Ident, Literal, Pattern, TypeDecl, TypeExpr, TypeHead, WordBody, WordDecl,
};
use super::token::{self, Token};
use crate::guests::{DEEPEST_NESTING, too_deep};
use crate::source::{Diagnostic, FileId, Span};

pub fn parse(file: FileId, text: &str) -> Fallible<File> {
    let start = Span::new(file, 0, 0);
    let mut parser = Parser { text, token: Token::End, span: start, previous: start, depth: 0, word: None };
    parser.advance();
    parser.file()
}

struct Parser<'a> {
    text: &'a str,
    token: Token,
    span: Span,
    previous: Span,
    depth: usize,
    /// The word that is being defined.
    word: Option<Ident>,
}

impl Parser<'_> {
    /// Moves on, and gives the token that was current.
    fn advance(&mut self) -> Ident {
        let passed = Ident { text: self.text[self.span.range()].into(), span: self.span };
        let (token, range) = token::next(self.text, self.span.end as usize);
        (self.token, self.previous, self.span) = (token, self.span, Span::new(self.span.file, range.start, range.end));
        passed
    }

    fn eat(&mut self, mark: &'static str) -> bool {
        (self.token == Token::Mark(mark)).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, token: Token, expected: &str) -> Fallible<Ident> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(expected)) }
    }

    fn mark(&mut self, mark: &'static str) -> Fallible<()> {
        if self.eat(mark) { Ok(()) } else { Err(self.unexpected(&format!("`{mark}`"))) }
    }

    fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let inside = self.word.as_ref().map_or_else(String::new, |word| format!(" in `{}`", word.text));
        let error = match (self.token, &self.text[self.span.range()]) {
            (Token::End, _) => Diagnostic::error(format!("unexpected end of the file{inside}"))
                .at(self.previous, format!("expected {expected} after this")),
            (Token::Stray, "\"") => Diagnostic::error(format!("bad string{inside}"))
                .at(self.span, "a string is one or more characters between two `\"`"),
            (_, found) => {
                Diagnostic::error(format!("unexpected `{found}`{inside}")).at(self.span, format!("expected {expected}"))
            }
        };
        Box::new(error)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        if self.depth == DEEPEST_NESTING {
            return Err(too_deep("bracket", self.previous).into());
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn string(&mut self) -> Fallible<Ident> {
        let quoted = self.expect(Token::String, "a string")?;
        Ok(Ident { text: quoted.text.trim_matches('"').into(), span: quoted.span })
    }

    fn file(&mut self) -> Fallible<File> {
        let mut file = File::default();
        while self.eat("import") {
            file.imports.push(self.string()?);
        }
        loop {
            match self.token {
                Token::End => return Ok(file),
                Token::Lower => file.words.push(self.word()?),
                Token::Mark("type") => file.types.push(self.type_decl()?),
                Token::Mark("%foreign") => file.exports.push(self.export()?),
                Token::Mark("import") => return Err(self.unexpected("a declaration: imports come first")),
                _ => return Err(self.unexpected("the name of a word, `type` or `%foreign`")),
            }
        }
    }

    fn export(&mut self) -> Fallible<(Abi, Ident)> {
        self.advance();
        let abi = Abi::ALL.into_iter().find(|abi| self.eat(abi.name()));
        let abi = abi.ok_or_else(|| self.unexpected("`cabi`, `armabi`, `kabi` or `hooked`"))?;
        Ok((abi, self.expect(Token::Lower, "the name of a word")?))
    }

    fn type_decl(&mut self) -> Fallible<TypeDecl> {
        self.advance();
        let name = self.expect(Token::Upper, "the name of a type")?;
        let params = std::iter::from_fn(|| (self.token == Token::Lower).then(|| self.advance())).collect();
        self.mark("{")?;
        let mut variants = Vec::new();
        while !self.eat("}") {
            if !variants.is_empty() {
                self.expect(Token::Mark("|"), "a type, `|` or `}`")?;
            }
            variants.push((self.expect(Token::Upper, "the name of a constructor")?, self.types()?));
        }
        Ok(TypeDecl { name, params, variants })
    }

    fn word(&mut self) -> Fallible<WordDecl> {
        let name = self.advance();
        self.word = Some(name.clone());
        self.mark(":")?;
        let inputs = self.types()?;
        self.expect(Token::Mark("--"), "a type or `--`")?;
        let outputs = self.types()?;
        self.expect(Token::Mark("=:"), "a type or `=:`")?;
        let body = if self.eat("$cfun") {
            WordBody::Foreign(self.string()?.text)
        } else {
            self.expect(Token::Mark("["), "`[` or `$cfun`")?;
            WordBody::Atoms(self.block_to("]")?)
        };
        self.word = None;
        Ok(WordDecl { name, inputs, outputs, body })
    }

    fn types(&mut self) -> Fallible<Vec<TypeExpr>> {
        let mut types = Vec::new();
        while matches!(self.token, Token::Base(_) | Token::Lower | Token::Upper | Token::Mark("(")) {
            types.push(self.type_expr()?);
        }
        Ok(types)
    }

    fn type_expr(&mut self) -> Fallible<TypeExpr> {
        let span = self.span;
        let head = match self.token {
            Token::Base(base) => {
                self.advance();
                TypeHead::Base(base)
            }
            Token::Lower => TypeHead::Variable(self.advance()),
            Token::Upper => TypeHead::Named(self.advance()),
            Token::Mark("(") => {
                self.advance();
                let (mut applied, argument) = self.nested(|this| Ok((this.type_expr()?, this.type_expr()?)))?;
                self.expect(Token::Mark(")"), "`)`: each argument has its own pair, as in `((Two Int) Bool)`")?;
                applied.args.push(argument);
                return Ok(TypeExpr { span: span.to(self.previous), ..applied });
            }
            _ => return Err(self.unexpected("a type")),
        };
        Ok(TypeExpr { head, args: Vec::new(), span })
    }

    fn block_to(&mut self, end: &'static str) -> Fallible<Block> {
        let block = self.block()?;
        if self.eat(end) { Ok(block) } else { Err(self.unexpected(&format!("a word, a literal or `{end}`"))) }
    }

    fn block(&mut self) -> Fallible<Block> {
        let mut atoms = Vec::new();
        loop {
            let (span, token) = (self.span, self.token);
            let atom = match token {
                Token::Lower => Atom::Word(self.advance()),
                Token::Upper => Atom::Constructor(self.advance()),
                Token::Literal(literal) => self.passing(Atom::Literal(literal)),
                Token::Builtin(builtin) => self.passing(Atom::Builtin(builtin)),
                Token::Mark(mark @ ("dip" | "if" | "{")) => {
                    self.advance();
                    self.nested(|this| this.compound(mark))?
                }
                _ => return Ok(Block { atoms, end: span }),
            };
            atoms.push((atom, span));
        }
    }

    fn passing<T>(&mut self, meaning: T) -> T {
        self.advance();
        meaning
    }

    fn compound(&mut self, opener: &str) -> Fallible<Atom> {
        self.mark(if opener == "{" { "case" } else { "(" })?;
        match opener {
            "dip" => Ok(Atom::Dip(Box::new(self.block_to(")")?))),
            "if" => Ok(Atom::If(Box::new([self.block_to(",")?, self.block_to(")")?]))),
            _ => {
                self.mark("|")?;
                let mut arms = vec![self.arm()?];
                while !self.eat("}") {
                    self.expect(Token::Mark("|"), "a word, a literal, `|` or `}`")?;
                    arms.push(self.arm()?);
                }
                Ok(Atom::Case(arms))
            }
        }
    }

    fn arm(&mut self) -> Fallible<Arm> {
        let span = self.span;
        let pattern = match self.token {
            Token::Upper => Pattern::Constructor(self.advance()),
            Token::Literal(literal @ Literal(Base::Int | Base::Bool, _)) => self.passing(Pattern::Literal(literal)),
            Token::Mark("_") => self.passing(Pattern::Wildcard),
            _ => return Err(self.unexpected("a pattern: a constructor, an `Int`, `True`, `False` or `_`")),
        };
        self.mark("->")?;
        Ok(Arm { pattern, span, body: self.block()? })
    }
}
