//! Takes nodes to their values by need, and counts by name.
//!
//! This is the MAM, but for what it does with a function that is applied again and again:
//!
//! 1. If an [attempt](super::attempts) has found the function's normal form, that is applied in its
//!    place. Its ticks stand for the steps that were saved.
//! 2. If that normal form is large, the application is left as a call, for as long as possible.
//! 3. If it has no normal form, its body may be evaluated once, with a variable for the parameter, and
//!    only as far as some application needs. Each application is then an *instance* of that *general*
//!    body. This is Thyer's complete laziness.

use std::mem::{replace, take};

use super::counts::Count;
use super::heap::{BUSY, Kind, NONE, NodeId};
use super::machine::{Frame, Machine, Next};
use super::shapes::{CAPTURED, Form, Head, REPEATED, ShapeId, UNUSED, View};
use crate::engine::data::Reason;
use crate::term::Name;

impl Machine {
    #[inline]
    pub(super) fn evaluate(&mut self, node: NodeId) -> Result<Next, Reason> {
        if self.is_evaluated(node) {
            self.count(self.heap[node].cost)?;
            return Ok(Next::Return(self.heap[node].value));
        } else if self.heap[node].value == BUSY {
            // An attempt evaluates what may not be needed, so it proves nothing.
            return if self.attempts.are_none() { Ok(Next::Loop) } else { self.abandon_attempt() };
        }
        self.heap[node].value = BUSY;
        let before = take(&mut self.steps);
        self.push(Frame::Update { node, before })?;
        if self.heap[node].kind == Kind::Instance {
            let [general, bindings] = self.heap.pair(node);
            self.push(Frame::Substitute { bindings })?;
            return Ok(Next::Evaluate(general));
        }
        let (function, argument, is_step) = match self.shapes.view(&self.part(node), NONE) {
            View::Tick(body, steps) => {
                self.count(steps)?;
                return Ok(Next::Evaluate(self.delay(body.shape, &body.variables)?));
            }
            View::App(function, argument) => {
                let form = self.shapes[function.shape].form;
                (function, argument, !matches!(form, Form::Lam(Name::UNCOUNTED, ..)))
            }
            View::Call(function, argument) => (function, argument, false),
            _ => unreachable!("any other closure is a value"),
        };
        let argument = self.delay(argument.shape, &argument.variables)?;
        self.push(Frame::Apply { argument, is_step })?;
        Ok(Next::Evaluate(self.delay(function.shape, &function.variables)?))
    }

    #[inline]
    pub(super) fn return_value(&mut self, value: NodeId) -> Result<Next, Reason> {
        match self.frames.pop().expect("a frame waits for each value") {
            Frame::Update { node, before } => {
                (self.heap[node].value, self.heap[node].cost) = (value, self.steps);
                self.steps = self.shapes.counts.add(before, self.steps)?;
                Ok(Next::Return(value))
            }
            Frame::Apply { argument, is_step } => self.apply(value, argument, is_step),
            Frame::Strict { function, argument, before } => {
                let cost = replace(&mut self.steps, before);
                if !self.is_function(value) {
                    return Ok(Next::Return(self.heap.node(
                        Kind::Called,
                        &[function, argument],
                        true,
                    )?));
                } else if self.shapes.parameter(self.shape(function)) & REPEATED != 0 {
                    return Ok(Next::Evaluate(self.enter(function, argument)?));
                }
                // The argument is used here alone, so its value can take its place. If the function
                // has met that value before, the result is known.
                self.steps = self.shapes.counts.add(before, cost)?;
                Ok(Next::Evaluate(self.enter(function, value)?))
            }
            Frame::Substitute { bindings } => self.substitute(value, bindings),
            frame @ Frame::Attempt { .. } => self.go_to_head(frame, value),
            Frame::Read { room } => self.begin_reading(value, room),
            Frame::Inspect { call } => self.inspect(call, value),
            frame => unreachable!("{frame:?} waits for a normal form"),
        }
    }

    /// Whether `value` is an abstraction, or a call that stands for one.
    #[inline]
    pub(super) fn is_function(&self, value: NodeId) -> bool {
        match self.heap[value].kind {
            Kind::Closure(shape) => self.shapes[shape].head == Head::Lam,
            Kind::Called => {
                let (body, _) = self.shapes.body(self.shape(self.heap.fields(value)[0]));
                self.shapes[body].head == Head::Lam
            }
            kind => kind == Kind::FunctionInstance,
        }
    }

    #[inline]
    fn apply(&mut self, function: NodeId, argument: NodeId, is_step: bool) -> Result<Next, Reason> {
        if !self.is_function(function) {
            return Ok(Next::Return(self.heap.node(Kind::Applied, &[function, argument], true)?));
        } else if self.heap[function].kind == Kind::Called {
            self.push(Frame::Apply { argument, is_step })?;
            return Ok(Next::Evaluate(self.contract(function)?));
        } else if is_step {
            self.steps_made += 1;
            self.count(Count::ONE)?;
        }
        if self.known_normal(function) != NONE {
            // As a call, a body that is used once would hide its chain from those around it.
            let is_first = replace(&mut self.heap[function].calls, 1) == 0;
            if is_first && is_step && self.heap[argument].kind == Kind::Variable {
                return Ok(Next::Evaluate(self.enter(self.heap[function].normal, argument)?));
            }
        } else if let Some(next) = self.consider_attempt(function, argument, is_step)? {
            return Ok(next);
        }
        self.go_into(function, argument)
    }

    /// Goes on with the body of an abstraction, whose step has been counted.
    #[inline]
    pub(super) fn go_into(&mut self, function: NodeId, argument: NodeId) -> Result<Next, Reason> {
        let normal = self.heap[function].normal;
        if normal == NONE && self.heap[function].is_shared {
            return Ok(Next::Evaluate(self.general_instance(function, argument, NONE)?));
        } else if normal == NONE {
            return Ok(Next::Evaluate(self.enter(function, argument)?));
        }
        let shape = self.shape(normal);
        let (body, place) = self.shapes.body(shape);
        // A function cannot be left as a call once its parameter is in the function of another call.
        // So no more variables are put there where contracting only renames one.
        let is_renaming = self.heap[argument].kind == Kind::Variable
            && self.shapes.uses(shape).iter().any(|usage| usage & CAPTURED == 0);
        if self.shapes[shape].size <= self.policy.most_inlined
            || place == UNUSED
            || is_renaming
            || self.shapes.parameter(shape) & CAPTURED != 0
            || self.shapes.bare(body).0 == ShapeId::VARIABLE
        {
            Ok(Next::Evaluate(self.enter(normal, argument)?))
        } else if self.shapes[body].head == Head::Place(place) {
            let before = take(&mut self.steps);
            self.push(Frame::Strict { function: normal, argument, before })?;
            Ok(Next::Evaluate(argument))
        } else {
            Ok(Next::Return(self.heap.node(Kind::Called, &[normal, argument], true)?))
        }
    }

    /// The body of an abstraction, with `argument` for its parameter.
    #[inline]
    fn enter(&mut self, function: NodeId, argument: NodeId) -> Result<NodeId, Reason> {
        if self.heap[function].kind == Kind::FunctionInstance {
            let [general, bindings] = self.heap.pair(function);
            return self.general_instance(general, argument, bindings);
        }
        let body = self.shapes.enter(&self.part(function), argument);
        self.delay(body.shape, &body.variables)
    }

    /// The body that `call` stands for.
    pub(super) fn contract(&mut self, call: NodeId) -> Result<NodeId, Reason> {
        let [function, argument] = self.heap.pair(call);
        self.enter(function, argument)
    }

    /// A new variable, and the body of an abstraction with that variable.
    pub(super) fn go_under(&mut self, function: NodeId) -> Result<[NodeId; 2], Reason> {
        let variable = self.heap.new_variable()?;
        Ok([variable, self.enter(function, variable)?])
    }

    /// The general variable of an abstraction, and its body with that variable.
    pub(super) fn general(&mut self, function: NodeId) -> Result<[NodeId; 2], Reason> {
        if self.heap[function].general == NONE {
            let [variable, body] = self.go_under(function)?;
            (self.heap[function].general, self.heap[variable].general) = (variable, body);
        }
        let variable = self.heap[function].general;
        Ok([variable, self.heap[variable].general])
    }

    /// The general body of `function`, with `argument` for its parameter, and with `older` bindings.
    /// If `function` is itself an instance, it must have its general body already.
    fn general_instance(
        &mut self,
        function: NodeId,
        argument: NodeId,
        older: NodeId,
    ) -> Result<NodeId, Reason> {
        let [variable, body] = self.general(function)?;
        let fields = &[variable, argument, older][..if older == NONE { 2 } else { 3 }];
        let bindings = self.heap.node(Kind::Bindings, fields, true)?;
        self.instance(body, bindings)
    }

    /// Those of `bindings` whose variables could be free in `node`.
    fn relevant(&mut self, mut bindings: NodeId, node: NodeId) -> NodeId {
        while bindings != NONE && self.heap.fields(bindings)[0] > node {
            bindings = self.heap.fields(bindings).get(2).copied().unwrap_or(NONE);
            self.work += 1;
        }
        bindings
    }

    /// `node`, with `bindings` put in place of its variables as it is evaluated.
    fn instance(&mut self, node: NodeId, bindings: NodeId) -> Result<NodeId, Reason> {
        let bindings = self.relevant(bindings, node);
        match self.heap[node].kind {
            _ if bindings == NONE => Ok(node),
            Kind::Closure(_) if self.heap.fields(node).is_empty() => Ok(node),
            Kind::Variable => {
                let [variable, replacement] = self.heap.pair(bindings);
                Ok(if variable == node { replacement } else { node })
            }
            _ => self.heap.node(Kind::Instance, &[node, bindings], false),
        }
    }

    /// Takes `bindings` one level into `value`.
    fn substitute(&mut self, value: NodeId, bindings: NodeId) -> Result<Next, Reason> {
        let (kind, bindings) = (self.heap[value].kind, self.relevant(bindings, value));
        if bindings == NONE {
            Ok(Next::Return(value))
        } else if matches!(kind, Kind::Applied | Kind::Called) {
            let [function, argument] = self.heap.pair(value);
            let argument = self.instance(argument, bindings)?;
            self.push(Frame::Apply { argument, is_step: kind == Kind::Applied })?;
            Ok(Next::Evaluate(self.instance(function, bindings)?))
        } else if self.known_normal(value) != NONE {
            let mut normal = self.part(self.heap[value].normal);
            for variable in &mut normal.variables {
                *variable = self.instance(*variable, bindings)?;
            }
            Ok(Next::Evaluate(self.delay(normal.shape, &normal.variables)?))
        } else if self.heap.fields(value).is_empty() {
            Ok(Next::Return(value))
        } else {
            // With the general body made now, entering the instance later does not recurse.
            self.general(value)?;
            self.heap[value].is_shared = true;
            Ok(Next::Return(self.heap.node(Kind::FunctionInstance, &[value, bindings], true)?))
        }
    }
}
