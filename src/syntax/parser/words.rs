//! What a word means: a bound or free variable, an index, a definition or a numeral.

use super::{Construct, Goal, Parser};
use crate::syntax::diagnostic::quote;
use crate::syntax::draft::{Item, Macro};
use crate::syntax::lexer::{Token, is_digits, letters, loose_index};
use crate::syntax::{Notation, SyntaxError};
use crate::term::{MAX_INDEX, Name};

/// A run of textbook variables is short, and close to its binders. Looking no further keeps the
/// search for one linear.
const LONGEST_RUN: usize = 32;
const NEAREST_FRAMES: usize = 64;

impl Parser<'_, '_> {
    /// Adds the last token to the draft.
    #[inline(always)]
    pub(super) fn word(&mut self) -> Result<(), SyntaxError> {
        if self.goal == Goal::Shape {
            return Ok(());
        }
        if !matches!(self.reader.notation, Notation::Named | Notation::Letters) {
            let index = self.index()?;
            self.scratch.draft.push(Item::Index(index));
            return Ok(());
        }
        let name = self.name();
        let Some(binder) = *self.binder_of(name) else {
            let item = self.unbound(name)?;
            self.scratch.draft.push(item);
            return Ok(());
        };
        // Only a definition's slot for its own name is still blank.
        if let blank @ Item::Sequence(_) = self.scratch.draft.at(binder) {
            *blank = Item::Fix(name);
        }
        self.scratch.draft.push(Item::Bound(binder));
        Ok(())
    }

    pub(super) fn is_defined(&self, name: Name) -> bool {
        self.reader.definitions.find(self.names.get(name)).is_some()
    }

    #[inline(never)]
    fn unbound(&mut self, name: Name) -> Result<Item, SyntaxError> {
        let text = self.names.get(name);
        if let Some(call) = self.reader.definitions.find(text) {
            return self.expand(call);
        }
        // Before an `=`, the fault is the `=`.
        if is_digits(text) && self.lexer.peek() != Token::Equals {
            if !self.reader.numerals {
                return Err(self.unbound_digits());
            }
            return self.expand(Macro::Numeral(text.parse().unwrap_or(u32::MAX)));
        }
        if let Some(index) = loose_index(text) {
            if self.goal == Goal::Definitions {
                let message = format!("a definition cannot use the free index {}", quote(text));
                return Err(self.here(message).error());
            }
            return Ok(Item::Loose(index));
        }
        if self.reader.notation == Notation::Named && self.spelling_checks > 0 {
            self.check_spelling(name);
        }
        Ok(Item::Free(name))
    }

    fn expand(&mut self, call: Macro) -> Result<Item, SyntaxError> {
        // A definition is stored as written, so its size matters only where a term uses it.
        if self.goal == Goal::Term {
            self.expansion = self.expansion.saturating_add(self.reader.definitions.size(call));
            let limit = self.reader.max_expansion;
            if self.expansion > limit {
                let word = quote(self.lexer.word());
                let message =
                    format!("writing out {word} adds more than {limit} nodes to the term");
                let help = match call {
                    Macro::Numeral(_) => "compute a large number instead, as in `pow 10 9`",
                    Macro::Definition(_) => "a definition is copied at each use; `let` shares it",
                };
                return Err(self.here(message).with_help(help).error());
            }
        }
        Ok(Item::Macro(call))
    }

    fn unbound_digits(&self) -> SyntaxError {
        let word = self.lexer.word();
        let help = if word.len() >= 4 && word.starts_with('0') && !word.contains(|c| c > '1') {
            "for binary lambda calculus use `--from blc`; for de Bruijn indices, \
             `--from debruijn`; for numerals, `--prelude`"
        } else {
            "for numerals use `--prelude`; for de Bruijn indices, `--from debruijn`; \
             for binary lambda calculus, `--from blc`"
        };
        let message = format!("{} is all digits, and nothing binds it", quote(word));
        self.here(message).with_help(help).error()
    }

    /// Warns, once, if `letters` would find this free name bound.
    fn check_spelling(&mut self, name: Name) {
        let word = self.names.get(name);
        let frames = self.scratch.frames.iter().rev().take(NEAREST_FRAMES);
        let binders = frames.filter_map(|frame| match frame.construct {
            Construct::Abstraction(binding) => Some(self.names.get(binding.name)),
            _ => None,
        });
        let binders = binders.filter(|binder| binder.len() <= LONGEST_RUN);
        if word.len() > LONGEST_RUN || binders.clone().next().is_none() {
            return;
        }
        self.spelling_checks -= 1;
        let is_bound = |letter| binders.clone().flat_map(letters).any(|bound| bound == letter);
        if letters(word).all(is_bound) {
            let message =
                format!("{} is free, but is spelled from the letters of a binder", quote(word));
            let help = "if each letter is a variable, use `--from letters`";
            self.warn(self.lexer.span(), message, help);
            self.spelling_checks = 0;
        }
    }

    /// The last token as an index, counted from 0.
    fn index(&self) -> Result<u32, SyntaxError> {
        let (word, notation) = (self.lexer.word(), self.reader.notation);
        let radix = if notation == Notation::DeBruijnHex { 16 } else { 10 };
        let first = u32::from(notation != Notation::DeBruijn0);
        u32::from_str_radix(word, radix)
            .ok()
            .and_then(|written| written.checked_sub(first))
            .filter(|&index| index <= MAX_INDEX && (word.len() == 1 || !word.starts_with('0')))
            .ok_or_else(|| self.bad_index(first))
    }

    #[cold]
    fn bad_index(&self, first: u32) -> SyntaxError {
        let (word, notation) = (self.lexer.word(), self.reader.notation);
        let fault = if word == "0" {
            self.here(format!("there is no index 0 in `{notation}`, which counts from 1"))
                .with_help("for indices from 0, use `--from debruijn0`")
        } else if !is_digits(word) {
            let hex = notation != Notation::DeBruijnHex
                && !word.contains(|c: char| !c.is_ascii_hexdigit());
            self.here(format!("expected an index, found {}", quote(word))).with_help(if hex {
                "for names use `--from named`; for hex digits, `--from debruijn-hex`"
            } else {
                "for names, use `--from named`"
            })
        } else if word.starts_with('0') {
            self.here(format!("the index {} starts with a zero", quote(word)))
                .with_help("for binary lambda calculus, use `--from blc`")
        } else {
            self.here(format!("the index {} is above {}", quote(word), MAX_INDEX + first))
                .with_help("if each digit is an index, use `--from debruijn-hex`")
        };
        fault.error()
    }
}
