//! The MAM at compile time, on symbols in place of entries.
//!
//! It runs a closure until it comes to a head whose code it does not know, or will not inline. What
//! is left to do then becomes the closure's block. Every β-step made on the way is added to the
//! block's count, and is one that leftmost reduction makes whenever the block runs, so the total does
//! not change. That one mechanism folds `let`, inlines calls, and evaluates cheap arguments [early],
//! which also turns fixed points into direct recursion.

mod early;

use rustc_hash::FxHashMap;

use super::batch::Batch;
use super::combinators::Combinators;
use super::effort::Optimize;
use super::source::{Leaf, Source};
use super::symbols::{BlockId, Closure, Function, Kind, Residual, SymbolId, Symbols};
use crate::engine::data::{Account, Guard, Reason, Rigid};
use crate::engine::machine::program::{MAX_ARITY, Parameter, Span};
use crate::term::{Form, Name, Place};

/// Any block may inline a function of up to this many nodes.
const SMALL_FUNCTION: u32 = 40;
/// The most inlined calls that a piece of code may be inside.
const MAX_INLINING: u8 = 5;
/// The most calls that one run inlines.
const MAX_CALLS: u32 = 24;
/// Inlining stops at this many steps. A block's count must fit in 31 bits, and nested numerals
/// multiply it.
const MAX_STEPS: u32 = 1 << 24;
/// Inlining may copy this many nodes, besides two for each that has been read. Code that is copied more
/// often costs more to make, and in the processor's caches, than it saves.
const GROWTH: i64 = 3000;
const GROWTH_IF_BRIEF: i64 = 1000;
/// The most transitions in a *trial*, which is an attempt to evaluate an argument [early].
const TRIAL_TRANSITIONS: u32 = 96;
/// The transitions that all trials together may make, besides four for each node that has been read.
const FIRST_TRIAL_WORK: i64 = 20_000;
/// The clock and the memory limit are checked after this many blocks compiled or parts read.
const PER_CHECK: u32 = 256;

#[derive(Debug)]
pub(super) struct Evaluator {
    source: Source,
    pub(super) symbols: Symbols,
    /// The emptied `locals` and `stack` of states that have ended, for reuse.
    spare: Vec<[Vec<SymbolId>; 2]>,
    rigids: FxHashMap<Rigid, SymbolId>,
    /// It is `None` unless the program is large enough to have stubs.
    combinators: Option<Combinators>,
    block: BlockId,
    /// The early evaluations under way, the innermost last.
    trials: Vec<Trial>,
    optimize: Optimize,
    /// The nodes that inlining may still copy.
    growth: i64,
    /// The transitions that early evaluation may still make, whether or not it succeeds.
    trial_work: i64,
    /// Pays for the source and the symbols.
    account: Account,
    unchecked: u32,
}

#[derive(Debug)]
struct Trial {
    symbol: SymbolId,
    transitions: u32,
    /// If `symbol` has turned out to refer to itself, this is the first symbol made after that was
    /// found.
    cycle_start: Option<SymbolId>,
}

struct State {
    closure: Closure,
    place: Place,
    /// The variables bound since the start of `closure`.
    locals: Vec<SymbolId>,
    stack: Vec<SymbolId>,
    steps: u32,
    calls: u32,
}

impl State {
    fn enter(&mut self, closure: Closure, steps: u32) {
        (self.closure, self.place) = (closure, closure.place);
        self.locals.clear();
        self.steps += steps;
        self.calls += 1;
    }
}

/// Where a run ends.
enum End {
    /// At an abstraction with no argument.
    Abstraction,
    Head(SymbolId),
    /// An early evaluation took too long, or it is time to check the limits.
    Paused,
}

impl Evaluator {
    pub(super) fn new(
        source: Source,
        optimize: Optimize,
        is_large: bool,
        account: Account,
    ) -> Evaluator {
        let nodes = source.tree.next_place();
        let mut evaluator = Evaluator {
            source,
            symbols: Symbols::new(nodes as usize),
            spare: Vec::new(),
            rigids: FxHashMap::default(),
            combinators: is_large.then(Combinators::default),
            block: 0,
            trials: Vec::new(),
            optimize,
            growth: 0,
            trial_work: 0,
            account,
            unchecked: 0,
        };
        let growth = if optimize == Optimize::Briefly { GROWTH_IF_BRIEF } else { GROWTH };
        evaluator.allow(growth, FIRST_TRIAL_WORK);
        evaluator.allow_for(nodes);
        evaluator
    }

    /// The symbol of the whole term.
    pub(super) fn root(&mut self) -> SymbolId {
        let closure = Closure { place: 0, captured: Span::default(), inlining: 0 };
        self.symbols.add(Kind::Delayed(closure), BlockId::MAX, false)
    }

    /// The blocks of `batch`, which grows meanwhile. Each comes after the one that owns its symbol.
    pub(super) fn evaluate(
        &mut self,
        batch: &mut Batch,
        parameters: &mut Vec<Parameter>,
        guard: &Guard,
    ) -> Result<Vec<Residual>, Reason> {
        let mut blocks = Vec::new();
        while let Some(&symbol) = batch.queue.get(blocks.len()) {
            self.block = batch.first + blocks.len() as BlockId;
            let residual = self.residual(symbol, parameters, guard)?;
            for index in residual.pushes.start..residual.pushes.start + residual.pushes.len {
                batch.require(self.symbols.pushes[index as usize], &mut self.symbols, &self.source);
            }
            batch.require(residual.head, &mut self.symbols, &self.source);
            blocks.push(residual);
            if self.is_time_to_check() {
                self.check(guard)?;
            }
        }
        self.pay().map(|()| blocks)
    }

    fn allow(&mut self, growth: i64, trial_work: i64) {
        if self.optimize.shares() {
            (self.growth, self.trial_work) = (self.growth + growth, self.trial_work + trial_work);
        }
    }

    /// The effort on a term is in proportion to the nodes that are read.
    fn allow_for(&mut self, nodes: u32) {
        self.allow(2 * i64::from(nodes), 4 * i64::from(nodes));
    }

    fn is_time_to_check(&mut self) -> bool {
        self.unchecked += 1;
        self.unchecked >= PER_CHECK
    }

    fn check(&mut self, guard: &Guard) -> Result<(), Reason> {
        self.unchecked = 0;
        guard.check().and_then(|()| self.pay())
    }

    fn pay(&mut self) -> Result<(), Reason> {
        let bytes = self.source.bytes() + self.symbols.bytes();
        self.account.charge(bytes.saturating_sub(self.account.held() as usize))
    }

    fn begin(&mut self, closure: Closure, steps: u32) -> State {
        let [locals, stack] = self.spare.pop().unwrap_or_default();
        State { closure, place: closure.place, locals, stack, steps, calls: 0 }
    }

    fn end(&mut self, State { mut locals, mut stack, .. }: State) {
        locals.clear();
        stack.clear();
        self.spare.push([locals, stack]);
    }

    fn residual(
        &mut self,
        own: SymbolId,
        table: &mut Vec<Parameter>,
        guard: &Guard,
    ) -> Result<Residual, Reason> {
        let (mut state, is_function) = match self.symbols[own].kind {
            Kind::Function(function) => (self.begin(function.closure, function.steps), true),
            Kind::Delayed(closure) => (self.begin(closure, 0), false),
            _ => unreachable!("only closures have code"),
        };
        let (mut parameters, first) = (Span::append(table, []), self.symbols.table.len());
        let head = loop {
            match self.run(&mut state, is_function) {
                End::Head(head) => break head,
                End::Abstraction => {}
                End::Paused => {
                    self.check(guard)?;
                    continue;
                }
            }
            let Form::Lam(name) = self.source.tree.at(state.place) else { unreachable!() };
            // The block ends at this abstraction if it can take no more parameters, or if the
            // abstraction reaches a delayed term that the block has made. With one more parameter,
            // each call of a partial application would make that term anew, and its value would not
            // be shared.
            let is_last = !is_function || parameters.len as usize == MAX_ARITY;
            let has_entries = self.symbols.table.len() > first + parameters.len as usize;
            if is_last || parameters.len > 0 && has_entries {
                let closure = self.close(&state, state.place);
                let delayed = |id| matches!(self.symbols[id].kind, Kind::Delayed(_));
                let captured = self.symbols.captured(&closure);
                if is_last || self.symbols.may_reach(captured, self.block, delayed) {
                    break self.function(closure);
                }
                self.symbols.captures.truncate(closure.captured.start as usize);
            }
            let argument = Kind::Argument(parameters.len);
            state.stack.push(self.symbols.add(argument, self.block, false));
            table.push(Parameter { name, steps: state.steps });
            parameters.len += 1;
        };
        let pushes = Span::append(&mut self.symbols.pushes, state.stack.iter().copied());
        let residual = Residual { own, parameters, steps: state.steps, pushes, head };
        self.end(state);
        Ok(residual)
    }

    /// Makes transitions for as long as it can. With `wants_more`, the block may take more
    /// parameters, so a known function is inlined even if the stack has no argument for it.
    fn run(&mut self, state: &mut State, wants_more: bool) -> End {
        loop {
            if let Some(trial) = self.trials.last_mut() {
                trial.transitions += 1;
                self.trial_work -= 1;
                if trial.transitions > TRIAL_TRANSITIONS {
                    return End::Paused;
                }
            }
            match self.source.tree.at(state.place) {
                // `sea_app`
                Form::App(argument) => {
                    let argument = self.argument(state, argument);
                    state.stack.push(argument);
                    state.place += 1;
                }
                _ if state.locals.is_empty() && self.is_data(&state.closure, state.place) => {
                    return End::Head(self.argument(state, state.place));
                }
                // `beta`
                Form::Lam(name) => {
                    let Some(argument) = state.stack.pop() else { return End::Abstraction };
                    state.locals.push(argument);
                    state.steps += u32::from(name != Name::UNCOUNTED);
                    state.place += 1;
                }
                Form::Leaf(Leaf::Cut(cut)) => {
                    self.open(cut, state);
                    if self.is_time_to_check() && self.trials.is_empty() {
                        return End::Paused;
                    }
                }
                // `sub`
                _ => {
                    let mut head = self.argument(state, state.place);
                    if let Kind::Alias(function, steps) = self.symbols[head].kind {
                        head = function;
                        state.steps += steps;
                    }
                    if (state.stack.is_empty() && !wants_more) || !self.inline(state, head) {
                        return End::Head(head);
                    }
                }
            }
        }
    }

    /// Goes on in the part that the run has come to.
    #[cold]
    fn open(&mut self, cut: u32, state: &mut State) {
        let (closure, before) = (self.close(state, state.place), self.source.tree.next_place());
        state.closure = self.source.open(cut, closure, &mut self.symbols, self.block);
        state.place = state.closure.place;
        state.locals.clear();
        self.allow_for(self.source.tree.next_place() - before);
    }

    /// Goes on in the code of `head`, if that is known and worth its size.
    fn inline(&mut self, state: &mut State, head: SymbolId) -> bool {
        if self.growth <= 0 || state.calls >= MAX_CALLS || state.steps >= MAX_STEPS {
            return false;
        }
        let local = self.symbols[head].owner == self.block;
        match self.symbols[head].kind {
            Kind::Function(mut function) if self.may_enter(&function) => {
                let mut closure = function.closure;
                let size = self.source.size(closure.place);
                // A block inlines a function that it makes itself twice, whatever its size. A fixed
                // point needs the second time to come back to its own argument.
                if local && function.uses < 2 {
                    function.uses += 1;
                    self.symbols[head].kind = Kind::Function(function);
                } else {
                    closure.inlining = closure.inlining.max(state.closure.inlining) + 1;
                    if size > SMALL_FUNCTION || closure.inlining > MAX_INLINING {
                        return false;
                    }
                }
                // A part that is not read yet is copied only as far as it runs.
                self.growth -= self.source.tree.places(closure.place).len() as i64;
                state.enter(closure, function.steps);
                true
            }
            // A delayed term that only this head refers to needs no entry, since nothing shares its
            // value.
            Kind::Delayed(closure)
                if local
                    && self.trials.is_empty()
                    && !self.symbols.may_reach(&state.stack, self.block, |id| id == head) =>
            {
                state.enter(closure, 0);
                true
            }
            _ => false,
        }
    }

    /// Whether it may be inlined. Inlining one that [`repeats`](super::repeats) made would undo the
    /// shortening.
    fn may_enter(&self, function: &Function) -> bool {
        !function.recursive
            && self.source.tree.at(function.closure.place) != Form::Lam(Name::UNCOUNTED)
    }

    #[inline]
    fn lookup(&self, closure: &Closure, locals: &[SymbolId], level: u32) -> SymbolId {
        let tree = &self.source.tree;
        match level.checked_sub(tree.depth(closure.place)) {
            Some(local) => locals[local as usize],
            None => {
                let index = tree.variables(closure.place).partition_point(|&outer| outer < level);
                self.symbols.captured(closure)[index]
            }
        }
    }

    fn close(&mut self, state: &State, place: Place) -> Closure {
        let tree = &self.source.tree;
        let levels = tree.variables(place);
        let captured = Span { start: self.symbols.captures.len() as u32, len: levels.len() as u32 };
        let (outer, depth) = (tree.variables(state.closure.place), tree.depth(state.closure.place));
        // Both lists are in rising order, and often have the same variable next.
        let mut next = 0;
        for &level in levels {
            let symbol = match level.checked_sub(depth) {
                Some(local) => state.locals[local as usize],
                None => {
                    if outer[next] != level {
                        next += outer[next..].partition_point(|&other| other < level);
                    }
                    next += 1;
                    self.symbols.captured(&state.closure)[next - 1]
                }
            };
            self.symbols.captures.push(symbol);
        }
        Closure { place, captured, inlining: state.closure.inlining }
    }

    fn function(&mut self, closure: Closure) -> SymbolId {
        let constant = self.symbols.captured(&closure).iter().all(|&id| self.symbols[id].constant);
        let function = Function { closure, steps: 0, recursive: false, uses: 0 };
        self.symbols.add(Kind::Function(function), self.block, constant)
    }

    /// The entry for the subterm at `place`.
    fn argument(&mut self, state: &State, place: Place) -> SymbolId {
        let is_abstraction = match self.source.tree.at(place) {
            Form::Var(index) => {
                let level = self.source.tree.depth(place) - 1 - index;
                return self.lookup(&state.closure, &state.locals, level);
            }
            Form::Leaf(Leaf::Constant(symbol)) => return symbol,
            Form::Leaf(Leaf::Rigid(rigid)) => return self.rigid(rigid),
            Form::Leaf(Leaf::Cut(cut)) => self.source.is_abstraction(cut),
            subterm => matches!(subterm, Form::Lam(_)),
        };
        if is_abstraction
            && let Some(combinators) = &mut self.combinators
            && let Some(symbol) = combinators.find(&self.source.tree, place, &mut self.symbols)
        {
            return symbol;
        }
        let closure = self.close(state, place);
        if is_abstraction { self.function(closure) } else { self.delay(closure) }
    }

    fn rigid(&mut self, rigid: Rigid) -> SymbolId {
        // A failed trial removes its symbols, so the remembered one may be gone.
        let known = self.rigids.get(&rigid).copied().filter(|id| {
            let symbol = self.symbols.table.get(id.0 as usize);
            symbol.is_some_and(|symbol| matches!(symbol.kind, Kind::Rigid(same) if same == rigid))
        });
        let id = known.unwrap_or_else(|| self.symbols.add(Kind::Rigid(rigid), self.block, true));
        self.rigids.insert(rigid, id);
        id
    }
}
