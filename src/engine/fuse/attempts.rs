//! When the machine tries to fuse a function: to find its normal form before anything needs that.
//!
//! A function may have none, so an *attempt* has a budget. The first comes at the function's second
//! application, and each further one at twice as many applications, with twice the budget. Failed
//! attempts may take a quarter of all the work. One that fails leaves only evaluated nodes behind.
//!
//! The function of a call gets an attempt at its first application too. Unfolding that one would
//! spell out every level of a grammar, in each normal form that is made from it.
//!
//! A recursive function has no normal form, so it gets a second, cheaper attempt, for its head normal
//! form alone. If that takes many steps, the function's general body is shared from then on, which saves
//! them. Sharing any other function would do harm: the functions in its body would not be applied again,
//! and so never fused.

use std::mem::take;

use super::heap::{Kind, NONE, Node, NodeId};
use super::machine::{ANY_DEPTH, Frame, Machine, Next};
use crate::engine::data::Reason;

/// The failed attempts that the machine may make before it has done any other work.
const FIRST_FAILURES: u64 = 8;
/// An attempt that is under one abstraction this many times at once has met recursion. Twice is no sign
/// of it: the two binders of a power of numerals come from the same abstraction.
const NESTING_OF_RECURSION: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Target {
    NormalForm,
    Head,
}

#[derive(Clone, Copy, Debug)]
struct Attempt {
    target: Target,
    /// The machine's figures when it began.
    work: u64,
    wasted: u64,
    deadline: u64,
}

#[derive(Debug)]
pub(super) struct Attempts {
    /// The outermost first. The machine's account pays for these.
    under_way: Vec<Attempt>,
    /// The work at which the innermost one fails.
    pub(super) deadline: u64,
    /// The work of failed attempts, for each target.
    wasted: [u64; 2],
    /// Whether the last attempt at a normal form that failed had met recursion.
    met_recursion: bool,
}

impl Default for Attempts {
    fn default() -> Attempts {
        Attempts { under_way: Vec::new(), deadline: u64::MAX, wasted: [0; 2], met_recursion: false }
    }
}

impl Attempts {
    #[inline]
    pub(super) fn are_none(&self) -> bool {
        self.under_way.is_empty()
    }
}

impl Machine {
    /// Notes an application of a function with no known normal form, and may begin an attempt.
    #[inline]
    pub(super) fn consider_attempt(
        &mut self,
        function: NodeId,
        argument: NodeId,
        is_step: bool,
    ) -> Result<Option<Next>, Reason> {
        // After the largest power of two, an attempt is due each time that as many calls have passed.
        let calls = self.heap[function].calls.checked_add(1).unwrap_or(1 << 15);
        self.heap[function].calls = calls;
        let is_call = !is_step && self.shapes[self.shape(function)].is_normal;
        if !(calls.is_power_of_two() && (is_call || calls >= self.policy.least_calls)) {
            return Ok(None);
        } else if self.begin_attempt(Target::NormalForm, function, argument)? {
            return Ok(Some(Next::Read(function, ANY_DEPTH)));
        }
        Ok(self.begin_attempt(Target::Head, function, argument)?.then_some(Next::Return(function)))
    }

    /// Returns whether one could be afforded.
    fn begin_attempt(
        &mut self,
        target: Target,
        function: NodeId,
        argument: NodeId,
    ) -> Result<bool, Reason> {
        let Attempts { deadline, wasted, met_recursion, .. } = self.attempts;
        let (work, wasted, budget) = (self.work, wasted[target as usize], self.policy.budget);
        let Node { calls, is_shared, .. } = self.heap[function];
        let may_share =
            (met_recursion || self.policy.shares_any) && calls >= self.policy.least_calls_shared;
        let is_needless = target == Target::Head && (is_shared || !may_share);
        if is_needless || work >= deadline || wasted > work / 4 + FIRST_FAILURES * budget {
            return Ok(false);
        }
        let before = take(&mut self.steps);
        self.push(Frame::Attempt { function, argument, before })?;
        let attempt = Attempt { target, work, wasted, deadline };
        self.account.push(&mut self.attempts.under_way, attempt)?;
        self.attempts.deadline =
            deadline.min(work + self.policy.most_budget.min(budget * u64::from(calls)));
        Ok(true)
    }

    /// Ends the innermost attempt, whose `frame` has been popped. Returns the application it held up.
    fn end_attempt(&mut self, frame: Frame) -> (Attempt, NodeId, NodeId) {
        let Frame::Attempt { function, argument, before } = frame else { unreachable!() };
        let attempt = self.attempts.under_way.pop().expect("each such frame has its attempt");
        (self.attempts.deadline, self.steps) = (attempt.deadline, before);
        (attempt, function, argument)
    }

    /// The innermost attempt has succeeded, and its `frame` has been popped.
    pub(super) fn complete_attempt(&mut self, frame: Frame) -> Result<Next, Reason> {
        let (_, function, argument) = self.end_attempt(frame);
        let size = self.shapes[self.shape(self.heap[function].normal)].size;
        self.largest_fused = self.largest_fused.max(size);
        self.go_into(function, argument)
    }

    /// An attempt at a head normal form has come to `value`, and its `frame` has been popped.
    pub(super) fn go_to_head(&mut self, frame: Frame, value: NodeId) -> Result<Next, Reason> {
        if self.is_function(value) {
            self.frames.push(frame);
            return Ok(Next::Evaluate(match self.heap[value].kind {
                Kind::Called => self.contract(value)?,
                _ => self.general(value)?[1],
            }));
        }
        let saves_much = self.shapes.counts.value(self.steps) >= self.policy.least_saved.into();
        let (_, function, argument) = self.end_attempt(frame);
        self.heap[function].is_shared |= saves_much;
        self.go_into(function, argument)
    }

    #[cold]
    pub(super) fn abandon_attempt(&mut self) -> Result<Next, Reason> {
        let (mut entered, mut account) = (Vec::new(), self.account.sibling());
        let (attempt, function, argument) = loop {
            match self.frames.pop().expect("an attempt is under way") {
                Frame::Update { node, .. } => self.heap[node].value = NONE,
                Frame::Body { value, .. } if value != NONE => {
                    account.push(&mut entered, self.origin(value).0)?
                }
                frame @ Frame::Attempt { .. } => break self.end_attempt(frame),
                _ => {}
            }
        };
        self.attempts.wasted[attempt.target as usize] = attempt.wasted + self.work - attempt.work;
        if attempt.target == Target::NormalForm {
            entered.sort_unstable();
            self.attempts.met_recursion =
                entered.chunk_by(PartialEq::eq).any(|same| same.len() >= NESTING_OF_RECURSION);
            if self.begin_attempt(Target::Head, function, argument)? {
                return Ok(Next::Return(function));
            }
        }
        self.go_into(function, argument)
    }
}
