//! The first try at a tiny term: a few leftmost β-steps by substitution, on its bytes.
//!
//! Most tiny terms are normal after a step or two. A machine would visit every node of such a term to
//! write it again, while a substitution touches only the redex. This gives up on a term that would
//! pass a limit, so it never has to tell which limit comes first.

use crate::engine::data::{Config, Output};
use crate::term::{APP, Code, LAM, VAR};

/// The most nodes that the term may have at any step. Each must be one byte.
const MAX_NODES: usize = 64;
/// Every index must start below this. It then still fits its byte under [`MAX_NODES`] more binders.
const INDEX_BOUND: u8 = 64;
/// The most steps. A longer run is quicker on the small machine, which shares work.
const MAX_STEPS: u64 = 12;

/// Holds a term. Any `u8` is an index into it with [`MAX_NODES`] bytes to spare, so a copy can have
/// that fixed length and needs no bounds check.
type Buffer = [u8; 256 + MAX_NODES];

#[derive(Debug)]
pub(crate) struct Substitution {
    /// The term before a step and after it. The two swap roles at each step. The bytes past a term's
    /// end are arbitrary.
    terms: [Buffer; 2],
    /// For the walks of a body and of an argument.
    stacks: [Stack; 2],
}

impl Default for Substitution {
    fn default() -> Substitution {
        Substitution { terms: [[0; size_of::<Buffer>()]; 2], stacks: [[0; 256]; 2] }
    }
}

impl Substitution {
    /// Writes the normal form of `code` and returns the steps to it, or writes nothing.
    #[inline]
    pub(crate) fn run(&mut self, code: &Code, config: &Config, output: &mut Output) -> Option<u64> {
        if config.depth.is_some() {
            return None;
        }
        let Substitution { terms: [term, next], stacks } = self;
        let (mut term, mut next) = (term, next);
        let mut length = load(code.as_bytes(), term)?;
        let max_steps = config.max_steps.map_or(MAX_STEPS, |steps| steps.min(MAX_STEPS));
        let (mut steps, mut from) = (0, 0);
        while let Some(redex) = leftmost_redex(term, from, length) {
            if steps == max_steps {
                return None;
            }
            length = contract(term, length, redex, next, stacks)?;
            (term, next) = (next, term);
            // To the left, only the parent of a redex can become one.
            (steps, from) = (steps + 1, redex.saturating_sub(1));
        }
        if config.max_size.is_some_and(|size| size < length.into()) {
            return None;
        }
        write(term, length, output, &mut stacks[0]);
        Some(steps)
    }
}

#[inline]
fn load(bytes: &[u8], term: &mut Buffer) -> Option<u8> {
    let term = &mut term[..MAX_NODES];
    term.fill(APP);
    term.get_mut(..bytes.len())?.copy_from_slice(bytes);
    let is_unfit = |byte| (APP < byte && byte < LAM) | (byte >= VAR + INDEX_BOUND);
    (!term.iter().fold(false, |unfit, &byte| unfit | is_unfit(byte))).then_some(bytes.len() as u8)
}

/// In prefix order, a redex is an application and then an abstraction. This tries eight places at a
/// time.
#[inline]
fn leftmost_redex(term: &Buffer, mut from: u8, length: u8) -> Option<u8> {
    const HIGH: u64 = u64::from_le_bytes([VAR; 8]);
    let word = |at: usize| u64::from_le_bytes(*term[at..].first_chunk().unwrap());
    // In each byte, the sum carries into the high bit exactly if one of the low seven bits is set.
    let has_low_bits = |word: u64| (word & !HIGH) + !HIGH;
    while from < length {
        let (nodes, next) = (word(from.into()), word(usize::from(from) + 1));
        let redexes = !(has_low_bits(nodes) | nodes) & has_low_bits(next) & !next & HIGH;
        if redexes != 0 {
            return Some(from + redexes.trailing_zeros() as u8 / 8).filter(|&at| at < length);
        }
        from += 8;
    }
    None
}

/// Makes one β-step from `term` to `next`, and returns the new length if the term still fits. That is
/// `beta` with every `sub` that it leads to, so this tier has no other transitions.
#[inline(never)]
fn contract(
    term: &Buffer,
    length: u8,
    redex: u8,
    next: &mut Buffer,
    [body_stack, argument_stack]: &mut [Stack; 2],
) -> Option<u8> {
    next[..MAX_NODES].copy_from_slice(&term[..MAX_NODES]);
    let (mut body, mut written) = (Walk::new(term, redex + 2, body_stack), redex);
    // Where the argument starts and ends, or 0 until the body has needed it.
    let (mut argument, mut end) = (0, 0);
    loop {
        let variable = body.pass_to_variable(|node| put(next, &mut written, node));
        if variable != body.first_free {
            put(next, &mut written, variable - u8::from(variable > body.first_free));
        } else if usize::from(written) > MAX_NODES {
            return None;
        } else {
            if argument == 0 {
                argument = end_of(term, body.place, body.waiting);
            }
            let mut copy = Walk::new(term, argument, argument_stack);
            end = loop {
                let variable = copy.pass_to_variable(|node| put(next, &mut written, node));
                let shift = if variable >= copy.first_free { body.first_free - VAR } else { 0 };
                // It wraps only in a term that is too long to keep.
                put(next, &mut written, variable.wrapping_add(shift));
                if !copy.resume() {
                    break copy.place;
                }
            };
        }
        if !body.resume() {
            break;
        }
    }
    if argument == 0 {
        end = end_of(term, body.place, 1);
    }
    next[written.into()..][..MAX_NODES].copy_from_slice(&term[end.into()..][..MAX_NODES]);
    Some(written + (length - end)).filter(|&length| usize::from(length) <= MAX_NODES)
}

#[inline(always)]
fn put(term: &mut Buffer, place: &mut u8, node: u8) {
    term[usize::from(*place)] = node;
    *place += 1;
}

#[inline]
fn write(term: &Buffer, length: u8, output: &mut Output, stack: &mut Stack) {
    let (mut walk, mut indices, mut open) = (Walk::new(term, 0, stack), 0, false);
    loop {
        let variable = walk.pass_to_variable(drop);
        indices += u64::from(variable - VAR);
        open |= variable >= walk.first_free;
        if !walk.resume() {
            break;
        }
    }
    output.extent.add_bound(length.into(), indices);
    output.extent.open = open;
    let buffer = output.code.buffer();
    buffer.extend_from_slice(&term[..MAX_NODES]);
    buffer.truncate(length.into());
}

/// The place after the `missing` subterms at `place`.
#[inline]
fn end_of(term: &Buffer, mut place: u8, mut missing: u8) -> u8 {
    while missing > 0 {
        let node = term[usize::from(place)];
        missing = missing + u8::from(node == APP) - u8::from(node >= VAR);
        place += 1;
    }
    place
}

/// For each argument that a walk has yet to reach: its [`Walk::first_free`].
type Stack = [u8; 256];

/// Follows one subterm in prefix order, from variable to variable.
struct Walk<'a> {
    term: &'a Buffer,
    place: u8,
    /// The least byte that, at `place`, is a variable bound outside the subterm.
    first_free: u8,
    stack: &'a mut Stack,
    /// How many arguments are on `stack`.
    waiting: u8,
}

impl<'a> Walk<'a> {
    #[inline(always)]
    fn new(term: &'a Buffer, place: u8, stack: &'a mut Stack) -> Walk<'a> {
        Walk { term, place, first_free: VAR, stack, waiting: 0 }
    }

    /// Returns the next variable, after giving the nodes before it to `each`.
    #[inline(always)]
    fn pass_to_variable(&mut self, mut each: impl FnMut(u8)) -> u8 {
        loop {
            let node = self.term[usize::from(self.place)];
            self.place += 1;
            if node >= VAR {
                return node;
            }
            each(node);
            self.stack[usize::from(self.waiting)] = self.first_free;
            self.waiting += u8::from(node == APP);
            self.first_free += u8::from(node != APP);
        }
    }

    /// Goes on after a variable, unless that ended the subterm.
    #[inline(always)]
    fn resume(&mut self) -> bool {
        let Some(waiting) = self.waiting.checked_sub(1) else { return false };
        (self.waiting, self.first_free) = (waiting, self.stack[usize::from(waiting)]);
        true
    }
}
