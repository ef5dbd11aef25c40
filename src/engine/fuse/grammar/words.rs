//! Compares long chains of calls, such as two numerals that were made in different ways.
//!
//! A function whose parameter occurs once is a *word*: a composition of *letters*, which are such
//! functions that cannot be split. Two words may be equal although no function of the one lines up with
//! a function of the other. So both are parsed anew by Jeż's recompression. Each round gives a new
//! letter to every run of one letter, and then to some pairs of letters, wherever they occur. The words
//! shrink by a constant factor in each, and equal stretches end up as the same letters.

use std::hash::BuildHasher;

use num_bigint::BigUint;
use rustc_hash::FxBuildHasher;

use super::spans::Span;
use super::{Grammar, PARAMETER};
use crate::engine::data::{Account, Reason};
use crate::engine::fuse::fuel::{Fuel, Pause};
use crate::engine::fuse::index::Memo;
use crate::engine::fuse::shapes::{Part, ShapeId, View};
use crate::term::Name;

/// If both parameters are fewer than this many nodes deep, walking the words is quicker than parsing
/// them.
const LEAST_PARSED: u64 = 1 << 8;

/// How each function with one occurrence of its parameter splits into others.
pub(super) struct Words {
    /// The *factors* of each function, whose composition it is. Their variables are the function's
    /// places. A letter has itself as its only factor.
    factors: Memo<ShapeId, Vec<Part>>,
    account: Account,
}

#[derive(Clone)]
enum Symbol {
    /// A letter, so many times over.
    Run(usize, BigUint),
    Rule(usize),
}

/// What a letter stands for. Its parts have smaller numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Letter {
    Function(Part),
    Pair(usize, usize),
    Power(usize, BigUint),
}

/// Some words, as rules that refer to earlier rules. The last two are the ones to compare.
struct Parse {
    rules: Vec<Vec<Symbol>>,
    letters: Vec<Letter>,
    numbers: Memo<Letter, usize>,
    account: Account,
}

impl Words {
    pub(super) fn new(account: Account) -> Words {
        Words { factors: Memo::new(account.sibling()), account }
    }

    /// Makes progress on two parts, at least one of which is a call, and not of the same function as the
    /// other. Returns a span that both start with, and two parts that differ exactly where these do.
    pub(super) fn advance(
        &mut self,
        grammar: &mut Grammar,
        mut both: [Part; 2],
        fuel: &mut Fuel,
    ) -> Result<(Span, Part, Part), Pause> {
        let functions = both.each_ref().map(|part| grammar.as_call(part).map(|call| call.0.shape));
        let paths = functions.map(|function| function.map(|shape| grammar.context(shape).path));
        let is_word = |function: &Option<ShapeId>| function.is_some_and(|at| grammar.is_linear(at));
        let mut passed = Span::default();
        if functions.iter().all(is_word) && paths[0].max(paths[1]) >= Some(LEAST_PARSED) {
            passed = self.strip_common_start(grammar, &mut both, fuel)?;
        }
        // The longer function is split, or contracted if it cannot be.
        let path = |part| grammar.as_call(part).map(|call| grammar.context(call.0.shape).path);
        let side = usize::from(path(&both[1]) > path(&both[0]));
        if let Some((function, argument)) = grammar.as_call(&both[side]) {
            both[side] = match self.split(grammar, &function, fuel)? {
                factors if factors.len() > 1 => grammar.chain(&factors, argument)?,
                _ => grammar.contract(&both[side], fuel)?,
            };
        }
        grammar.measure_new_shapes(fuel)?;
        let [left, right] = both;
        Ok((passed, left, right))
    }

    /// The factors of `function`, the outermost first.
    fn split(
        &mut self,
        grammar: &mut Grammar,
        function: &Part,
        fuel: &mut Fuel,
    ) -> Result<Vec<Part>, Pause> {
        if !grammar.is_linear(function.shape) {
            return Ok(vec![function.clone()]);
        } else if self.factors.get(&function.shape).is_none() {
            let factors = factors(grammar, function.shape, fuel)?;
            self.account.charge(size_of_val(&factors[..]))?;
            self.factors.insert(function.shape, factors)?;
        }
        let factors = self.factors.get(&function.shape).expect("they were just added").iter();
        let variable = |&place: &u32| function.variables[place as usize];
        let placed = |factor: &Part| factor.variables.iter().map(variable).collect();
        Ok(factors.map(|factor| Part { shape: factor.shape, variables: placed(factor) }).collect())
    }

    /// Takes the letters that two chains of calls start with off both, and returns their span.
    fn strip_common_start(
        &mut self,
        grammar: &mut Grammar,
        both: &mut [Part; 2],
        fuel: &mut Fuel,
    ) -> Result<Span, Pause> {
        let mut words = [Vec::new(), Vec::new()];
        for (part, word) in both.iter_mut().zip(&mut words) {
            let is_word = |call: &(Part, Part)| grammar.is_linear(call.0.shape);
            while let Some((function, rest)) = grammar.as_call(part).filter(is_word) {
                word.push(function);
                *part = rest;
            }
        }
        let mut parse = self.parse(grammar, words, fuel)?;
        let (common, rests) = parse.common_start(fuel)?;
        let functions = parse.functions(grammar, fuel)?;
        let mut chain = |runs: Vec<(usize, BigUint)>, end: Part| -> Result<Part, Reason> {
            runs.iter().rev().try_fold(end, |rest, (letter, count)| {
                let function = power(grammar, &functions[*letter], count)?;
                grammar.shapes.call(function, &rest)
            })
        };
        for (part, rest) in both.iter_mut().zip(rests) {
            *part = chain(rest, part.clone())?;
        }
        let mut passed = chain(common, Part::variable(PARAMETER))?;
        grammar.measure_new_shapes(fuel)?;
        let mut span = Span::default();
        while let Some((function, rest)) = grammar.as_call(&passed) {
            (span, passed) = (span.then(grammar.context(function.shape).before), rest);
        }
        Ok(span)
    }

    /// A rule for each function that `words` are made of, and then one for each of them.
    fn parse(
        &mut self,
        grammar: &mut Grammar,
        words: [Vec<Part>; 2],
        fuel: &mut Fuel,
    ) -> Result<Parse, Pause> {
        let account = self.account.sibling();
        let mut symbols = Memo::<Part, Symbol>::new(account.sibling());
        let numbers = Memo::new(account.sibling());
        let mut parse = Parse { rules: Vec::new(), letters: Vec::new(), numbers, account };
        let mut waiting = words.concat();
        while let Some(function) = waiting.pop() {
            if symbols.get(&function).is_some() {
                continue;
            }
            let factors = self.split(grammar, &function, fuel)?;
            fuel.spend(factors.len() as u64)?;
            let rule = factors.iter().map(|factor| symbols.get(factor).cloned()).collect();
            let symbol = if factors == [function.clone()] {
                Symbol::Run(parse.letter(Letter::Function(function.clone()))?, 1u8.into())
            } else if let Some(rule) = rule {
                parse.account.push(&mut parse.rules, rule)?;
                Symbol::Rule(parse.rules.len() - 1)
            } else {
                waiting.push(function);
                waiting.extend(factors);
                continue;
            };
            symbols.insert(function, symbol)?;
        }
        for word in words {
            let rule = word.iter().filter_map(|function| symbols.get(function).cloned()).collect();
            parse.account.push(&mut parse.rules, rule)?;
        }
        Ok(parse)
    }
}

/// The factors of `function`, the outermost first. The path to its parameter is cut at each node
/// below which no variable bound on that path is used.
fn factors(grammar: &mut Grammar, function: ShapeId, fuel: &mut Fuel) -> Result<Vec<Part>, Pause> {
    let shapes = &mut grammar.shapes;
    let width = shapes[function].width;
    let mut part = shapes.enter(&Part::of(function, shapes), PARAMETER);
    // The nodes since the last cut, each with the variable that it binds if it is an abstraction.
    let (mut factors, mut above) = (Vec::new(), Vec::<(View, u32)>::new());
    while part.shape != ShapeId::VARIABLE {
        fuel.spend(1)?;
        let bound = width + above.len() as u32;
        let view = shapes.view(&part, bound);
        part = match &view {
            View::App(left, _) if left.has(PARAMETER) => left.clone(),
            View::Lam(_, inner) | View::App(_, inner) | View::Call(_, inner) => inner.clone(),
            _ => unreachable!("the grammar has no ticks, and the part has the parameter"),
        };
        above.push((view, bound));
        if part.variables.iter().any(|&variable| variable >= width && variable != PARAMETER) {
            continue;
        } else if let [(View::Call(inner, _), _)] = &above[..] {
            factors.push(inner.clone());
            above.clear();
            continue;
        }
        let mut body = Part::variable(PARAMETER);
        for (view, bound) in above.drain(..).rev() {
            body = match view {
                View::App(left, right) if left.has(PARAMETER) => shapes.app(body, &right)?,
                View::App(left, _) => shapes.app(left, &body)?,
                View::Call(inner, _) => shapes.call(inner, &body)?,
                _ => shapes.lam(Name::NONE, bound, body)?,
            };
        }
        factors.push(shapes.lam(Name::NONE, PARAMETER, body)?);
    }
    Ok(factors)
}

fn compose(grammar: &mut Grammar, factors: &[Part]) -> Result<Part, Reason> {
    if let [only] = factors {
        return Ok(only.clone());
    }
    let body = grammar.chain(factors, Part::variable(PARAMETER))?;
    grammar.shapes.lam(Name::NONE, PARAMETER, body)
}

/// `function` composed with itself `count` times, which is not 0.
fn power(grammar: &mut Grammar, function: &Part, count: &BigUint) -> Result<Part, Reason> {
    let mut result = function.clone();
    for bit in (0..count.bits() - 1).rev() {
        let factors = [result.clone(), result, function.clone()];
        result = compose(grammar, &factors[..2 + usize::from(count.bit(bit))])?;
    }
    Ok(result)
}

/// Letters with their counts.
type Runs = Vec<(usize, BigUint)>;

impl Parse {
    fn letter(&mut self, letter: Letter) -> Result<usize, Reason> {
        if let Some(&number) = self.numbers.get(&letter) {
            return Ok(number);
        } else if let Letter::Power(_, count) = &letter {
            self.account.charge(count.bits() as usize / 4)?;
        }
        self.account.push(&mut self.letters, letter.clone())?;
        self.numbers.insert(letter, self.letters.len() - 1)?;
        Ok(self.letters.len() - 1)
    }

    /// The longest start that the two words share, and the rest of each.
    fn common_start(&mut self, fuel: &mut Fuel) -> Result<(Runs, [Runs; 2]), Pause> {
        let words = self.rules.len() - 2;
        let is_letter = |rule: &Vec<Symbol>| matches!(rule[..], [Symbol::Run(..)]);
        let mut round = 0;
        while !self.rules[words..].iter().all(is_letter) {
            self.compress(None, fuel)?;
            self.compress(Some(round), fuel)?;
            round += 1;
        }
        // Each stack has the start of its word on top.
        let mut stacks = [words, words + 1].map(|word| match &self.rules[word][0] {
            Symbol::Run(letter, count) => vec![(*letter, count.clone())],
            Symbol::Rule(_) => unreachable!("each word is one letter"),
        });
        let mut common = Runs::new();
        while let [Some(left), Some(right)] = stacks.each_ref().map(|stack| stack.last()) {
            fuel.spend(1)?;
            let (letter, side) = (left.0.max(right.0), usize::from(right.0 > left.0));
            if left.0 == right.0 {
                let count = (&left.1).min(&right.1).clone();
                stacks.iter_mut().for_each(|stack| take_off(stack, &count));
                common.push((letter, count));
                continue;
            }
            let parts = match self.letters[letter].clone() {
                Letter::Function(_) => break,
                Letter::Pair(first, second) => vec![(second, 1u8.into()), (first, 1u8.into())],
                Letter::Power(inner, count) => vec![(inner, count)],
            };
            take_off(&mut stacks[side], &1u8.into());
            stacks[side].extend(parts);
        }
        stacks.iter_mut().for_each(|stack| stack.reverse());
        Ok((common, stacks))
    }

    /// With no `round`, replaces each run of one letter with a new letter. With one, a hash of the
    /// round sorts the letters into *first* and *second* ones, and each first letter followed by a
    /// second becomes a new letter. The hash affects only the time taken.
    fn compress(&mut self, round: Option<u64>, fuel: &mut Fuel) -> Result<(), Pause> {
        let is_first = |letter: usize| {
            FxBuildHasher.hash_one((letter, round, letter)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                >> 63
                == 0
        };
        // A letter at either end of a rule might join with one outside the rule. So it is moved out,
        // into every rule that uses this one. `handed` has those letters for each rule.
        let mut handed: Vec<[Option<Symbol>; 2]> = Vec::with_capacity(self.rules.len());
        let mut account = self.account.sibling();
        for number in 0..self.rules.len() {
            let mut symbols = Vec::new();
            for symbol in std::mem::take(&mut self.rules[number]) {
                let Symbol::Rule(inner) = symbol else {
                    append(&mut symbols, symbol, round.is_none());
                    continue;
                };
                let [start, end] = handed[inner].clone();
                let middle = (!self.rules[inner].is_empty()).then_some(symbol);
                for symbol in [start, middle, end].into_iter().flatten() {
                    append(&mut symbols, symbol, round.is_none());
                }
            }
            let may_join = |symbol: Option<&Symbol>, is_at_end: bool| {
                let joins = |letter| round.is_none() || is_first(letter) == is_at_end;
                number + 2 < self.rules.len()
                    && matches!(symbol, Some(&Symbol::Run(letter, _)) if joins(letter))
            };
            let start = may_join(symbols.first(), false).then(|| symbols.remove(0));
            let end = may_join(symbols.last(), true).then(|| symbols.pop()).flatten();
            let mut bytes = size_of::<Symbol>() * (2 + symbols.len());
            for symbol in [&start, &end] {
                if let Some(Symbol::Run(_, count)) = symbol {
                    bytes += count.bits() as usize / 8;
                }
            }
            account.charge(bytes)?;
            fuel.spend(1 + bytes as u64 / 256)?;
            handed.push([start, end]);
            // A letter that was made in this round is not paired again in it.
            let (mut rule, mut is_new) = (Vec::with_capacity(symbols.len()), false);
            for symbol in symbols {
                let letter = match (rule.last(), symbol) {
                    (_, Symbol::Run(letter, count)) if count.bits() > 1 => {
                        Letter::Power(letter, count)
                    }
                    (Some(&Symbol::Run(first, _)), Symbol::Run(second, _))
                        if round.is_some() && !is_new && is_first(first) && !is_first(second) =>
                    {
                        rule.pop();
                        Letter::Pair(first, second)
                    }
                    (_, symbol) => {
                        rule.push(symbol);
                        is_new = false;
                        continue;
                    }
                };
                rule.push(Symbol::Run(self.letter(letter)?, 1u8.into()));
                is_new = true;
            }
            self.rules[number] = rule;
        }
        Ok(())
    }

    /// The function that each letter stands for.
    fn functions(&self, grammar: &mut Grammar, fuel: &mut Fuel) -> Result<Vec<Part>, Pause> {
        let mut functions = Vec::<Part>::new();
        for letter in &self.letters {
            functions.push(match letter {
                Letter::Function(function) => function.clone(),
                &Letter::Pair(first, second) => {
                    compose(grammar, &[functions[first].clone(), functions[second].clone()])?
                }
                Letter::Power(inner, count) => {
                    fuel.spend(count.bits())?;
                    power(grammar, &functions[*inner], count)?
                }
            });
        }
        Ok(functions)
    }
}

/// Adds `symbol`. If it `joins_runs`, a run of the same letter as the last one lengthens that.
fn append(symbols: &mut Vec<Symbol>, symbol: Symbol, joins_runs: bool) {
    match (symbols.last_mut(), symbol) {
        (Some(Symbol::Run(last, total)), Symbol::Run(letter, count))
            if joins_runs && *last == letter =>
        {
            *total += count;
        }
        (_, symbol) => symbols.push(symbol),
    }
}

/// Takes `count` letters off the top run, which has at least as many.
fn take_off(stack: &mut Runs, count: &BigUint) {
    let (letter, total) = stack.pop().expect("the stack has a run");
    if total > *count {
        stack.push((letter, total - count));
    }
}
