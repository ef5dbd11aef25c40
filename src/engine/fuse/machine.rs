//! The state of the fusing machine, and its loop.
//!
//! The machine [evaluates](super::evaluate) nodes to values, and [reads](super::read) values back as
//! normal forms. Both keep what is left to do on one stack of frames, so the machine can stop after
//! any transition, and nothing recurses.

use super::attempts::Attempts;
use super::counts::{Count, Counts};
use super::heap::{BUSY, Heap, Kind, NodeId};
use super::index::Memo;
use super::load::Loader;
use super::policy::Policy;
use super::shapes::{Form, Part, ShapeId, Shapes, Variables};
use crate::engine::data::{Account, Reason};
use crate::term::{Code, Name};

/// How many arguments deep a reading may still go.
pub(super) type Room = u32;
pub(super) const ANY_DEPTH: Room = u32::MAX;

/// What the machine does next.
#[derive(Clone, Copy, Debug)]
pub(super) enum Next {
    Load,
    Evaluate(NodeId),
    /// Gives a value to the top frame.
    Return(NodeId),
    Read(NodeId, Room),
    /// Gives a normal form to the top frame.
    Finish(NodeId),
    /// The evaluation of a needed node needs that same node, and so never ends.
    Loop,
}

/// Something that waits for a value or a normal form.
///
/// A frame with `before` has taken over the steps that were counted before it was pushed. The `value`
/// of a frame is the one being read. It is `NONE` once nothing else can reach that value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    /// Records a value, with its cost.
    Update {
        node: NodeId,
        before: Count,
    },
    /// Applies a value. That is no step if the application is a call or puts a definition in place.
    Apply {
        argument: NodeId,
        is_step: bool,
    },
    /// Waits for the value of the argument of a large normal function with its parameter at its head.
    Strict {
        function: NodeId,
        argument: NodeId,
        before: Count,
    },
    /// Makes an instance of a value.
    Substitute {
        bindings: NodeId,
    },
    /// Marks the start of an [attempt](super::attempts), which holds up this application.
    Attempt {
        function: NodeId,
        argument: NodeId,
        before: Count,
    },

    /// Reads a value.
    Read {
        room: Room,
    },
    /// Waits for the value of the argument of `call`, whose function applies its parameter.
    Inspect {
        call: NodeId,
    },
    /// Puts a tick on a normal form.
    Tick {
        steps: Count,
    },
    Body {
        value: NodeId,
        room: Room,
        name: Name,
        variable: NodeId,
    },
    Function {
        value: NodeId,
        room: Room,
        argument: NodeId,
    },
    Argument {
        value: NodeId,
        room: Room,
        function: NodeId,
        is_call: bool,
    },
    /// Waits for the normal form of a call that had to be contracted after all.
    Contracted {
        value: NodeId,
        room: Room,
    },
}

/// How far a machine has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Running,
    Finished,
    Endless,
}

pub(super) struct Machine {
    pub(super) shapes: Shapes,
    pub(super) heap: Heap,
    pub(super) next: Next,
    pub(super) frames: Vec<Frame>,
    /// The steps counted since the last frame that took them over.
    pub(super) steps: Count,
    /// The normal forms that a limit on depth has cut, by value and room.
    pub(super) cuts: Memo<(NodeId, Room), NodeId>,
    pub(super) attempts: Attempts,
    pub(super) policy: Policy,
    /// About one unit for each transition.
    pub(super) work: u64,
    pub(super) steps_made: u64,
    pub(super) collections: u64,
    /// The bytes in use at which the next collection is due.
    pub(super) collects_at: usize,
    /// Estimates of the nodes that have been normalized so far, and of those plus the steps.
    pub(super) size_reached: f64,
    pub(super) weight_reached: f64,
    /// Roughly the nodes of the largest function that has been fused.
    pub(super) largest_fused: f32,
    loader: Loader,
    depth: Room,
    /// Pays for the frames.
    pub(super) account: Account,
}

impl Machine {
    pub(super) fn new(
        depth: Option<u64>,
        is_exact: bool,
        policy: Policy,
        account: Account,
    ) -> Result<Machine, Reason> {
        Ok(Machine {
            shapes: Shapes::new(Counts::new(is_exact, account.sibling()), account.sibling())?,
            heap: Heap::new(account.sibling()),
            next: Next::Load,
            frames: Vec::new(),
            steps: Count::ZERO,
            cuts: Memo::new(account.sibling()),
            attempts: Attempts::default(),
            policy,
            work: 0,
            steps_made: 0,
            collections: 0,
            collects_at: policy.least_heap,
            size_reached: 0.0,
            weight_reached: 0.0,
            largest_fused: 0.0,
            loader: Loader::new(account.sibling()),
            depth: depth.map_or(ANY_DEPTH, |depth| depth.min((ANY_DEPTH - 1).into()) as Room),
            account,
        })
    }

    pub(super) fn bytes(&self) -> u64 {
        self.shapes.bytes() + self.heap.bytes() + self.account.held()
    }

    pub(super) fn status(&self) -> Status {
        match self.next {
            Next::Finish(_) if self.frames.is_empty() => Status::Finished,
            Next::Loop => Status::Endless,
            _ => Status::Running,
        }
    }

    /// Does about `work` units towards the normal form of `code`. An error is final.
    pub(super) fn run(&mut self, code: &Code, work: u64) -> Result<(), Reason> {
        if self.bytes_in_use() > self.collects_at {
            self.collect()?;
        }
        let end = self.work + work;
        while self.work < end {
            self.work += 1;
            self.next = match self.next {
                _ if self.work > self.attempts.deadline => self.abandon_attempt()?,
                Next::Evaluate(node) => self.evaluate(node)?,
                Next::Return(value) => self.return_value(value)?,
                Next::Read(value, room) => self.read(value, room)?,
                Next::Finish(normal) => match self.frames.pop() {
                    Some(frame) => self.finish(frame, normal)?,
                    None => break,
                },
                Next::Load => {
                    let Some(shape) = self.loader.run(code, &mut self.shapes, work as usize)?
                    else {
                        self.work = end;
                        break;
                    };
                    self.loader = Loader::new(self.account.sibling());
                    let term = self.delay(shape, &[])?;
                    self.normalize(term, self.depth)?
                }
                Next::Loop => break,
            };
        }
        Ok(())
    }

    #[inline]
    pub(super) fn push(&mut self, frame: Frame) -> Result<(), Reason> {
        self.account.push(&mut self.frames, frame)
    }

    /// Counts steps that leftmost reduction makes here.
    #[inline]
    pub(super) fn count(&mut self, steps: Count) -> Result<(), Reason> {
        if steps != Count::ZERO {
            self.steps = self.shapes.counts.add(self.steps, steps)?;
            if self.attempts.are_none() {
                self.weight_reached += self.shapes.counts.value(steps) as f64;
            }
        }
        Ok(())
    }

    /// The node for `shape` with these nodes in its places.
    #[inline]
    pub(super) fn delay(&mut self, shape: ShapeId, fields: &[NodeId]) -> Result<NodeId, Reason> {
        if shape == ShapeId::VARIABLE {
            return Ok(fields[0]);
        }
        self.work += fields.len() as u64 / 8;
        let is_value = matches!(self.shapes[shape].form, Form::Lam(..) | Form::Leaf(_));
        self.heap.node(Kind::Closure(shape), fields, is_value)
    }

    /// A closure or a variable as a part, whose variables are nodes.
    #[inline]
    pub(super) fn part(&self, node: NodeId) -> Part {
        match self.heap[node].kind {
            Kind::Closure(shape) => {
                Part { shape, variables: Variables::from_slice(self.heap.fields(node)) }
            }
            _ => Part::variable(node),
        }
    }

    #[inline]
    pub(super) fn shape(&self, node: NodeId) -> ShapeId {
        if let Kind::Closure(shape) = self.heap[node].kind { shape } else { ShapeId::VARIABLE }
    }

    pub(super) fn is_evaluated(&self, node: NodeId) -> bool {
        self.heap[node].value < BUSY
    }
}
