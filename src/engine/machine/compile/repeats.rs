//! Turns a long run `f (f (… (f t)))` into code of logarithmic size.
//!
//! Each application in such a run would get a block of its own, which may well be entered only once,
//! and numerals make up most of many terms. So `g` is defined as `f` composed with itself a few
//! times, and the run becomes a shorter run of `g`, which is shortened in the same way:
//!
//! ```text
//! f (f (… t))   becomes   (λf x.(λg.g (g (… x))) (λy.f (… (f y)))) f t
//! ```
//!
//! The new abstractions are [`UNCOUNTED`]: applying one is not counted as a step. Each is written
//! with its argument, so none reaches a normal form. So the normal form and the count stay the same.

use std::iter::repeat_n;

use super::effort::Optimize;
use crate::term::{Code, Name, Op};

const UNCOUNTED: Name = Name::UNCOUNTED;

/// The applications in one composed function. Each call of it is one block more to run.
const COMPOSED: usize = 6;
/// A shorter run stays as it is, since the compiler can often evaluate it.
const SHORTEST: usize = 6 * COMPOSED;
/// That evaluation takes time, so under [`Optimize::Briefly`] more runs are shortened.
const SHORTEST_IF_BRIEF: usize = 3 * COMPOSED;

/// `code` with its long runs shortened, unless that has more than `most` bytes.
pub(super) fn shortened(code: &Code, optimize: Optimize, most: usize) -> Option<Code> {
    let shortest = if optimize == Optimize::Briefly { SHORTEST_IF_BRIEF } else { SHORTEST };
    let (bytes, mut ops, mut made) = (code.as_bytes(), code.ops(), Code::default());
    // The bytes up to `copied` have been dealt with.
    let (mut copied, mut is_function) = (0, false);
    while let Some(op) = ops.next() {
        if std::mem::replace(&mut is_function, op == Op::App) && op.children() == 0 {
            let (mut length, mut ahead, first_end) =
                (1, ops.clone(), bytes.len() - ops.remaining());
            while ahead.next() == Some(Op::App) && ahead.next() == Some(op) {
                (length, ops) = (length + 1, ahead.clone());
            }
            let end = bytes.len() - ops.remaining();
            if length >= shortest {
                // Each further application in the run has one byte and a copy of the function.
                let function = (end - first_end) / (length - 1) - 1;
                made.buffer().extend_from_slice(&bytes[copied..first_end - function]);
                made.extend([Op::App, Op::Lam(UNCOUNTED), Op::Lam(UNCOUNTED)]);
                compose(length, 1, 0, &mut made);
                copied = end - function;
            }
            if made.byte_len() + end - copied > most {
                return None;
            }
        }
    }
    made.buffer().extend_from_slice(&bytes[copied..]);
    (made.byte_len() <= most).then_some(made)
}

/// Writes `f` applied `times` times to `x`. It recurses once for each digit of `times`.
fn compose(times: usize, f: u32, x: u32, made: &mut Code) {
    if times < 2 * COMPOSED {
        return made.extend(run(Op::Var(f), times).chain([Op::Var(x)]));
    }
    made.extend(run(Op::Var(f), times % COMPOSED).chain([Op::App, Op::Lam(UNCOUNTED)]));
    compose(times / COMPOSED, 0, x + 1, made);
    made.push(Op::Lam(UNCOUNTED));
    made.extend(run(Op::Var(f + 1), COMPOSED).chain([Op::Var(0)]));
}

/// All of a run but its last argument.
fn run(function: Op, length: usize) -> impl Iterator<Item = Op> {
    repeat_n([Op::App, function], length).flatten()
}
