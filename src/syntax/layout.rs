//! Parentheses and spaces, for the notations that are written with λ.

use super::writer::{Sink, WriteError};
use crate::term::{Code, Name, Op};

/// How a notation spells binders and variables. `depth` counts the binders around the node.
pub(super) trait Style {
    /// Whether a space comes before an argument.
    fn is_spaced(&self) -> bool;
    /// What follows the λ.
    fn binder(&mut self, name: Name, depth: u32, out: &mut Vec<u8>);
    fn variable(&mut self, index: u32, depth: u32, out: &mut Vec<u8>) -> Result<(), WriteError>;
    fn free(&mut self, name: Name, out: &mut Vec<u8>) -> Result<(), WriteError>;
}

/// Applications that share a head, and still have arguments to come.
///
/// It is dropped as its last argument starts, and hands that its parentheses to close. So neither
/// a long spine nor a deep numeral needs more than one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spine {
    arguments: usize,
    parentheses: usize,
    depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Body,
    Function,
    Argument,
}

#[inline]
pub(super) fn write(
    code: &Code,
    unicode: bool,
    style: &mut impl Style,
    outer: &mut Vec<Spine>,
    sink: &mut impl Sink,
) -> Result<(), WriteError> {
    outer.clear();
    // The innermost spine. With no arguments, there is none.
    let mut spine = Spine::default();
    let (mut place, mut depth) = (Place::Body, 0);
    // How many to close when the current subterm ends.
    let mut parentheses = 0;
    for op in code.ops() {
        sink.drain()?;
        let out = sink.buffer();
        match op {
            Op::App if place == Place::Function => {
                spine.arguments += 1;
                continue;
            }
            Op::App => {
                if place == Place::Argument {
                    out.push(b'(');
                    parentheses += 1;
                }
                if spine.arguments > 0 {
                    outer.push(spine);
                }
                spine = Spine { arguments: 1, parentheses, depth };
                (place, parentheses) = (Place::Function, 0);
                continue;
            }
            Op::Lam(name) => {
                if place != Place::Body {
                    out.push(b'(');
                    parentheses += 1;
                }
                if unicode {
                    out.extend_from_slice("λ".as_bytes());
                } else {
                    out.push(b'\\');
                }
                style.binder(name, depth, out);
                (place, depth) = (Place::Body, depth + 1);
                continue;
            }
            Op::Var(index) => style.variable(index, depth, out)?,
            Op::Free(name) => style.free(name, out)?,
            Op::Hole => out.push(b'?'),
        }
        sink.repeat(b')', parentheses)?;
        if spine.arguments == 0 {
            break;
        }
        if style.is_spaced() {
            sink.buffer().push(b' ');
        }
        (place, depth, parentheses) = (Place::Argument, spine.depth, 0);
        spine.arguments -= 1;
        if spine.arguments == 0 {
            parentheses = spine.parentheses;
            spine = outer.pop().unwrap_or_default();
        }
    }
    Ok(())
}

#[inline]
pub(super) fn push_decimal(number: u64, out: &mut Vec<u8>) {
    if number < 10 {
        return out.push(b'0' + number as u8);
    }
    let (mut digits, mut start, mut rest) = ([0; 20], 20, number);
    while rest > 0 {
        start -= 1;
        digits[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    out.extend_from_slice(&digits[start..]);
}
