//! Reads values back as normal forms, in leftmost order: the EXAM's `sea_lam` and `sea_var`.
//!
//! Each value is read once. The steps that lead to a value become a tick on its normal form, so the
//! ticks of the result add up to the leftmost count, whatever was shared or done out of turn.

use std::mem::take;

use super::counts::Count;
use super::heap::{Kind, NONE, NodeId};
use super::machine::{ANY_DEPTH, Frame, Machine, Next, Room};
use super::shapes::{APPLIED, Form, Leaf, ShapeId, sorted};
use crate::engine::data::Reason;

impl Machine {
    /// The normal form of `node`, or `NONE` if that would take work.
    #[inline]
    pub(super) fn known_normal(&mut self, node: NodeId) -> NodeId {
        if self.heap[node].normal == NONE
            && let Kind::Closure(shape) = self.heap[node].kind
            && (self.shapes[shape].is_normal || matches!(self.shapes[shape].form, Form::Leaf(_)))
            && self.heap.fields(node).iter().all(|&field| self.heap[field].kind == Kind::Variable)
            && sorted(self.heap.fields(node)).windows(2).all(|pair| pair[0] != pair[1])
        {
            self.heap[node].normal = node;
        }
        self.heap[node].normal
    }

    /// The normal form of `node` within `room`, if that is known.
    #[inline]
    fn recall(&mut self, node: NodeId, room: Room) -> Option<Next> {
        let normal = match self.known_normal(node) {
            whole if whole != NONE && self.shapes[self.shape(whole)].reach <= room => whole,
            _ if room == ANY_DEPTH => return None,
            _ => *self.cuts.get(&(node, room))?,
        };
        self.note_reached(self.shape(normal));
        Some(Next::Finish(normal))
    }

    /// Notes that a part of the result with this shape has been normalized.
    fn note_reached(&mut self, shape: ShapeId) {
        if self.attempts.are_none() {
            self.size_reached += f64::from(self.shapes[shape].size);
            self.weight_reached += f64::from(self.shapes[shape].weight);
        }
    }

    /// Begins on the normal form of any node. No steps may be uncounted.
    pub(super) fn normalize(&mut self, node: NodeId, room: Room) -> Result<Next, Reason> {
        match self.recall(node, room) {
            Some(next) => Ok(next),
            None => self.push(Frame::Read { room }).map(|()| Next::Evaluate(node)),
        }
    }

    /// A node whose normal form is wanted has come to `value`.
    pub(super) fn begin_reading(&mut self, value: NodeId, room: Room) -> Result<Next, Reason> {
        let steps = take(&mut self.steps);
        if steps != Count::ZERO {
            self.push(Frame::Tick { steps })?;
        }
        Ok(Next::Read(value, room))
    }

    pub(super) fn read(&mut self, value: NodeId, room: Room) -> Result<Next, Reason> {
        if let Some(next) = self.recall(value, room) {
            return Ok(next);
        }
        self.note_reached(ShapeId::VARIABLE);
        match self.heap[value].kind {
            Kind::Applied => {
                let [function, argument] = self.heap.pair(value);
                self.push(Frame::Function { value, room, argument })?;
                Ok(Next::Read(function, room))
            }
            // The copies of a call's argument may be nested to different depths.
            Kind::Called if room != ANY_DEPTH => self.read_contracted(value, room),
            Kind::Called => {
                let [function, argument] = self.heap.pair(value);
                if self.shapes.parameter(self.shape(function)) & APPLIED == 0 {
                    return self.read_call(value);
                }
                self.push(Frame::Inspect { call: value })?;
                Ok(Next::Evaluate(argument))
            }
            _ => {
                let Form::Lam(name, ..) = self.shapes[self.origin(value)].form else {
                    unreachable!("a variable or a leaf is its own normal form")
                };
                // A shared body may have been evaluated far, before the functions in it were fused.
                let [variable, body] = match self.heap[value].is_shared {
                    true => self.go_under(value)?,
                    false => self.general(value)?,
                };
                self.push(Frame::Body { value, room, name, variable })?;
                self.normalize(body, room)
            }
        }
    }

    /// The abstraction that `function` is a closure of, or an instance of such a closure.
    pub(super) fn origin(&self, mut function: NodeId) -> ShapeId {
        while self.heap[function].kind == Kind::FunctionInstance {
            function = self.heap.fields(function)[0];
        }
        self.shape(function)
    }

    /// The argument of `call`, which its function applies, has the value `argument`.
    pub(super) fn inspect(&mut self, call: NodeId, argument: NodeId) -> Result<Next, Reason> {
        // These steps are counted again, wherever the argument is used.
        self.steps = Count::ZERO;
        if self.is_function(argument) {
            self.read_contracted(call, ANY_DEPTH)
        } else {
            self.read_call(call)
        }
    }

    fn read_call(&mut self, value: NodeId) -> Result<Next, Reason> {
        let [function, argument] = self.heap.pair(value);
        self.note_reached(self.shape(function));
        self.push(Frame::Argument { value, room: ANY_DEPTH, function, is_call: true })?;
        self.normalize(argument, ANY_DEPTH)
    }

    fn read_contracted(&mut self, value: NodeId, room: Room) -> Result<Next, Reason> {
        self.push(Frame::Contracted { value, room })?;
        let body = self.contract(value)?;
        self.normalize(body, room)
    }

    /// Gives `normal` to `frame`, which has been popped.
    pub(super) fn finish(&mut self, frame: Frame, normal: NodeId) -> Result<Next, Reason> {
        let part = self.part(normal);
        let (value, room, part) = match frame {
            Frame::Attempt { .. } => return self.complete_attempt(frame),
            Frame::Function { value, room, argument } => {
                self.frames.push(Frame::Argument { value, room, function: normal, is_call: false });
                if room > 0 {
                    return self.normalize(argument, room - Room::from(room != ANY_DEPTH));
                }
                (NONE, room, self.shapes.leaf(Leaf::Cut)?)
            }
            Frame::Tick { steps } => (NONE, ANY_DEPTH, self.shapes.tick(part, steps)?),
            Frame::Body { value, room, name, variable } => {
                let body = if room == ANY_DEPTH { self.end_body(part)? } else { part };
                (value, room, self.shapes.lam(name, variable, body)?)
            }
            Frame::Argument { value, room: ANY_DEPTH, function, is_call } => {
                (value, ANY_DEPTH, self.extend_chain(is_call, self.part(function), part)?)
            }
            Frame::Argument { value, room, function, .. } => {
                (value, room, self.shapes.app(self.part(function), &part)?)
            }
            Frame::Contracted { value, room } => (value, room, part),
            _ => unreachable!("{frame:?} waits for a value"),
        };
        self.shapes.mark_normal(part.shape);
        let normal = self.delay(part.shape, &part.variables)?;
        self.heap[normal].normal = normal;
        if value != NONE && room != ANY_DEPTH && self.shapes[part.shape].reach == u32::MAX {
            self.cuts.insert((value, room), normal)?;
        } else if value != NONE && self.heap[value].normal != value {
            self.heap[value].normal = normal;
        }
        Ok(Next::Finish(normal))
    }

    /// The normal form so far. The subterm that the machine is working on is a pending leaf, with a
    /// tick for the steps that it has taken and `more`. The later arguments are holes.
    pub(super) fn result(&mut self, more: Count) -> Result<ShapeId, Reason> {
        if let (Next::Finish(normal), []) = (self.next, &self.frames[..]) {
            return Ok(self.shape(normal));
        }
        let attempt = self.frames.iter().position(|frame| matches!(frame, Frame::Attempt { .. }));
        let pending = self.shapes.leaf(Leaf::Pending)?;
        let mut part = self.shapes.tick(pending, more)?;
        if attempt.is_none() {
            part = self.shapes.tick(part, self.steps)?;
        }
        for at in (0..attempt.map_or(self.frames.len(), |at| at + 1)).rev() {
            part = match self.frames[at] {
                Frame::Update { before: steps, .. }
                | Frame::Strict { before: steps, .. }
                | Frame::Attempt { before: steps, .. }
                | Frame::Tick { steps } => self.shapes.tick(part, steps)?,
                Frame::Inspect { call } => {
                    self.shapes.call(self.part(self.heap.fields(call)[0]), &part)?
                }
                Frame::Body { name, variable, .. } => self.shapes.lam(name, variable, part)?,
                Frame::Function { .. } => {
                    let hole = self.shapes.leaf(Leaf::Cut)?;
                    self.shapes.app(part, &hole)?
                }
                Frame::Argument { function, is_call, .. } => {
                    self.shapes.join(is_call, self.part(function), &part)?
                }
                _ => part,
            };
        }
        Ok(part.shape)
    }
}
