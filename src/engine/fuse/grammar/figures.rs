//! The steps, size and bits of a grammar's tree, as sums of products over its shapes.

use num_bigint::BigUint;

use super::Grammar;
use crate::engine::data::{Account, Exact, Guard, Measure, Reason};
use crate::engine::fuse::counts::FullCounts;
use crate::engine::fuse::fuel::{Fuel, Pause};
use crate::engine::fuse::shapes::{
    Form, HAS_CUT, HAS_FREE, HAS_HOLE, Leaf, ShapeId, Shapes, UNUSED,
};

/// A product of two numbers that are both longer than this is refused. It would take seconds, in
/// which nothing could stop the run.
const MOST_FACTOR_BYTES: u64 = 4 << 20;

pub(super) trait Number: Clone + Default + From<u8> {
    fn add(&mut self, other: &Self);
    fn add_product(&mut self, left: &Self, right: &Self);
    /// The bytes that it has on the heap.
    fn bytes(&self) -> usize;
}

impl Number for u128 {
    fn add(&mut self, other: &u128) {
        *self = self.saturating_add(*other);
    }

    fn add_product(&mut self, left: &u128, right: &u128) {
        *self = self.saturating_add(left.saturating_mul(*right));
    }

    fn bytes(&self) -> usize {
        0
    }
}

impl Number for BigUint {
    fn add(&mut self, other: &BigUint) {
        *self += other;
    }

    fn add_product(&mut self, left: &BigUint, right: &BigUint) {
        if left.bits() == 1 { *self += right } else { *self += left * right }
    }

    fn bytes(&self) -> usize {
        self.bits() as usize / 8
    }
}

/// How often a variable occurs in a shape's tree, and the sum over those occurrences of the shape's
/// binders around each.
#[derive(Clone, Default)]
struct Occurrences<N> {
    count: N,
    depths: N,
}

/// The figures of a shape's tree.
#[derive(Clone, Default)]
pub(super) struct Figures<N> {
    pub(super) steps: N,
    /// The nodes that are not occurrences of its free variables.
    nodes: N,
    /// The sum of the de Bruijn indices of its bound variables.
    indices: N,
    variables: Vec<Occurrences<N>>,
}

impl<N: Number> Figures<N> {
    pub(super) fn size(&self) -> N {
        let mut size = self.nodes.clone();
        self.variables.iter().for_each(|variable| size.add(&variable.count));
        size
    }

    pub(super) fn bytes(&self) -> usize {
        let own = [&self.steps, &self.nodes, &self.indices].into_iter();
        let all = own.chain(self.variables.iter().flat_map(|each| [&each.count, &each.depths]));
        all.map(N::bytes).sum::<usize>() + size_of_val(&self.variables[..])
    }

    /// The figures of `id`, given those of its two [`operands`] as `own` and `argument`. The caller
    /// must add the steps of a tick.
    fn of(shapes: &Shapes, id: ShapeId, mut own: Figures<N>, argument: &Figures<N>) -> Figures<N> {
        let once = Occurrences { count: N::from(1), depths: N::default() };
        let copies = match shapes[id].form {
            Form::Variable => return Figures { variables: vec![once], ..own },
            Form::Leaf(Leaf::Free(_) | Leaf::Loose(_)) => {
                return Figures { nodes: once.count, ..own };
            }
            Form::Leaf(_) | Form::Tick(..) => return own,
            Form::Lam(_, _, place) => {
                own.nodes.add(&once.count);
                if place != UNUSED {
                    let bound = own.variables.remove(place as usize);
                    own.nodes.add(&bound.count);
                    own.indices.add(&bound.depths);
                }
                own.variables.iter_mut().for_each(|free| free.depths.add(&free.count));
                return own;
            }
            Form::App(..) => {
                own.nodes.add(&once.count);
                once
            }
            Form::Call(function, _) => own.variables.remove(shapes.body(function).1 as usize),
        };
        own.steps.add_product(&copies.count, &argument.steps);
        own.nodes.add_product(&copies.count, &argument.nodes);
        own.indices.add_product(&copies.count, &argument.indices);
        own.variables.resize(shapes[id].width as usize, Occurrences::default());
        for (inner, &place) in argument.variables.iter().zip(shapes.places(id)) {
            let outer = &mut own.variables[place as usize];
            outer.count.add_product(&copies.count, &inner.count);
            outer.depths.add_product(&copies.count, &inner.depths);
            outer.depths.add_product(&copies.depths, &inner.count);
        }
        own
    }
}

/// The shapes whose figures give those of `id`. For a call, the first is the function's body.
pub(super) fn operands(shapes: &Shapes, id: ShapeId) -> [Option<usize>; 2] {
    let both = match shapes[id].form {
        Form::Variable | Form::Leaf(_) => [None, None],
        Form::Lam(_, body, _) | Form::Tick(body, _) => [Some(body), None],
        Form::App(function, argument) => [Some(function), Some(argument)],
        Form::Call(function, argument) => [Some(shapes.body(function).0), Some(argument)],
    };
    both.map(|operand| operand.map(|operand| operand.0 as usize))
}

impl Grammar {
    /// The saturating figures of a shape whose parts have theirs.
    pub(super) fn saturating_figures(&self, id: ShapeId) -> Figures<u128> {
        let none = Figures::default();
        let [first, second] = operands(&self.shapes, id).map(|at| at.map(|at| &self.figures[at]));
        let first = first.unwrap_or(&none).clone();
        let mut figures = Figures::of(&self.shapes, id, first, second.unwrap_or(&none));
        if let Form::Tick(_, steps) = self.shapes[id].form {
            figures.steps.add(&self.shapes.counts.value(steps));
        }
        figures
    }

    pub(super) fn size(&self, id: ShapeId) -> u128 {
        self.figures[id.0 as usize].size()
    }

    pub(super) fn steps(&self, id: ShapeId) -> u128 {
        self.figures[id.0 as usize].steps
    }

    /// Whether the term itself had a hole that is part of the result.
    pub(in crate::engine::fuse) fn has_own_hole(&self) -> bool {
        self.shapes[self.root].leaves & HAS_HOLE != 0
    }

    pub(crate) fn measure(&self) -> Measure {
        let Figures { steps, nodes, indices, .. } = self.figures[self.root.0 as usize];
        let leaves = self.shapes[self.root].leaves;
        let bits = nodes.saturating_mul(2).saturating_add(indices);
        let bits = (leaves & (HAS_FREE | HAS_HOLE | HAS_CUT) == 0).then_some(bits);
        let most = u128::from(u64::MAX);
        Measure {
            steps: steps.min(most) as u64,
            saturated: steps > most,
            size: nodes.min(most) as u64,
            size_saturated: nodes > most,
            bits: bits.map(|bits| bits.min(most) as u64),
            bits_saturated: bits.is_some_and(|bits| bits > most),
            partial: leaves & (HAS_HOLE | HAS_CUT) != 0,
            ..Measure::default()
        }
    }

    /// The figures in full. The steps are right only if the machine kept its counts exact.
    pub(crate) fn exact(&self, guard: &Guard) -> Result<Exact, Reason> {
        let measure = self.measure();
        if let Some(exact) = Exact::of(&measure) {
            return Ok(exact);
        }
        let Figures { steps, nodes, indices, .. } =
            Fuel::unlimited(guard, |fuel| self.full_figures(fuel))?;
        let bits = measure.bits.map(|_| &nodes * 2u8 + indices);
        Ok(Exact { steps, size: nodes, bits })
    }

    /// The figures of the root, with no saturation. A shape's figures are dropped after their last
    /// use, since each may have thousands of digits.
    fn full_figures(&self, fuel: &mut Fuel) -> Result<Figures<BigUint>, Pause> {
        let (shapes, root) = (&self.shapes, self.root.0 as usize);
        let mut account = self.account.sibling();
        account.charge((root + 1) * (5 + size_of::<Option<(Figures<BigUint>, Account)>>()))?;
        let mut uses = vec![0u32; root + 1];
        uses[root] = 1;
        for id in (0..=root).rev() {
            if uses[id] > 0 {
                operands(shapes, ShapeId(id as u32)).iter().flatten().for_each(|&at| uses[at] += 1);
            }
        }
        let is_needed: Vec<_> = uses.iter().map(|&uses| uses > 0).collect();
        let mut counts = FullCounts::new(&shapes.counts, shapes.ticks(&is_needed))?;
        let mut table: Vec<Option<(Figures<BigUint>, Account)>> =
            uses.iter().map(|_| None).collect();
        let none = Figures::default();
        for id in (0..=root).filter(|&id| is_needed[id]) {
            let (shape, [first, second]) =
                (ShapeId(id as u32), operands(shapes, ShapeId(id as u32)));
            let known = |at: Option<usize>| at.and_then(|at| table[at].as_ref());
            let [left, right] =
                [first, second].map(|at| known(at).map_or(0, |(_, paid)| paid.held()));
            // A product takes no more room than its factors, and some more while it is being made.
            let (mut paid, mut working) = (account.sibling(), account.sibling());
            working.charge(4 * (left + right) as usize)?;
            let is_huge_product = matches!(shapes[shape].form, Form::Call(function, _)
                if !self.is_linear(function) && left.min(right) > MOST_FACTOR_BYTES);
            if is_huge_product {
                return Err(Reason::MemoryLimit.into());
            }
            fuel.spend(1 + (left + right) / 128)?;
            [first, second].into_iter().flatten().for_each(|at| uses[at] -= 1);
            let own = match first {
                Some(at) if uses[at] == 0 && first != second => table[at].take().map(|own| own.0),
                _ => known(first).map(|own| own.0.clone()),
            };
            let argument = second.and_then(|at| table[at].as_ref()).map_or(&none, |own| &own.0);
            let mut figures = Figures::of(shapes, shape, own.unwrap_or_default(), argument);
            if let Form::Tick(_, steps) = shapes[shape].form
                && shapes.counts.are_exact
            {
                counts.add_to(&mut figures.steps, steps, fuel)?;
            }
            second.filter(|&at| uses[at] == 0).into_iter().for_each(|at| table[at] = None);
            paid.charge(figures.bytes())?;
            table[id] = Some((figures, paid));
        }
        Ok(table[root].take().expect("the root is needed").0)
    }
}
