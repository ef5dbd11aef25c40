//! The grammar of `named`, `letters` and the de Bruijn notations, which differ only in their words.
//!
//! The parser keeps its own stack: a frame for each construct that is still open.

mod faults;
mod recent;
mod words;

use std::ops::Range;

use super::diagnostic::{Diagnostic, quote};
use super::draft::{Draft, Item, Slot};
use super::lexer::{Lexer, Token, canonical, is_digits};
use super::{LetMode, Notation, Reader, SyntaxError, Warning};
use crate::term::{Name, Names};

/// Offsets and slots take 32 bits, and no index may pass 2^30.
const MAX_TEXT: usize = (1 << 31) - 1;
/// Placing a warning takes a pass over the text.
const MAX_WARNINGS: usize = 20;

#[derive(Debug, Default)]
pub(super) struct Scratch {
    pub(super) draft: Draft,
    pub(super) warnings: Vec<Warning>,
    frames: Vec<Frame>,
    recent: recent::Recent,
    /// The innermost binder of each name.
    scope: Vec<Option<Slot>>,
}

/// A construct that is open, and the sequence of terms that it interrupts.
#[derive(Clone, Copy, Debug)]
struct Frame {
    construct: Construct,
    outer: Sequence,
}

#[derive(Clone, Copy, Debug)]
enum Construct {
    Parenthesis {
        offset: u32,
    },
    Abstraction(Binding),
    /// The right side of a definition.
    Definition {
        binding: Binding,
        start: Slot,
        offset: u32,
    },
    /// What a definition is in scope for: the later ones, and the body.
    LetBody {
        binding: Binding,
        start: Slot,
        binder: Slot,
    },
}

#[derive(Clone, Copy, Debug)]
struct Binding {
    name: Name,
    shadowed: Option<Slot>,
}

#[derive(Clone, Copy, Debug)]
struct Sequence {
    slot: Slot,
    /// Wider than the slot, so that the two are not loaded as one just after this was stored.
    terms: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Term,
    /// Only whether the text has the shape of a term, whatever its words mean.
    Shape,
    /// A list of definitions with no body.
    Definitions,
}

pub(super) struct Parser<'t, 'a> {
    lexer: Lexer<'t>,
    reader: &'a Reader,
    goal: Goal,
    scratch: &'a mut Scratch,
    names: &'a mut Names,
    sequence: Sequence,
    /// The nodes that definitions and numerals will add.
    expansion: u64,
    /// How many more free variables are compared with the letters of their binders.
    spelling_checks: u32,
    digits_checked: bool,
}

impl<'t, 'a> Parser<'t, 'a> {
    pub(super) fn new(
        lexer: Lexer<'t>,
        reader: &'a Reader,
        goal: Goal,
        scratch: &'a mut Scratch,
        names: &'a mut Names,
    ) -> Result<Self, SyntaxError> {
        if lexer.text().len() > MAX_TEXT {
            return Err(
                Diagnostic::new(b"", 0..0, "the text of a term must be under 2 GiB").error()
            );
        }
        scratch.draft.clear();
        scratch.frames.clear();
        scratch.scope.clear();
        scratch.recent.clear();
        let sequence = Sequence { slot: scratch.draft.push(Item::Sequence(0)), terms: 0 };
        Ok(Parser {
            lexer,
            reader,
            goal,
            scratch,
            names,
            sequence,
            expansion: 0,
            spelling_checks: 256,
            digits_checked: goal != Goal::Term,
        })
    }

    /// Leaves the whole text in the draft, as one term.
    pub(super) fn term(&mut self) -> Result<(), SyntaxError> {
        loop {
            match self.advance()? {
                Token::End => return self.end(),
                token => self.end_definition(token)?,
            }
        }
    }

    /// Leaves the right side of the next top-level definition in the draft. Returns its name and
    /// the lexer after it, or nothing at the end of the text.
    pub(super) fn definition(mut self) -> Result<Option<(Name, Lexer<'t>)>, SyntaxError> {
        if self.lexer.peek() == Token::Let {
            self.lexer.next();
        }
        match self.lexer.next() {
            Token::End => return Ok(None),
            Token::In if self.lexer.peek() == Token::End => return Ok(None),
            Token::In => return Err(self.body_among_definitions()),
            token => self.start_definition(token)?,
        }
        loop {
            let token = self.advance()?;
            if self.scratch.frames.len() > 1 {
                self.end_definition(token)?;
                continue;
            }
            if token == Token::In && self.lexer.peek() != Token::End {
                return Err(self.body_among_definitions());
            }
            let (binding, ..) = self.close_definition(token)?;
            return Ok(Some((binding.name, self.lexer)));
        }
    }

    /// Reads up to a `;`, an `in` or the end, and closes every body that ends there.
    fn advance(&mut self) -> Result<Token, SyntaxError> {
        loop {
            if self.goal == Goal::Definitions && self.next_line_defines() {
                self.close_bodies(Token::Semicolon)?;
                return Ok(Token::Semicolon);
            }
            match self.lexer.next_inline() {
                Token::Word => {
                    self.word()?;
                    self.sequence.terms += 1;
                }
                Token::Lambda => self.abstraction()?,
                Token::Open => {
                    self.open(Construct::Parenthesis { offset: self.lexer.span().start as u32 })
                }
                Token::Close => {
                    self.close_bodies(Token::Close)?;
                    match self.innermost() {
                        Some(Construct::Parenthesis { .. }) => self.close(Token::Close)?,
                        _ => return Err(self.unexpected(Token::Close)),
                    }
                }
                Token::Let => {
                    let token = self.lexer.next();
                    self.start_definition(token)?;
                }
                token @ (Token::Semicolon | Token::In | Token::End) => {
                    self.close_bodies(token)?;
                    return Ok(token);
                }
                token @ (Token::Dot | Token::Equals | Token::Stray) => {
                    return Err(self.unexpected(token));
                }
            }
        }
    }

    fn end(&mut self) -> Result<(), SyntaxError> {
        if !self.scratch.frames.is_empty() || self.sequence.terms == 0 {
            return Err(self.unexpected(Token::End));
        }
        *self.scratch.draft.at(self.sequence.slot) = Item::Sequence(self.sequence.terms as u32);
        Ok(())
    }

    /// In a list of definitions, a line that starts `name =` needs no `;` before it.
    fn next_line_defines(&self) -> bool {
        let mut ahead = self.lexer.clone();
        ahead.next() == Token::Word
            && ahead.text()[self.lexer.span().end..ahead.span().start].contains(['\n', '\r'])
            && ahead.next() == Token::Equals
    }

    fn abstraction(&mut self) -> Result<(), SyntaxError> {
        if !matches!(self.reader.notation, Notation::Named | Notation::Letters) {
            self.lexer.skip_dot();
            self.scratch.draft.push(Item::Lam(Name::NONE));
            self.open(Construct::Abstraction(Binding { name: Name::NONE, shadowed: None }));
            return Ok(());
        }
        match self.lexer.next_inline() {
            Token::Word => self.binder(),
            token => return Err(self.missing_binder(token)),
        }
        if self.lexer.skip_dot() {
            return Ok(());
        }
        let mut ahead = self.lexer.clone();
        if std::iter::repeat_with(|| ahead.next()).find(|&t| t != Token::Word) == Some(Token::Dot) {
            while self.lexer.next() == Token::Word {
                self.binder();
            }
        } else if !self.digits_checked && is_digits(self.lexer.word()) {
            self.check_digits();
        }
        Ok(())
    }

    #[inline(always)]
    fn binder(&mut self) {
        let name = self.name();
        let slot = self.scratch.draft.push(Item::Lam(name));
        let binding = self.bind(name, slot);
        self.open(Construct::Abstraction(binding));
    }

    /// Reads `name =`, of which `token` is the first.
    fn start_definition(&mut self, token: Token) -> Result<(), SyntaxError> {
        if token != Token::Word {
            return Err(self.expected("the name of a definition", token).error());
        }
        let (name, offset) = (self.name(), self.lexer.span().start as u32);
        match self.lexer.next() {
            Token::Equals => {}
            token => return Err(self.missing_equals(name, token)),
        }
        // The first slot will lead to the body. The second binds the name if it is mentioned.
        let start = self.scratch.draft.push(Item::Sequence(0));
        let own = self.scratch.draft.push(Item::Sequence(0));
        let binding = match self.reader.let_mode {
            LetMode::Plain => Binding { name, shadowed: *self.binder_of(name) },
            _ => self.bind(name, own),
        };
        self.open(Construct::Definition { binding, start, offset });
        Ok(())
    }

    fn close_definition(&mut self, token: Token) -> Result<(Binding, Slot), SyntaxError> {
        let Some(Construct::Definition { binding, start, offset }) = self.innermost() else {
            return Err(self.unexpected(token));
        };
        self.close(token)?;
        *self.binder_of(binding.name) = binding.shadowed;
        if self.reader.let_mode == LetMode::Auto
            && matches!(self.scratch.draft.at(start.next()), Item::Fix(_))
            && (binding.shadowed.is_some() || self.is_defined(binding.name))
        {
            let name = quote(self.names.get(binding.name));
            self.warn(
                self.word_at(offset),
                format!("{name} is read as recursive, but it is also bound further out"),
                "use `--let plain` to mean the outer one, or `--let recursive` if this is right",
            );
        }
        Ok((binding, start))
    }

    /// Handles the `;` or `in` after a definition in a `let`.
    fn end_definition(&mut self, token: Token) -> Result<(), SyntaxError> {
        if token == Token::End {
            return Err(self.unexpected(token));
        }
        let (Binding { name, .. }, start) = self.close_definition(token)?;
        // The `let` counts as a term of the outer sequence when its body closes.
        self.sequence.terms -= 1;
        let draft = &mut self.scratch.draft;
        draft.push(Item::Jump(start));
        let binder = draft.push(Item::Lam(name));
        *draft.at(start) = Item::Let(binder);
        let binding = self.bind(name, binder);
        self.open(Construct::LetBody { binding, start, binder });
        if token == Token::Semicolon {
            match self.lexer.next() {
                Token::In => {}
                Token::Word => self.start_definition(Token::Word)?,
                token => return Err(self.expected("a definition or `in`", token).error()),
            }
        }
        Ok(())
    }

    /// Closes the abstractions and `let`s that extend as far right as they can.
    #[inline(always)]
    fn close_bodies(&mut self, token: Token) -> Result<(), SyntaxError> {
        loop {
            let binding = match self.innermost() {
                Some(Construct::Abstraction(binding)) => binding,
                Some(Construct::LetBody { binding, start, binder }) => {
                    // After the body comes the right side, and after that whatever follows here.
                    let draft = &mut self.scratch.draft;
                    draft.push(Item::Jump(start.next()));
                    *draft.at(binder.previous()) = Item::Jump(draft.end());
                    binding
                }
                _ => return Ok(()),
            };
            self.close(token)?;
            *self.binder_of(binding.name) = binding.shadowed;
        }
    }

    #[inline(always)]
    fn open(&mut self, construct: Construct) {
        self.scratch.frames.push(Frame { construct, outer: self.sequence });
        self.sequence = Sequence { slot: self.scratch.draft.push(Item::Sequence(0)), terms: 0 };
    }

    /// Ends the innermost construct at `token`, and counts it as a term of the sequence around it.
    #[inline(always)]
    fn close(&mut self, token: Token) -> Result<(), SyntaxError> {
        if self.sequence.terms == 0 {
            return Err(self.missing_term(token));
        }
        *self.scratch.draft.at(self.sequence.slot) = Item::Sequence(self.sequence.terms as u32);
        if let Some(Frame { outer, .. }) = self.scratch.frames.pop() {
            self.sequence = Sequence { terms: outer.terms + 1, ..outer };
        }
        Ok(())
    }

    #[inline(always)]
    fn innermost(&self) -> Option<Construct> {
        self.scratch.frames.last().map(|frame| frame.construct)
    }

    /// The last token, as a name.
    #[inline(always)]
    fn name(&mut self) -> Name {
        let recent = self.lexer.key().and_then(|key| self.scratch.recent.get(key));
        recent.unwrap_or_else(|| self.intern())
    }

    #[inline(never)]
    fn intern(&mut self) -> Name {
        let name = self.names.intern(&canonical(self.lexer.word()));
        if let Some(key) = self.lexer.key() {
            self.scratch.recent.insert(key, name);
        }
        name
    }

    #[inline(always)]
    fn binder_of(&mut self, name: Name) -> &mut Option<Slot> {
        let scope = &mut self.scratch.scope;
        if scope.len() <= name.0 as usize {
            scope.resize(name.0 as usize + 8, None);
        }
        &mut scope[name.0 as usize]
    }

    #[inline(always)]
    fn bind(&mut self, name: Name, binder: Slot) -> Binding {
        Binding { name, shadowed: self.binder_of(name).replace(binder) }
    }

    fn word_at(&self, offset: u32) -> Range<usize> {
        let start = offset as usize;
        let mut lexer = Lexer::new(&self.lexer.text()[start..], self.reader.notation);
        lexer.next();
        start..start + lexer.span().end
    }

    fn warn(&mut self, span: Range<usize>, message: String, help: &str) {
        if self.goal != Goal::Shape && self.scratch.warnings.len() < MAX_WARNINGS {
            let warning = self.at(span, message).with_help(help).warning();
            self.scratch.warnings.push(warning);
        }
    }

    fn at(&self, span: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.lexer.text().as_bytes(), span, message)
    }

    /// About the last token.
    fn here(&self, message: impl Into<String>) -> Diagnostic {
        self.at(self.lexer.span(), message)
    }
}
