//! The *small machine*, which tries to normalize a small term on the calling thread within a fixed
//! amount of *work*. A unit of work is about one transition.
//!
//! It is the Leftmost EXAM, with environments as linked lists and with entries that record their
//! values. It compiles nothing, reclaims nothing and starts no thread, so a tiny term costs only its
//! own steps. If the work runs out, the term starts again on the workers.
//!
//! It also [looks for loops](watch). Whether it finds one depends only on the term and the limits, so
//! it may report `diverges` where the run would have met its step limit, and the status is still the
//! same every time.

mod definitions;
mod nodes;
mod store;
mod table;
mod watch;

use self::definitions::{Definitions, Loaded};
use self::nodes::{Leaf, MAX_BYTES, Node, Nodes, UNBOUND, VARIABLE};
use self::store::{Closure, EntryId, Store, Used};
use self::table::{Table, table};
use self::watch::Watch;
use crate::engine::data::{Config, Output, Piece, Reason, Rigid};
use crate::term::{Code, Depth, Name, Names, Op};

/// A try is *full* or *brief*. This is the work of a full one, which also grows with the term's
/// bytes.
const FULL_WORK: u32 = 24_000;
const FULL_WORK_PER_BYTE: u32 = 3;
const MAX_WORK: u32 = FULL_WORK + FULL_WORK_PER_BYTE * MAX_BYTES as u32;
/// The work of a brief try, which takes about a quarter as long as compiling and starting a worker.
const BRIEF_WORK: u32 = 2_500;
const BRIEF_WORK_PER_BYTE: u32 = 8;
/// Under a step limit of at most this, the first try is a full one. That usually reaches the limit,
/// so nothing has to be compiled.
const FEW_STEPS: u64 = 10_000;
/// The machine gives up past this count. A `sub` adds a recorded cost, which is at most the count so
/// far, so the count cannot overflow between two checks.
const MAX_STEPS: u64 = 1 << 61;
/// When the work runs out, this many of the oldest waiting jobs are searched for a loop.
const SEARCHED_JOBS: usize = 16;
/// The work for each of those jobs.
const SEARCH_WORK: u32 = 400;

/// A transition adds at most one item to each table, so 16-bit indices never run out.
const _: () = assert!(MAX_WORK + SEARCHED_JOBS as u32 * SEARCH_WORK + 2 < 1 << 16);

#[derive(Debug)]
pub(crate) struct SmallMachine {
    nodes: Nodes,
    store: Store,
    stack: Table<EntryId>,
    /// The entries under evaluation. Each comes with the `floor` to restore when it has its value,
    /// and the count of steps when it began. The floor is the height of the stack below which the
    /// arguments are not those of the innermost evaluation.
    frames: Table<(EntryId, u16, u64)>,
    /// The waiting jobs are the arguments of rigid heads, and stay on the stack. For each such head,
    /// this has where its arguments start there, and their [`Job::depth`] and [`Job::nesting`].
    heads: Table<(u16, u16, u16)>,
    watch: Watch,
}

#[derive(Clone, Copy, Debug)]
struct Job {
    at: Closure,
    /// The binders around it in the output.
    depth: u16,
    /// The arguments that it is inside.
    nesting: u16,
}

const WHOLE_TERM: Job = Job { at: Closure { place: 0, env: 0 }, depth: 0, nesting: 0 };

/// How a run ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finish {
    pub(crate) stop: Option<Reason>,
    pub(crate) steps: u64,
    pub(crate) steps_made: u64,
}

impl Default for SmallMachine {
    fn default() -> SmallMachine {
        SmallMachine {
            nodes: Nodes::default(),
            store: Store::default(),
            stack: table(),
            frames: table(),
            heads: table(),
            watch: Watch::default(),
        }
    }
}

fn has_few_steps(config: &Config) -> bool {
    config.max_steps.is_some_and(|steps| steps <= FEW_STEPS)
}

#[cold]
fn has_free_index(code: &Code) -> bool {
    let mut depth = Depth::default();
    code.ops().any(|op| matches!((op, depth.visit(op)), (Op::Var(index), depth) if index >= depth))
}

/// About how many bytes the compiler would work on. It shortens `f (f (… x))`, in which each byte
/// equals the one two places before, so only the other bytes are counted.
#[inline(always)]
fn bytes_to_compile(code: &Code) -> u32 {
    let bytes = code.as_bytes();
    if bytes.len() < 64 {
        return bytes.len() as u32;
    }
    // The term is small enough for a 16-bit sum, which makes a fast vector loop.
    bytes.iter().zip(&bytes[2..]).fold(0u16, |sum, (a, b)| sum + u16::from(a != b)).into()
}

impl SmallMachine {
    /// Normalizes `code` into `output`, or returns `None` if that is too much work. The try is brief,
    /// unless the step limit is low.
    #[inline]
    pub(crate) fn run(
        &mut self,
        code: &Code,
        config: &Config,
        output: &mut Output,
    ) -> Option<Finish> {
        self.try_for(has_few_steps(config), code, config, output)
    }

    /// Makes a full try after the workers have met a limit, unless the first try was full already. It
    /// may find the normal form or a loop, since no limit on memory or time applies to it.
    #[cold]
    pub(crate) fn run_again(
        &mut self,
        code: &Code,
        config: &Config,
        output: &mut Output,
    ) -> Option<Finish> {
        if has_few_steps(config) { None } else { self.try_for(true, code, config, output) }
    }

    /// Normalizes a term with references, and reads only the definitions that it comes to. The output
    /// refers to the names that this returns. It gives up after about as much work as writing out all
    /// the definitions would take. It also gives up at a limit, and looks for no loop: the caller
    /// leaves both to a run on the whole term.
    pub(crate) fn run_with_definitions(
        &mut self,
        code: &Code,
        names: &Names,
        config: &Config,
        output: &mut Output,
    ) -> Option<(Finish, Names)> {
        let (mut loaded, config) =
            (Loaded::default(), &Config { no_proofs: true, ..config.clone() });
        self.nodes.clear();
        loaded.load(code, names, &mut self.nodes)?;
        let max_work = code.added_nodes().min(MAX_WORK.into()) as u32;
        let finish = self
            .run_from(WHOLE_TERM, Used::AT_FIRST, max_work, config, output, &mut loaded)
            .ok()?;
        finish.stop.is_none().then_some((finish, loaded.names))
    }

    #[inline(never)]
    fn try_for(
        &mut self,
        is_full: bool,
        code: &Code,
        config: &Config,
        output: &mut Output,
    ) -> Option<Finish> {
        if code.byte_len() > MAX_BYTES {
            return None;
        }
        let mut max_work = FULL_WORK + FULL_WORK_PER_BYTE * code.byte_len() as u32;
        if !is_full {
            max_work = max_work.min(BRIEF_WORK + BRIEF_WORK_PER_BYTE * bytes_to_compile(code));
        }
        let mut as_closed = self.nodes.load_as_closed(code.as_bytes());
        loop {
            if !as_closed {
                self.nodes.load(code);
            }
            let end = self.run_from(WHOLE_TERM, Used::AT_FIRST, max_work, config, output, &mut ());
            // The term was assumed to have no free index. A run that meets one gives up, so a normal
            // form is right in any case. Any other end stands only if the assumption holds.
            if as_closed && !matches!(end, Ok(Finish { stop: None, .. })) && has_free_index(code) {
                as_closed = false;
                output.clear();
                continue;
            }
            return match end {
                Ok(finish) => Some(finish),
                Err(_) if config.no_proofs => None,
                Err(used) => self.find_loop_in_waiting_jobs(used, config),
            };
        }
    }

    /// Runs each of the oldest waiting jobs briefly. A loop in any job shows that the term has no
    /// normal form, however long the jobs to its left would take.
    #[cold]
    fn find_loop_in_waiting_jobs(&mut self, mut used: Used, config: &Config) -> Option<Finish> {
        let heads = &self.heads[..used.heads.into()];
        let job = |index: u16| {
            let (_, depth, nesting) =
                heads[heads.partition_point(|&(start, ..)| start <= index) - 1];
            Job { at: self.store.term(self.stack[usize::from(index)]), depth, nesting }
        };
        let oldest: Vec<_> = (0..used.waiting).take(SEARCHED_JOBS).map(job).collect();
        for job in oldest {
            match self.run_from(job, used, SEARCH_WORK, config, &mut Output::default(), &mut ()) {
                Ok(finish) if finish.stop == Some(Reason::Diverges) => return Some(finish),
                // What this job appended must not be overwritten, since older entries may have
                // recorded values there.
                _ => {
                    used.entries += SEARCH_WORK as u16;
                    used.links += SEARCH_WORK as u16;
                }
            }
        }
        None
    }

    /// The machine's loop. If it gives up, the error says how much of each table it has used.
    #[inline(always)]
    fn run_from(
        &mut self,
        job: Job,
        used: Used,
        max_work: u32,
        config: &Config,
        output: &mut Output,
        definitions: &mut impl Definitions,
    ) -> Result<Finish, Used> {
        let SmallMachine { nodes, store, stack, frames, heads, watch } = self;
        let (stack, frames, heads) = (&mut **stack, &mut **frames, &mut **heads);
        let max_steps = config.max_steps.unwrap_or(u64::MAX);
        let max_size = config.max_size.unwrap_or(u64::MAX);
        let max_nesting = config.depth.unwrap_or(u64::MAX);

        let Job { mut at, mut depth, mut nesting } = job;
        let mut used = Used { heads: 0, waiting: 0, ..used };
        let (mut height, mut floor, mut evaluations) = (0u16, 0u16, 0u16);
        let (mut steps, mut steps_made, mut work) = (0u64, 0, 0);
        let mut next_look = if config.no_proofs { max_work + 1 } else { watch.start() };
        let stop = 'run: loop {
            work += 1;
            if work >= next_look {
                if steps > max_steps {
                    break Some(Reason::StepLimit);
                } else if work > max_work {
                    return Err(used);
                } else if let Node::App(_) = nodes.at(at.place) {
                    let state = watch::Snapshot { at, height, size: output.extent.size };
                    let Some(next) = watch.look(state, work, nodes, store) else {
                        break Some(Reason::Diverges);
                    };
                    next_look = next.min(max_work);
                }
            }
            let entry = match nodes.at(at.place) {
                // `sea_app`
                Node::App(argument) => {
                    stack[usize::from(height)] = match nodes.at(argument) {
                        Node::Var(index) => store.lookup(at.env, index, &mut work),
                        _ => store.append(&mut used, Closure { place: argument, env: at.env }),
                    };
                    height += 1;
                    at.place += 1;
                    continue;
                }
                // `beta` if there is an argument. Otherwise a value to record, or `sea_lam`.
                Node::Lam(name) => {
                    let entry = if height > floor {
                        let step = u64::from(name != Name::UNCOUNTED);
                        (height, steps, steps_made) = (height - 1, steps + step, steps_made + step);
                        stack[usize::from(height)]
                    } else if evaluations > 0 {
                        evaluations -= 1;
                        let (entry, outer_floor, before) = frames[usize::from(evaluations)];
                        store.values[usize::from(entry)] = (at.place, at.env, steps - before);
                        floor = outer_floor;
                        continue;
                    } else if steps > max_steps {
                        break Some(Reason::StepLimit);
                    } else if output.extent.size >= max_size {
                        break Some(Reason::SizeLimit);
                    } else {
                        output.write(Piece::Lam(name), 0);
                        depth += 1;
                        store.append(&mut used, Closure { place: VARIABLE, env: depth - 1 })
                    };
                    at = Closure { place: at.place + 1, env: store.bind(&mut used, entry, at.env) };
                    continue;
                }
                Node::Var(index) => store.lookup(at.env, index, &mut work),
                // `sea_var`
                Node::Leaf => 'leaf: {
                    let head = match at.place {
                        VARIABLE => Rigid::Level(at.env.into()),
                        UNBOUND => return Err(used),
                        place => match nodes.leaf(place) {
                            Leaf::Rigid(head) => head,
                            Leaf::Reference(number) => {
                                let append =
                                    |place| store.append(&mut used, Closure { place, env: 0 });
                                break 'leaf definitions
                                    .entry(number, nodes, append)
                                    .ok_or(used)?;
                            }
                        },
                    };
                    // The entries under evaluation record nothing, since only abstractions are
                    // recorded. They are evaluated again at their next use.
                    evaluations = 0;
                    let piece = Piece::Rigid(head, (height - used.waiting).into());
                    if steps > max_steps {
                        break 'run Some(Reason::StepLimit);
                    } else if output.extent.size + piece.nodes() > max_size {
                        break 'run Some(Reason::SizeLimit);
                    }
                    output.write(piece, depth.into());
                    if u64::from(nesting) >= max_nesting {
                        (used.waiting..height).for_each(|_| output.write(Piece::HOLE, 0));
                        height = used.waiting;
                    }
                    heads[usize::from(used.heads)] = (used.waiting, depth, nesting + 1);
                    used.heads += u16::from(height > used.waiting);
                    if height == 0 {
                        break 'run None;
                    }
                    let start;
                    (start, depth, nesting) = heads[usize::from(used.heads - 1)];
                    height -= 1;
                    (floor, used.waiting) = (height, height);
                    used.heads -= u16::from(height == start);
                    stack[usize::from(height)]
                }
            };

            // `sub`
            let (place, env, cost) = store.values[usize::from(entry)];
            (at, steps) = (Closure { place, env }, steps + cost);
            if steps > MAX_STEPS {
                return Err(used);
            } else if matches!(nodes.at(place), Node::App(_)) && !config.no_sharing {
                frames[usize::from(evaluations)] = (entry, floor, steps);
                (evaluations, floor) = (evaluations + 1, height);
            }
        };
        Ok(Finish { stop, steps, steps_made })
    }
}
