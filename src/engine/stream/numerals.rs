//! Lazy K's convention: an item is a Church numeral, and a list never ends.
//!
//! Lazy K takes `list K` for a list's head and `list (K I)` for its tail, so its programs need not
//! give pairs: many end their output with `K 256`. A wrapper around the program makes pairs of those.

use super::evaluator::Evaluator;
use super::lists::{Place, unexpected};
use super::port::ExecuteError;
use crate::engine::data::{Piece, Rigid};
use crate::engine::machine::program::Handle;
use crate::term::Node::{self, App, Var};

pub(super) const LAM: Node<'static> = Node::Lam(None);

/// The least numeral that ends the output, and the one that follows the input forever.
pub(super) const END: usize = 256;

/// `\n f x.f (n f x)`
pub(super) const SUCCESSOR: &[Node<'static>] =
    &[LAM, LAM, LAM, App, Var(1), App, App, Var(2), Var(1), Var(0)];

/// `\program input.pairs (program input)`, where `pairs list = \z.z (list K) (pairs (list (K I)))`.
/// It starts with an application, whose argument is the program that follows these nodes.
#[rustfmt::skip]
pub(super) const WRAPPER: &[Node<'static>] = &[
    App, LAM, LAM, App,
    App, LAM, App, Var(0), Var(0),
    LAM, LAM, LAM, App, App, Var(0),
    App, Var(1), LAM, LAM, Var(1),
    App, App, Var(2), Var(2), App, Var(1), LAM, LAM, Var(0),
    App, Var(1), Var(0),
];

/// The byte that a numeral stands for, or `None` if it is at least [`END`]. It is evaluated no
/// further than that.
pub(super) fn byte(
    evaluator: &mut Evaluator<'_>,
    numeral: Handle,
) -> Result<Option<u8>, ExecuteError> {
    let (mut piece, [successor, zero]) = evaluator.probe(numeral)?;
    for count in 0..=u8::MAX {
        piece = match (piece, evaluator.arguments()) {
            (Piece::Rigid(Rigid::Level(head), 0), _) if head == zero => return Ok(Some(count)),
            (Piece::Rigid(Rigid::Level(head), _), &[rest]) if head == successor => match count {
                u8::MAX => break,
                _ => evaluator.head_of(rest)?,
            },
            _ => return Err(unexpected(evaluator, Place::Numeral(count), piece)),
        };
    }
    Ok(None)
}
