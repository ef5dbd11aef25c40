//! Evaluates an argument at compile time, where a few known steps make it a function. An argument
//! that is met again inside its own evaluation is a fixed point, and becomes direct recursion.

use super::{End, Evaluator, MAX_STEPS, SMALL_FUNCTION, State, Trial};
use crate::engine::machine::compile::combinators::Combinators;
use crate::engine::machine::compile::source::Leaf;
use crate::engine::machine::compile::symbols::{Closure, Function, Kind, Symbol, SymbolId};
use crate::term::{Form, Place};

/// The most early evaluations under way at once. This bounds the compiler's own recursion.
const MAX_TRIALS: usize = 4;
/// The most entries that an early evaluation may add to a block, for a value that may go unused.
const TRIAL_ENTRIES: usize = 3;

impl Evaluator {
    /// The entry for an application: a function if a few known steps give one, or else delayed.
    pub(super) fn delay(&mut self, closure: Closure) -> SymbolId {
        let next = SymbolId(self.symbols.table.len() as u32);
        if let Some(trial) = self.trials.last()
            && let Kind::Delayed(original) = self.symbols[trial.symbol].kind
            && self.same_term(&original, &closure)
        {
            let trial = self.trials.last_mut().expect("just seen");
            trial.cycle_start.get_or_insert(next);
            return trial.symbol;
        }
        let symbol = self.symbols.add(Kind::Delayed(closure), self.block, false);
        if self.trial_work > 0 && self.trials.len() < MAX_TRIALS && self.has_known_head(&closure) {
            let before = (self.symbols.captures.len(), self.growth);
            let mut state = self.begin(closure, 0);
            let has_value = self.evaluate_early(symbol, &mut state);
            self.end(state);
            if !has_value {
                self.symbols.table.truncate(symbol.0 as usize + 1);
                self.symbols.captures.truncate(before.0);
                self.growth = before.1;
            }
        }
        symbol
    }

    /// Whether `closure` applies a [combinator](Combinators) at `head` to constants. The compiler
    /// leaves such an application for the run to evaluate.
    #[inline]
    pub(super) fn is_data(&self, closure: &Closure, head: Place) -> bool {
        if self.combinators.is_none() || closure.place == head {
            return false;
        }
        let tree = &self.source.tree;
        let code = |id: SymbolId| match self.symbols[id].kind {
            Kind::Function(function) => Some(function.closure.place),
            _ => None,
        };
        let place = match tree.at(head) {
            Form::Lam(_) => Some(head),
            Form::Var(index) => code(self.lookup(closure, &[], tree.depth(head) - 1 - index)),
            Form::Leaf(Leaf::Constant(symbol)) => code(symbol),
            _ => None,
        };
        place.is_some_and(|place| Combinators::takes_several(tree, place))
            && self.symbols.captured(closure).iter().all(|&id| self.symbols[id].constant)
    }

    /// Whether the head is an abstraction, a function that may be inlined, or not read yet.
    fn has_known_head(&self, closure: &Closure) -> bool {
        let tree = &self.source.tree;
        let place = (closure.place..).find(|&place| !matches!(tree.at(place), Form::App(_)));
        let place = place.expect("a spine has a head");
        let head = match tree.at(place) {
            _ if self.is_data(closure, place) => return false,
            Form::Var(index) => self.lookup(closure, &[], tree.depth(place) - 1 - index),
            Form::Leaf(Leaf::Constant(symbol)) => symbol,
            head => return matches!(head, Form::Lam(_) | Form::Leaf(Leaf::Cut(_))),
        };
        let mut head = &self.symbols[head];
        if let Kind::Alias(function, _) = head.kind {
            head = &self.symbols[function];
        }
        matches!(head.kind, Kind::Function(function) if self.may_enter(&function)
            && (head.owner == self.block && function.uses < 2
                || self.source.size(function.closure.place) <= SMALL_FUNCTION))
    }

    /// Tries to replace a delayed `symbol` with its value. The entries made on the way belong to the
    /// current block, so they stay shared between the uses of that value.
    fn evaluate_early(&mut self, symbol: SymbolId, state: &mut State) -> bool {
        self.trials.push(Trial { symbol, transitions: 0, cycle_start: None });
        let end = self.run(state, false);
        let cycle_start = self.trials.pop().and_then(|trial| trial.cycle_start);

        let made = |from: SymbolId| self.symbols.table[from.0 as usize..].iter();
        let is_delayed = |symbol: &&Symbol| matches!(symbol.kind, Kind::Delayed(_));
        // A delayed term on the cycle could come to need its own value. Only functions may be on a
        // cycle in the store, so that no entry, and no worker, ever waits for itself.
        if cycle_start.is_some_and(|start| made(start).any(|symbol| is_delayed(&symbol)))
            || state.steps >= MAX_STEPS
            || (self.block > 0 && made(symbol).skip(1).filter(is_delayed).count() > TRIAL_ENTRIES)
        {
            return false;
        }
        let (kind, constant) = match end {
            End::Head(head)
                if cycle_start.is_none()
                    && state.stack.is_empty()
                    && matches!(self.symbols[head].kind, Kind::Function(_)) =>
            {
                (Kind::Alias(head, state.steps), self.symbols[head].constant)
            }
            End::Abstraction => {
                let closure = self.close(state, state.place);
                self.value(symbol, closure, state.steps, cycle_start.is_some())
            }
            _ => return false,
        };
        (self.symbols[symbol].kind, self.symbols[symbol].constant) = (kind, constant);
        true
    }

    /// The kind of `symbol`, which reduces to the abstraction `closure` in `steps`, and whether it is
    /// a constant.
    fn value(
        &self,
        symbol: SymbolId,
        closure: Closure,
        steps: u32,
        recursive: bool,
    ) -> (Kind, bool) {
        let captured = self.symbols.captured(&closure);
        // If the value has captured a function with the same code and variables, it is that fixed
        // point unfolded once. It then becomes an alias of that function, and needs no code of its
        // own.
        for &id in captured {
            if let Kind::Function(function) = self.symbols[id].kind
                && !recursive
                && function.closure.place == closure.place
                && function.steps <= steps
                && self.symbols.captured(&function.closure) == captured
            {
                return (Kind::Alias(id, steps - function.steps), self.symbols[id].constant);
            }
        }
        let constant = captured.iter().all(|&id| id == symbol || self.symbols[id].constant);
        (Kind::Function(Function { closure, steps, recursive, uses: 0 }), constant)
    }

    /// Whether two closures are the same term, binder names included.
    fn same_term(&self, a: &Closure, b: &Closure) -> bool {
        let tree = &self.source.tree;
        let (left, right) = (tree.places(a.place), tree.places(b.place));
        let same_node = |(left, right)| match (tree.at(left), tree.at(right)) {
            (Form::App(_), Form::App(_)) => true,
            (left, right) => left == right,
        };
        self.symbols.captured(a) == self.symbols.captured(b)
            && left.len() == right.len()
            && (a.place == b.place
                || left.len() <= SMALL_FUNCTION as usize && left.zip(right).all(same_node))
    }
}
