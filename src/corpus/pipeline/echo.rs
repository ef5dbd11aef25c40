//! An item's term as text, for a record that a later batch can read.

use super::feed::Item;
use super::stretch::Stretch;
use super::tally::Tally;
use crate::Term;
use crate::corpus::input::jsonl;
use crate::corpus::input::text::without_bom;

/// Text that holds a whole term is copied, unless only the ending of its file said how to read it.
/// Any other term is written in `named`, with the definitions of its source file written out.
pub(super) fn input_term(tally: &Tally<'_>, index: u32) -> Option<String> {
    let copy = |text: &[u8]| Some(String::from_utf8_lossy(text.trim_ascii()).into_owned());
    let (label, notation) = (&tally.chunk.label, tally.reader.notation);
    let whole = |text: &[u8]| {
        if notation.is_text() && notation == tally.plan.batch.reader.notation {
            return copy(text);
        }
        match tally.reader.read(text) {
            Ok(parsed) => Some(parsed.term.to_string()),
            Err(_) => copy(text).filter(|_| notation.is_text()),
        }
    };
    match tally.chunk.item(index) {
        Item::Line(line) if label.jsonl => {
            jsonl::parse(without_bom(line), label).term.ok().map(Into::into)
        }
        Item::Line(line) => whole(without_bom(line)),
        Item::File(text) | Item::Cell(text, _) => whole(text),
        Item::Term(term) => Some(term.to_string()),
        Item::Generated(code, _) => Some(Stretch::term(code).to_string()),
        Item::Statement(window, number) => {
            let (mut scratch, mut code, mut names) = Default::default();
            match window.script.read_into(&window.text, number, &mut scratch, &mut code, &mut names)
            {
                Ok(()) => Some(Term::from_parts(code, names).to_string()),
                Err(_) => copy(window.text[window.script.span(number)].as_bytes()),
            }
        }
        Item::Warning(..) | Item::Refused(..) => None,
    }
}
