//! Drops the nodes, shapes and counts that the rest of the run cannot use.
//!
//! What the machine only remembers keeps nothing alive: the fields of a node that has its value, the
//! value that a frame will record a normal form in, and the general body of a function that is not
//! shared. So a long loop runs in bounded memory, and forgetting costs at most some repeated work.

use std::mem::{replace, take};

use super::counts::Count;
use super::heap::{BUSY, Kind, NONE, NodeId};
use super::index::Memo;
use super::machine::{Frame, Machine, Next};
use super::shapes::{Form, Shape, Shapes};
use crate::engine::data::Reason;

impl Frame {
    /// The nodes that the frame needs, and the one that it only records its result in.
    fn nodes(&mut self) -> ([Option<&mut NodeId>; 2], Option<&mut NodeId>) {
        match self {
            Frame::Update { node, .. } => ([None, None], Some(node)),
            Frame::Apply { argument: node, .. }
            | Frame::Substitute { bindings: node }
            | Frame::Inspect { call: node } => ([Some(node), None], None),
            Frame::Strict { function, argument, .. }
            | Frame::Attempt { function, argument, .. } => ([Some(function), Some(argument)], None),
            Frame::Read { .. } | Frame::Tick { .. } => ([None, None], None),
            Frame::Body { value, variable: node, .. }
            | Frame::Function { value, argument: node, .. }
            | Frame::Argument { value, function: node, .. } => ([Some(node), None], Some(value)),
            Frame::Contracted { value, .. } => ([None, None], Some(value)),
        }
    }

    fn steps(&mut self) -> Option<&mut Count> {
        match self {
            Frame::Update { before: steps, .. }
            | Frame::Strict { before: steps, .. }
            | Frame::Attempt { before: steps, .. }
            | Frame::Tick { steps } => Some(steps),
            _ => None,
        }
    }
}

impl Next {
    fn node(&mut self) -> Option<&mut NodeId> {
        match self {
            Next::Evaluate(node) | Next::Return(node) | Next::Finish(node) => Some(node),
            Next::Read(node, _) => Some(node),
            Next::Load | Next::Loop => None,
        }
    }
}

impl Machine {
    pub(super) fn bytes_in_use(&self) -> usize {
        self.heap.bytes_in_use() + self.shapes.len() * size_of::<Shape>()
    }

    #[inline(never)]
    pub(super) fn collect(&mut self) -> Result<(), Reason> {
        if matches!(self.next, Next::Load) {
            return Ok(());
        }
        let mut tables = self.account.sibling();
        tables.charge(9 * self.heap.len() + 5 * self.shapes.len())?;
        let is_live = self.mark();
        self.drop_dead_updates(&is_live)?;
        let (mut new, mut live) = (vec![NONE; is_live.len()], Vec::new());
        for node in (0..is_live.len() as NodeId).filter(|&node| is_live[node as usize]) {
            new[node as usize] = live.len() as NodeId;
            live.push(node);
            if !self.heap.fields(node).iter().all(|&field| is_live[field as usize]) {
                self.heap.forget(node);
            }
        }

        let is_kept = self.shapes.reached_from(live.iter().map(|&node| self.shape(node)));
        let in_frames = self.frames.iter_mut().filter_map(|frame| frame.steps().copied());
        let costs = live.iter().map(|&node| self.heap[node].cost);
        let needed = self.shapes.ticks(&is_kept).chain(costs).chain(in_frames).chain([self.steps]);
        let (counts, recount) = self.shapes.counts.needed_by(needed)?;
        let mut shapes = Shapes::new(counts, self.account.sibling())?;
        let reshape = shapes.import(&self.shapes, &is_kept, |form| match form {
            Form::Tick(body, steps) => Form::Tick(body, recount.of(steps)),
            form => form,
        })?;
        self.shapes = shapes;

        self.heap.compact(&new, |node| {
            node.cost = recount.of(node.cost);
            if let Kind::Closure(shape) = &mut node.kind {
                *shape = reshape[shape.0 as usize];
            }
        })?;
        let renumber = |node: &mut NodeId| *node = new.get(*node as usize).copied().unwrap_or(NONE);
        for frame in &mut self.frames {
            frame.steps().into_iter().for_each(|steps| *steps = recount.of(*steps));
            let (needed, recorded) = frame.nodes();
            needed.into_iter().chain([recorded]).flatten().for_each(renumber);
        }
        self.next.node().into_iter().for_each(renumber);
        self.steps = recount.of(self.steps);
        let cuts = replace(&mut self.cuts, Memo::new(self.account.sibling()));
        for (&(value, room), &normal) in cuts.iter() {
            self.cuts.insert((new[value as usize], room), new[normal as usize])?;
        }
        self.collections += 1;
        let in_use = self.bytes_in_use() + size_of_val(&self.frames[..]);
        self.collects_at = self.policy.least_heap.max(in_use + in_use / self.policy.growth_divisor);
        Ok(())
    }

    /// Whether each node is needed.
    fn mark(&mut self) -> Vec<bool> {
        let mut waiting = Vec::from_iter(self.next.node().copied());
        waiting.extend(self.cuts.iter().flat_map(|(&(value, _), &normal)| [value, normal]));
        let (mut is_in_attempt, mut is_tail_call) = (false, false);
        for frame in &mut self.frames {
            is_in_attempt |= matches!(frame, Frame::Attempt { .. });
            match *frame {
                // If the attempt fails, this node will have to be evaluated from the start.
                Frame::Update { node, .. } if is_in_attempt => {
                    waiting.push(node);
                    waiting.extend(self.heap.fields(node));
                }
                Frame::Update { node, .. } if !is_tail_call => waiting.push(node),
                _ => waiting.extend(frame.nodes().0.into_iter().flatten().map(|node| *node)),
            }
            is_tail_call = matches!(frame, Frame::Update { .. });
        }
        let mut is_live = vec![false; self.heap.len()];
        while let Some(id) = waiting.pop() {
            if id >= BUSY || replace(&mut is_live[id as usize], true) {
                continue;
            }
            let node = &self.heap[id];
            waiting.extend([node.value, node.normal]);
            if [NONE, id].contains(&node.value) || node.normal == id {
                waiting.extend(self.heap.fields(id));
            }
            if node.is_shared && node.general != NONE {
                waiting.extend([node.general, self.heap[node.general].general]);
            }
        }
        // A grammar's functions are made anew from its shapes, and must then find their normal forms.
        // Only those stay that have needed fields and were applied since the last collection.
        let is_worth_keeping = |&id: &NodeId| {
            let (node, fields) = (&self.heap[id], self.heap.fields(id));
            node.calls > 0
                && node.normal != NONE
                && !node.is_shared
                && !self.heap[node.normal].is_shared
                && [fields, self.heap.fields(node.normal)]
                    .iter()
                    .all(|nodes| nodes.iter().all(|&node| is_live[node as usize]))
        };
        let fused: Vec<_> = (0..is_live.len() as NodeId).filter(is_worth_keeping).collect();
        for id in fused {
            self.heap[id].calls = 0;
            (is_live[id as usize], is_live[self.heap[id].normal as usize]) = (true, true);
        }
        // A general variable is of no use without its body.
        for id in (0..is_live.len() as NodeId).filter(|&id| is_live[id as usize]) {
            if self.heap[id].kind != Kind::Variable && !self.heap[id].is_shared {
                self.heap[id].general = NONE;
            }
        }
        is_live
    }

    /// Removes the frames that would record a value in a node that nothing reaches. Their steps go to
    /// the next frame that has taken steps over.
    fn drop_dead_updates(&mut self, is_live: &[bool]) -> Result<(), Reason> {
        let (mut kept, mut carried) = (0, Count::ZERO);
        for at in 0..self.frames.len() {
            let mut frame = self.frames[at];
            if let Some(steps) = frame.steps() {
                *steps = self.shapes.counts.add(take(&mut carried), *steps)?;
            }
            match frame {
                Frame::Update { node, before } if !is_live[node as usize] => carried = before,
                _ => (self.frames[kept], kept) = (frame, kept + 1),
            }
        }
        self.frames.truncate(kept);
        self.steps = self.shapes.counts.add(carried, self.steps)?;
        Ok(())
    }
}
