//! The first try at every term: a small machine on the calling thread, for a fixed amount of work.
//!
//! It is the Leftmost EXAM with linked environments and sharing. It compiles nothing, reclaims
//! nothing and wakes nobody, so a tiny term costs only its own steps. A term that outlasts it starts
//! again on the workers. What it does depends on the term and the limits alone, so it is the one
//! place where a proof of divergence may take the place of a step limit.

mod watch;

use super::Reason;
use super::limits::Limits;
use super::output::{Output, Piece, Rigid};
use super::tree::{Branch, Place, Tree};
use crate::term::Code;
use watch::Watch;

/// Terms with more bytes of code than this go straight to the workers.
const MAX_BYTES: usize = 1 << 17;
/// The transitions allowed: about as long as compiling the term and starting a worker would take.
const BASE_WORK: u64 = 24_000;
const WORK_PER_NODE: u64 = 6;
/// No cost is above the count, so the count cannot overflow between two checks against this.
const MAX_STEPS: u64 = 1 << 61;
/// The oldest jobs that get a look when the work runs out, and the transitions for each.
const SCOUTED_JOBS: usize = 16;
const SCOUT_WORK: u64 = 400;

type EntryId = u32;
type LinkId = u32;

/// A piece of the term, with the entries of its variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Closure {
    place: Place,
    env: LinkId,
}

/// The place of a closure that is a variable of the result. Its `env` is the variable's level.
const VARIABLE: Place = Place::MAX;

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// Never changes.
    term: Closure,
    /// The weak head normal form of `term` once that is known to be an abstraction; else `term`.
    value: Closure,
    /// The steps from `term` to `value`.
    cost: u64,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    entry: EntryId,
    next: LinkId,
}

/// An entry under evaluation, to be given its value.
#[derive(Clone, Copy, Debug)]
struct Frame {
    entry: EntryId,
    /// The stack's floor outside this evaluation.
    floor: u32,
    steps: u64,
}

/// The arguments of one rigid head. They wait on the stack, from `floor` up.
#[derive(Clone, Copy, Debug)]
struct Jobs {
    floor: u32,
    depth: u32,
    nesting: u32,
}

#[derive(Debug, Default)]
pub(super) struct Sprint {
    tree: Tree,
    entries: Vec<Entry>,
    links: Vec<Link>,
    stack: Vec<EntryId>,
    frames: Vec<Frame>,
    jobs: Vec<Jobs>,
    watch: Watch,
    /// The stack's floor when the machine last stopped.
    floor: usize,
}

/// A job.
#[derive(Clone, Copy, Debug)]
struct Start {
    at: Closure,
    depth: u32,
    nesting: u32,
}

/// How a sprint ended, if it did.
#[derive(Clone, Copy, Debug)]
pub(super) struct Finish {
    pub(super) stop: Option<Reason>,
    pub(super) steps: u64,
    pub(super) steps_made: u64,
}

impl Sprint {
    /// Normalizes `code` into `output`, or returns `None` if that is too much work.
    #[inline]
    pub(super) fn run(
        &mut self,
        code: &Code,
        limits: &Limits,
        output: &mut Output,
    ) -> Option<Finish> {
        if code.byte_len() > MAX_BYTES {
            return None;
        }
        self.tree.load(code);
        self.entries.clear();
        self.links.clear();
        let max_work = BASE_WORK + WORK_PER_NODE * self.tree.branches.len() as u64;
        let whole = Start { at: Closure { place: 0, env: 0 }, depth: 0, nesting: 0 };
        self.go(whole, max_work, limits, output).or_else(|| self.scout(limits))
    }

    /// Looks briefly at the jobs that wait, since a loop in one of them settles the matter, however
    /// long those to its left would take.
    #[cold]
    fn scout(&mut self, limits: &Limits) -> Option<Finish> {
        let mut end = self.frames.first().map_or(self.floor, |frame| frame.floor as usize);
        let mut waiting = Vec::new();
        for &Jobs { floor, depth, nesting } in self.jobs.iter().rev() {
            let entries = &self.stack[floor as usize..std::mem::replace(&mut end, floor as usize)];
            let start = |&entry| Start { at: self.entries[entry as usize].term, depth, nesting };
            waiting.extend(entries.iter().rev().map(start));
        }
        let mut unused = Output::default();
        let mut finishes = waiting.iter().rev().take(SCOUTED_JOBS);
        let diverges = |finish: &Finish| finish.stop == Some(Reason::Diverges);
        finishes.find_map(|&start| self.go(start, SCOUT_WORK, limits, &mut unused).filter(diverges))
    }

    #[inline(always)]
    fn go(
        &mut self,
        start: Start,
        max_work: u64,
        limits: &Limits,
        output: &mut Output,
    ) -> Option<Finish> {
        let Sprint { tree, entries, links, stack, frames, jobs, watch, .. } = self;
        stack.clear();
        frames.clear();
        jobs.clear();
        let max_steps = limits.max_steps.unwrap_or(u64::MAX);
        let max_size = limits.max_size.unwrap_or(u64::MAX);
        let max_nesting = limits.depth.unwrap_or(u64::MAX);

        let Start { mut at, mut depth, mut nesting } = start;
        let (mut steps, mut steps_made, mut work) = (0u64, 0, 0);
        let mut floor = 0;
        let mut next_look = watch.start();
        // `None` is for giving up.
        let stop = 'run: loop {
            work += 1;
            let entry = 'head: {
                let head = match tree.branches.get(at.place as usize) {
                    Some(&Branch::App(argument)) => {
                        if work >= next_look {
                            if steps > max_steps {
                                break 'run Some(Some(Reason::StepLimit));
                            } else if work > max_work {
                                break 'run None;
                            }
                            let state =
                                watch::State { at, height: stack.len(), size: output.extent.size };
                            match watch.look(state, work, tree, entries, links) {
                                Some(next) => next_look = next.min(max_work),
                                None => break 'run Some(Some(Reason::Diverges)),
                            }
                        }
                        stack.push(match tree.at(argument) {
                            Branch::Var(index) => {
                                work += u64::from(index / 4);
                                lookup(links, at.env, index)
                            }
                            _ => append(entries, Closure { place: argument, env: at.env }),
                        });
                        at.place += 1;
                        continue 'run;
                    }
                    Some(&Branch::Lam(name)) => {
                        let entry = if stack.len() > floor {
                            steps += 1;
                            steps_made += 1;
                            stack.pop()?
                        } else if let Some(frame) = frames.pop() {
                            let entry = &mut entries[frame.entry as usize];
                            (entry.value, entry.cost) = (at, steps - frame.steps);
                            floor = frame.floor as usize;
                            continue 'run;
                        } else if steps > max_steps {
                            break 'run Some(Some(Reason::StepLimit));
                        } else if output.extent.size >= max_size {
                            break 'run Some(Some(Reason::SizeLimit));
                        } else {
                            output.write(Piece::Lam(name), depth);
                            depth += 1;
                            append(entries, Closure { place: VARIABLE, env: depth - 1 })
                        };
                        links.push(Link { entry, next: at.env });
                        at = Closure { place: at.place + 1, env: links.len() as LinkId - 1 };
                        continue 'run;
                    }
                    Some(&Branch::Var(index)) => {
                        work += u64::from(index / 4);
                        break 'head lookup(links, at.env, index);
                    }
                    Some(&Branch::Loose(index)) => Rigid::loose(index),
                    Some(&Branch::Free(name)) => Rigid::Free(name),
                    Some(Branch::Hole) => Rigid::Hole,
                    None => Rigid::Level(at.env as i32),
                };

                // The head is rigid. Entries under evaluation are left to be evaluated again.
                if let Some(outermost) = frames.first() {
                    floor = outermost.floor as usize;
                    frames.clear();
                }
                let arguments = stack.len() - floor;
                let piece = Piece::Rigid(head, arguments as u32);
                if steps > max_steps {
                    break 'run Some(Some(Reason::StepLimit));
                } else if output.extent.size + piece.nodes() > max_size {
                    break 'run Some(Some(Reason::SizeLimit));
                }
                output.write(piece, depth);
                if u64::from(nesting) >= max_nesting {
                    stack.drain(floor..).for_each(|_| output.write(Piece::HOLE, depth));
                } else if arguments > 0 {
                    jobs.push(Jobs { floor: floor as u32, depth, nesting: nesting + 1 });
                }
                let Some(&next) = jobs.last() else { break 'run Some(None) };
                let entry = stack.pop()?;
                (floor, depth, nesting) = (stack.len(), next.depth, next.nesting);
                if floor == next.floor as usize {
                    jobs.pop();
                }
                entry
            };

            if work > 2 * max_work || steps > MAX_STEPS {
                break 'run None;
            }
            let Entry { value, cost, .. } = entries[entry as usize];
            steps += cost;
            at = value;
            if matches!(tree.branches.get(at.place as usize), Some(Branch::App(_)))
                && !limits.no_sharing
            {
                frames.push(Frame { entry, floor: floor as u32, steps });
                floor = stack.len();
            }
        };
        self.floor = floor;
        Some(Finish { stop: stop?, steps, steps_made })
    }
}

#[inline(always)]
fn lookup(links: &[Link], mut env: LinkId, index: u32) -> EntryId {
    for _ in 0..index {
        env = links[env as usize].next;
    }
    links[env as usize].entry
}

#[inline(always)]
fn append(entries: &mut Vec<Entry>, term: Closure) -> EntryId {
    entries.push(Entry { term, value: term, cost: 0 });
    entries.len() as EntryId - 1
}
