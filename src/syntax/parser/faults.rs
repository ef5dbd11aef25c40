//! What the parser says when the text breaks the grammar.

use super::{Construct, Parser};
use crate::syntax::diagnostic::{Diagnostic, describe, no_term, quote};
use crate::syntax::lexer::{Lexer, Token, is_digits};
use crate::syntax::{Notation, SyntaxError};
use crate::term::Name;

impl Parser<'_, '_> {
    #[cold]
    pub(super) fn expected(&self, wanted: &str, found: Token) -> Diagnostic {
        match found {
            Token::Stray => self.stray(),
            Token::End => self.after_last_token(format!("expected {wanted}, but the input ends")),
            _ => self.here(format!("expected {wanted}, found {}", quote(self.lexer.word()))),
        }
    }

    /// A token that nothing open can take.
    #[cold]
    pub(super) fn unexpected(&self, token: Token) -> SyntaxError {
        let word = quote(self.lexer.word());
        let fault = match (token, self.innermost()) {
            (Token::Stray, _) => self.stray(),
            (Token::Dot, _) => self.here(format!("this {word} follows no binder")).with_help(
                "an abstraction is `\\x.body` or `λx.body`; in a shell, put it in single quotes",
            ),
            (Token::Equals, _) => self.stray_equals().fragment(),
            (Token::End, None) => return no_term(self.lexer.text().as_bytes()),
            (Token::End, Some(Construct::Definition { .. })) => match self.sequence.terms {
                0 => self.expected("a term", token),
                _ => self.expected("`in` and the body of the `let`", token),
            },
            (Token::Close, Some(Construct::Definition { .. })) => self.expected("`in`", token),
            (Token::Close, _) => self.here("this `)` closes nothing").fragment(),
            (_, Some(Construct::Parenthesis { offset })) => {
                let offset = offset as usize;
                self.at(offset..offset + 1, "this `(` is never closed").fragment()
            }
            _ => self.here(format!("this {word} belongs to no `let`")).fragment(),
        };
        fault.error()
    }

    #[cold]
    pub(super) fn missing_binder(&self, found: Token) -> SyntaxError {
        let fault = self.expected("a name to bind", found);
        match found {
            Token::Lambda | Token::Open | Token::Dot if self.has_only_digits() => {
                fault.with_help(DE_BRUIJN)
            }
            Token::Lambda => fault.with_help(
                "write one `\\` for each abstraction; for de Bruijn indices, use `--from debruijn`",
            ),
            Token::Let | Token::In => fault.with_help("`let` and `in` are reserved"),
            _ => fault,
        }
        .error()
    }

    /// An abstraction, a parenthesis or a definition with nothing in it.
    #[cold]
    pub(super) fn missing_term(&self, found: Token) -> SyntaxError {
        let fault = self.expected("a term", found);
        match self.innermost() {
            // In `\1`, the index was taken for a binder.
            Some(Construct::Abstraction(binding))
                if binding.name != Name::NONE && is_digits(self.names.get(binding.name)) =>
            {
                fault.with_help(DE_BRUIJN)
            }
            _ => fault,
        }
        .error()
    }

    #[cold]
    pub(super) fn missing_equals(&self, name: Name, found: Token) -> SyntaxError {
        let name = quote(self.names.get(name));
        let fault = self.expected(&format!("`=` after {name}"), found);
        match found {
            Token::Word => fault.with_help("a definition takes no parameters: write `f = \\x.…`"),
            _ => fault,
        }
        .error()
    }

    #[cold]
    pub(super) fn body_among_definitions(&self) -> SyntaxError {
        let help = "a list of definitions is `a = t; b = u`, with no body";
        self.here("a term follows the definitions").with_help(help).error()
    }

    fn stray_equals(&self) -> Diagnostic {
        let mut constructs = self.scratch.frames.iter().map(|frame| frame.construct);
        let help = if self.reader.notation != Notation::Named {
            "only `--from named` has `let`"
        } else if constructs.any(|construct| matches!(construct, Construct::Definition { .. })) {
            "is a `;` or a `)` missing before this definition?"
        } else {
            "definitions are written `let a = t; b = u in body`, or loaded with `--defs`"
        };
        self.here("unexpected `=`").with_help(help)
    }

    fn stray(&self) -> Diagnostic {
        let character = self.lexer.word().chars().next().unwrap_or_default();
        let fault = self.here(format!("unexpected character {}", describe(character)));
        fault.with_help(match character {
            '?' => "`?` marks a part that was not computed, or a `λ` lost when the file was saved",
            '#' | '/' | '%' => "a comment starts with `--`",
            '{' => "for JSON Lines, use `--jsonl`",
            '[' | ']' | '}' => "only `(` and `)` group terms",
            '’' | '′' => "a prime is written `'`",
            '\0' => "the text may be UTF-16; for packed bits, use `--from blc8`",
            '\u{7}' | '\u{8}' | '\u{1b}' => "was a `\\` taken for the start of an escape?",
            _ => "a name is made of letters, digits, `_` and `'`",
        })
    }

    /// Points just past the last token, and not at the comments and blank lines after it.
    fn after_last_token(&self, message: String) -> Diagnostic {
        let mut lexer = Lexer::new(self.lexer.text(), self.reader.notation);
        let mut end = 0;
        while lexer.next() != Token::End {
            end = lexer.span().end;
        }
        self.at(end..end, message).fragment()
    }

    /// `\1 1` is a named term, the identity, but whoever wrote it hardly meant that.
    #[cold]
    pub(super) fn check_digits(&mut self) {
        self.digits_checked = true;
        if self.has_only_digits() {
            let message = format!("{} is read as the name of a binder", quote(self.lexer.word()));
            self.warn(self.lexer.span(), message, DE_BRUIJN);
        }
    }

    fn has_only_digits(&self) -> bool {
        let mut lexer = Lexer::new(self.lexer.text(), Notation::Named);
        loop {
            match lexer.next() {
                Token::End => return true,
                Token::Word if !is_digits(lexer.word()) => return false,
                _ => {}
            }
        }
    }
}

const DE_BRUIJN: &str =
    "for de Bruijn indices, use `--from debruijn`, `--from debruijn0` or `--from debruijn-hex`";
