//! A normal form in compressed form, which is called a *grammar*. It is a closed
//! [shape](super::shapes), which may have *ticks* (counts of steps) and *calls* (redexes that are
//! left as they are, and cost no step).
//!
//! Its *tree* is the normal form itself: what is left when the ticks are dropped and the calls
//! contracted. That may be exponentially larger than the grammar, and so may any graph of it. Only
//! the passes that write the tree or a graph take time by the size of those.
//!
//! | Module | Finds |
//! | --- | --- |
//! | [`figures`] | The steps, size and bits |
//! | [`forms`] | Whether it is a numeral, and whether it is η-normal |
//! | [`spans`] | What a function has before its parameter, and where a limit is passed |
//! | [`unfold`] | The tree, or a graph of it |
//! | [`mod@compare`], [`words`] | The leftmost difference between two trees |

mod compare;
mod figures;
mod forms;
mod spans;
mod unfold;
mod words;

pub(super) use compare::{Ending, compare};
pub(super) use spans::Stop;

use super::counts::{Count, Counts};
use super::fuel::{Fuel, Pause};
use super::index::Memo;
use super::shapes::{Form, Part, ShapeId, Shapes, View};
use crate::engine::data::Account;
use crate::term::Name;
use figures::Figures;
use spans::Context;

/// The variable that stands for a function's parameter while its body is gone through.
const PARAMETER: u32 = u32::MAX;

pub(crate) struct Grammar {
    shapes: Shapes,
    root: ShapeId,
    /// The figures of each shape. They saturate at `u128::MAX`.
    figures: Vec<Figures<u128>>,
    /// The context of each function that is called.
    contexts: Memo<ShapeId, Context>,
    /// What the calls that have been contracted became.
    contracted: Memo<ShapeId, Part>,
    /// Pays for the figures.
    account: Account,
}

impl Grammar {
    /// A copy of the closed normal form `root`.
    pub(super) fn new(source: &Shapes, root: ShapeId, fuel: &mut Fuel) -> Result<Grammar, Pause> {
        let is_needed = source.reached_from([root]);
        let (counts, recount) = source.counts.needed_by(source.ticks(&is_needed))?;
        let mut shapes = Shapes::new(counts, source.account.sibling())?;
        let new = shapes.import(source, &is_needed, |form| match form {
            Form::Tick(body, steps) => Form::Tick(body, recount.of(steps)),
            form => form,
        })?;
        Grammar::from_shapes(shapes, new[root.0 as usize], fuel)
    }

    /// Copies all of `sources` into one grammar, without their ticks. Returns that, whose root is the
    /// first source's, and the root of each source. Binders lose their names unless it `keeps_names`.
    fn without_ticks<const N: usize>(
        sources: [&Grammar; N],
        keeps_names: bool,
        fuel: &mut Fuel,
    ) -> Result<(Grammar, [ShapeId; N]), Pause> {
        let account = || sources[0].account.sibling();
        let mut shapes = Shapes::new(Counts::new(false, account()), account())?;
        let mut roots = [ShapeId::VARIABLE; N];
        for (root, source) in roots.iter_mut().zip(sources) {
            let is_needed = source.shapes.reached_from([source.root]);
            let new = shapes.import(&source.shapes, &is_needed, |form| match form {
                Form::Tick(body, _) => Form::Tick(body, Count::ZERO),
                Form::Lam(_, body, place) if !keeps_names => Form::Lam(Name::NONE, body, place),
                form => form,
            })?;
            *root = new[source.root.0 as usize];
        }
        Ok((Grammar::from_shapes(shapes, roots[0], fuel)?, roots))
    }

    fn from_shapes(shapes: Shapes, root: ShapeId, fuel: &mut Fuel) -> Result<Grammar, Pause> {
        let account = shapes.account.sibling();
        let (contexts, contracted) = (Memo::new(account.sibling()), Memo::new(account.sibling()));
        let mut grammar =
            Grammar { shapes, root, figures: Vec::new(), contexts, contracted, account };
        grammar.measure_new_shapes(fuel)?;
        Ok(grammar)
    }

    /// Gives figures to the shapes that have none, and contexts to the functions that they call.
    fn measure_new_shapes(&mut self, fuel: &mut Fuel) -> Result<(), Pause> {
        for id in (self.figures.len()..self.shapes.len()).map(|id| ShapeId(id as u32)) {
            let figures = self.saturating_figures(id);
            fuel.spend(1 + u64::from(self.shapes[id].width) / 4)?;
            self.account.charge(figures.bytes())?;
            self.account.push(&mut self.figures, figures)?;
            if let Form::Call(function, _) = self.shapes[id].form
                && self.contexts.get(&function).is_none()
            {
                let context = self.find_context(function, fuel)?;
                self.contexts.insert(function, context)?;
            }
        }
        Ok(())
    }

    /// The body of the function of `call`, with the argument in place of its parameter.
    fn contract(&mut self, call: &Part, fuel: &mut Fuel) -> Result<Part, Pause> {
        if self.contracted.get(&call.shape).is_none() {
            let plain = Part::of(call.shape, &self.shapes);
            let View::Call(function, argument) = self.shapes.view(&plain, 0) else {
                unreachable!("it is a call")
            };
            let body = self.shapes.enter(&function, plain.fresh());
            let result = self.substitute(body, plain.fresh(), &argument, fuel)?;
            self.contracted.insert(call.shape, result)?;
            self.measure_new_shapes(fuel)?;
        }
        let result = self.contracted.get(&call.shape).expect("it was just added");
        let variables = result.variables.iter().map(|&place| call.variables[place as usize]);
        Ok(Part { shape: result.shape, variables: variables.collect() })
    }

    /// Replaces `parameter`, which is larger than any variable of `argument`, in `body`.
    fn substitute(
        &mut self,
        body: Part,
        parameter: u32,
        argument: &Part,
        fuel: &mut Fuel,
    ) -> Result<Part, Pause> {
        let mut account = self.account.sibling();
        let (mut done, mut results) = (Memo::<Part, Part>::new(account.sibling()), Vec::new());
        // Each part, and whether the results for its own parts are at hand.
        let mut waiting = vec![(body, false)];
        while let Some((part, is_ready)) = waiting.pop() {
            fuel.spend(1)?;
            let mut pop = || results.pop().expect("each part left its result");
            let result = match self.shapes.view(&part, part.fresh()) {
                _ if !part.has(parameter) => part,
                View::Variable(_) | View::Leaf(_) => argument.clone(),
                _ if !is_ready && done.get(&part).is_some() => done.get(&part).unwrap().clone(),
                view if is_ready => {
                    let last: Part = pop();
                    let result = match view {
                        View::Lam(name, _) => self.shapes.lam(name, part.fresh(), last)?,
                        View::Tick(_, steps) => self.shapes.tick(last, steps)?,
                        view => self.shapes.join(matches!(view, View::Call(..)), pop(), &last)?,
                    };
                    done.insert(part, result.clone())?;
                    result
                }
                View::Lam(_, inner) | View::Tick(inner, _) => {
                    account.reserve(&mut waiting, 2)?;
                    waiting.extend([(part, true), (inner, false)]);
                    continue;
                }
                View::App(left, right) | View::Call(left, right) => {
                    account.reserve(&mut waiting, 3)?;
                    waiting.extend([(part, true), (right, false), (left, false)]);
                    continue;
                }
            };
            account.push(&mut results, result)?;
        }
        Ok(results.pop().expect("the body left its result"))
    }
}
