//! One thread's buffers, in which a run leaves its result.

use std::cell::RefCell;

use num_bigint::BigUint;

use super::proofs::Proofs;
use crate::engine::data::{Account, Exact, Measure, Output};
use crate::engine::small::{SmallMachine, Substitution};
use crate::platform::Instant;
use crate::term::{Code, Graph};

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::new(Scratch::with_approximants());
}

/// Runs `body` with this thread's scratch, or with a new one while the thread is ending.
pub(crate) fn with_scratch<R>(mut body: impl FnMut(&mut Scratch) -> R) -> R {
    let result = SCRATCH.try_with(|cell| cell.try_borrow_mut().ok().map(|mut own| body(&mut own)));
    result.ok().flatten().unwrap_or_else(|| body(&mut Scratch::with_approximants()))
}

/// The buffers are reused from term to term.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    pub(super) substitution: Substitution,
    pub(super) machine: SmallMachine,
    pub(super) proofs: Proofs,
    pub(super) output: Output,
    /// The last result's graph, if one was to be kept and `output` does not have the tree.
    pub(super) graph: Option<(Graph, Account)>,
    /// The last result's number, if one was to be kept and `output` does not have the tree.
    pub(super) number: Option<BigUint>,
    /// The last result's figures in full, if they were asked for and one has saturated.
    pub(super) exact: Option<Exact>,
    /// The deadline of the next run, if its term has already had some tries.
    pub(super) deadline: Option<Instant>,
    /// Whether the caller gets what a stopped run reached. Under a step or size limit that is an
    /// answer, so the prover must not cut the run short.
    pub(super) gives_approximants: bool,
    /// Whether the caller can use a tree as it is, where it has asked for a graph.
    pub(super) accepts_tree: bool,
}

impl Scratch {
    pub(super) fn with_approximants() -> Scratch {
        Scratch { gives_approximants: true, ..Scratch::default() }
    }

    /// The tree of the last result, or the start of one. If the tree was not to be kept, it may be cut
    /// short.
    pub(crate) fn output(&self) -> &Code {
        &self.output.code
    }

    /// The same, by value. A small one is copied, so that the buffer stays.
    pub(crate) fn take_output(&mut self) -> Code {
        let code = &mut self.output.code;
        if code.byte_len() <= 1 << 12 { code.clone() } else { std::mem::take(code) }
    }

    /// The number of a numeral whose tree was not made. A caller that asked for a number must take it.
    #[inline]
    pub(crate) fn take_number(&mut self) -> Option<BigUint> {
        self.number.take()
    }

    /// The figures in full of the last result, which has this `measure`. They must have been asked for.
    pub(crate) fn take_exact(&mut self, measure: &Measure) -> Exact {
        Exact::of(measure).or(self.exact.take()).expect("the run worked out what had saturated")
    }
}
