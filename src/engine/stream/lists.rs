//! Takes a program's result apart as a list of bits, bytes or numerals.
//!
//! To find out what a term is, it is *probed*: applied to two new variables `a` and `b`, and
//! evaluated. A pair gives `a head tail b`, the end of a list and the bit 1 give `b`, and the bit 0
//! gives `a`. No handle to the term is kept meanwhile, since that could keep alive all the input that
//! it reads.

use std::io::{Read, Write};

use super::evaluator::{Evaluator, Slot};
use super::numerals;
use super::port::{ExecuteError, Io, Port};
use crate::engine::data::{Config, Piece, Rigid, Stats};
use crate::engine::machine::program::Handle;
use crate::term::Term;

pub(crate) fn execute(
    config: &Config,
    program: &Term,
    io: Io,
    input: &mut dyn Read,
    output: &mut dyn Write,
    stats: &mut Stats,
) -> Result<(), ExecuteError> {
    let mut evaluator = Evaluator::new(config, program, Port::new(io, input, output))?;
    let ended = write_items(&mut evaluator);
    *stats = evaluator.stats();
    evaluator.port.flush()?;
    ended
}

fn write_items(evaluator: &mut Evaluator<'_>) -> Result<(), ExecuteError> {
    while let Some(item) = next(evaluator, Slot::Output, Place::Output)? {
        let item = match evaluator.port.io {
            Io::Bits => bit(evaluator, item, Place::Item)?,
            Io::Bytes => byte(evaluator, item)?,
            Io::Numerals => match numerals::byte(evaluator, item)? {
                Some(byte) => byte,
                None => break,
            },
        };
        evaluator.port.write(item)?;
    }
    Ok(())
}

fn byte(evaluator: &mut Evaluator<'_>, list: Handle) -> Result<u8, ExecuteError> {
    if let Some(byte) = evaluator.as_input_byte(list) {
        return Ok(byte);
    }
    evaluator.hold(Slot::Byte, list);
    let mut byte = 0;
    for count in 0..8 {
        let Some(item) = next(evaluator, Slot::Byte, Place::AfterBits(count))? else {
            return Err(malformed(evaluator, Place::AfterBits(count), "the end of a list"));
        };
        byte = byte << 1 | bit(evaluator, item, Place::Bit(count))?;
    }
    match next(evaluator, Slot::Byte, Place::AfterBits(8))? {
        None => Ok(byte),
        Some(_) => Err(malformed(evaluator, Place::AfterBits(8), "a ninth item")),
    }
}

/// The head of the list in `slot`, which then holds its tail.
#[inline(always)]
fn next(
    evaluator: &mut Evaluator<'_>,
    slot: Slot,
    place: Place,
) -> Result<Option<Handle>, ExecuteError> {
    let list = evaluator.take(slot);
    let (piece, [a, b]) = evaluator.probe(list)?;
    match (piece, evaluator.arguments()) {
        (Piece::Rigid(Rigid::Level(head), _), &[_, tail, item]) if head == a => {
            evaluator.hold(slot, tail);
            Ok(Some(item))
        }
        (Piece::Rigid(Rigid::Level(head), 0), _) if head == b => Ok(None),
        _ => Err(unexpected(evaluator, place, piece)),
    }
}

#[inline(always)]
fn bit(evaluator: &mut Evaluator<'_>, term: Handle, place: Place) -> Result<u8, ExecuteError> {
    match evaluator.probe(term)? {
        (Piece::Rigid(Rigid::Level(head), 0), [a, b]) if head == a || head == b => {
            Ok(u8::from(head == b))
        }
        (piece, _) => Err(unexpected(evaluator, place, piece)),
    }
}

/// Which part of the output is being probed, for an error message.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Output,
    Item,
    AfterBits(u8),
    Bit(u8),
    /// What follows so many successors.
    Numeral(u8),
}

#[cold]
pub(super) fn unexpected(
    evaluator: &mut Evaluator<'_>,
    place: Place,
    piece: Piece,
) -> ExecuteError {
    let found = format!("`{}`", evaluator.read_back(piece));
    malformed(evaluator, place, &found)
}

#[cold]
fn malformed(evaluator: &Evaluator<'_>, place: Place, found: &str) -> ExecuteError {
    let item = match evaluator.port.io {
        Io::Bits => "bit",
        Io::Bytes => "byte",
        Io::Numerals => "numeral",
    };
    let (written, number) = (evaluator.port.items_written, evaluator.port.items_written + 1);
    let expected = match place {
        Place::Output if written == 0 => "a pair or the end of the list".to_string(),
        Place::Output => format!("a pair or the end of the list after {item} {written}"),
        Place::Item => format!("a bit as item {number}"),
        Place::Numeral(0) => format!("a numeral as item {number}"),
        Place::Numeral(count) => format!("more of numeral {number} after it counted to {count}"),
        Place::AfterBits(0) => format!("a list of eight bits as byte {number}"),
        Place::AfterBits(8) => format!("the end of byte {number} after eight bits"),
        Place::AfterBits(count) => format!("more of byte {number} after its bit {count}"),
        Place::Bit(count) => format!("a bit as item {} of byte {number}", count + 1),
    };
    let message =
        format!("the output is not a list of {item}s: expected {expected}, found {found}");
    ExecuteError::Malformed(message)
}
