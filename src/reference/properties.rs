//! What the paper defines on EXAM states for its proofs: invariants, a measure and an equivalence.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pool::Pool;
use super::preterm::{Piece, Scope, Shape};
use super::{Environment, Exam, Job, JobName, PreTerm, Var};

/// A property of every reachable EXAM state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Invariant {
    /// No name is repeated in the approximant.
    Uniqueness,
    /// Different binding occurrences bind different variables.
    Freshness,
    /// The approximant and the pool have the same names.
    Bijection,
    /// No free variable of the approximant is in the environment's domain.
    Freeness,
    /// A variable that a λ in a job or an entry binds occurs only under that λ, and an entry
    /// mentions only older ones.
    LocalScope,
}

impl Invariant {
    /// All five, in the paper's order.
    pub const ALL: [Invariant; 5] = [
        Invariant::Uniqueness,
        Invariant::Freshness,
        Invariant::Bijection,
        Invariant::Freeness,
        Invariant::LocalScope,
    ];
}

impl<'a, P: Pool<'a>> Exam<'a, P> {
    /// Whether this state has the invariant. It does, if the template keeps to the interface.
    pub fn satisfies(&self, invariant: Invariant) -> bool {
        let (approximant, environment) = (&self.approximant, &self.environment);
        let jobs = self.pool.support();
        // Whole terms, one after another.
        let terms = || {
            let entries = environment.iter().flat_map(|(_, term)| term.pieces());
            jobs.iter().flat_map(|job| job.pieces()).chain(entries)
        };
        let domain = || environment.iter().map(|(x, _)| x);
        match invariant {
            Invariant::Uniqueness => distinct(approximant.names()),
            Invariant::Freshness => {
                distinct(binders(approximant.pieces().chain(terms())).chain(domain()))
            }
            Invariant::Bijection => sorted(approximant.names()) == sorted(self.pool.names()),
            Invariant::Freeness => free(approximant.pieces()).all(|x| environment.get(x).is_none()),
            Invariant::LocalScope => {
                let local: FxHashSet<_> = binders(terms()).collect();
                let mut outside = free(terms()).chain(variables(approximant.pieces()));
                !outside.any(|x| local.contains(&x))
                    && environment.iter().all(|(x, term)| {
                        variables(term.pieces())
                            .all(|y| environment.position(y) < environment.position(x))
                    })
            }
        }
    }

    /// The overhead measure: the number of overhead transitions after which every job waits for a
    /// β-transition or is over.
    ///
    /// Returns `None` if that is above `max`. It can be exponential in the size of the state, and
    /// takes as long to count.
    pub fn overhead_measure(&self, max: u64) -> Option<u64> {
        let jobs = self.pool.support().into_iter();
        let mut summands: Vec<_> = jobs.map(|job| (job.term, job.stack.clone())).collect();
        let mut measure = 0;
        while let Some((term, mut stack)) = summands.pop() {
            match term.shape() {
                Shape::Lam(..) if !stack.is_empty() => continue,
                Shape::Lam(_, t) => summands.push((t, stack)),
                Shape::App(t, u) => {
                    stack.push(u);
                    summands.push((t, stack));
                }
                // The paper has the first case only for an empty stack. Its renaming is left out,
                // as the measure does not depend on bound names.
                Shape::Var(x) => match self.environment.get(x) {
                    Some(t) => summands.push((t, stack)),
                    None => summands.extend(stack.iter().map(|t| (t, Default::default()))),
                },
            }
            if measure == max {
                return None;
            }
            measure += 1;
        }
        Some(measure)
    }

    /// The paper's `≡`: whether the states differ only in the order of independent entries of the
    /// environment.
    ///
    /// The paper is free to choose the same fresh names in two runs, while these machines number
    /// them as they go. So the names of holes, and of the binders within terms, may differ too.
    pub fn is_equivalent(&self, other: &Exam<'a, P>) -> bool {
        let (jobs, other_jobs) = (self.jobs_by_name(), other.jobs_by_name());
        let same_job = |(a, b): (JobName, JobName)| match (jobs.get(&a), other_jobs.get(&b)) {
            (Some(a), Some(b)) => same_job(a, b),
            _ => false,
        };
        let unnamed = |piece| (!matches!(piece, Piece::Hole(_))).then_some(piece);
        self.approximant.pieces().map(unnamed).eq(other.approximant.pieces().map(unnamed))
            && self.approximant.names().zip(other.approximant.names()).all(same_job)
            && same_environment(&self.environment, &other.environment)
    }
}

fn same_job<'a>(a: &Job<'a>, b: &Job<'a>) -> bool {
    same_term(a.term, b.term)
        && a.stack.iter().len() == b.stack.iter().len()
        && a.stack.iter().zip(b.stack.iter()).all(|(t, u)| same_term(t, u))
}

/// `≈`: the same entries, and any two of which one mentions the other are in the same order.
fn same_environment<'a>(a: &Environment<'a>, b: &Environment<'a>) -> bool {
    let older = |e: &Environment<'a>, x, y| e.position(x) < e.position(y);
    a.iter().len() == b.iter().len()
        && a.iter().all(|(x, t)| {
            b.get(x).is_some_and(|u| same_term(t, u))
                && variables(t.pieces()).all(|y| older(a, y, x) == older(b, y, x))
        })
}

/// α-equivalence of well-named pre-terms.
fn same_term<'a>(t: PreTerm<'a>, u: PreTerm<'a>) -> bool {
    let (mut left, mut right) = (FxHashMap::default(), FxHashMap::default());
    t.pieces().zip(u.pieces()).enumerate().all(|(at, pair)| match pair {
        (Piece::Lam(x), Piece::Lam(y)) => left.insert(x, at) == right.insert(y, at),
        (Piece::Var(x), Piece::Var(y)) => match (left.get(&x), right.get(&y)) {
            (None, None) => x == y,
            (a, b) => a == b,
        },
        (a, b) => a == b,
    })
}

fn binders<'a>(pieces: impl Iterator<Item = Piece<'a>>) -> impl Iterator<Item = Var<'a>> {
    pieces.filter_map(|piece| if let Piece::Lam(x) = piece { Some(x) } else { None })
}

fn variables<'a>(pieces: impl Iterator<Item = Piece<'a>>) -> impl Iterator<Item = Var<'a>> {
    pieces.filter_map(|piece| if let Piece::Var(x) = piece { Some(x) } else { None })
}

fn free<'a>(pieces: impl Iterator<Item = Piece<'a>>) -> impl Iterator<Item = Var<'a>> {
    let mut scope = Scope::default();
    variables(pieces.filter(move |&piece| {
        let free = matches!(piece, Piece::Var(x) if scope.index(x).is_none());
        scope.pass(piece);
        free
    }))
}

fn distinct<T: Eq + std::hash::Hash>(mut items: impl Iterator<Item = T>) -> bool {
    let mut seen = FxHashSet::default();
    items.all(|item| seen.insert(item))
}

fn sorted(names: impl IntoIterator<Item = JobName>) -> Vec<JobName> {
    let mut names: Vec<_> = names.into_iter().collect();
    names.sort_unstable();
    names
}

/// No run reaches a state that breaks an invariant, so these tests make such states by force.
#[cfg(test)]
mod tests {
    use super::super::pool::Set;
    use super::super::{Arena, Machine};
    use super::*;

    type State<'a> = Exam<'a, Set<'a>>;

    /// `f ⟨β⟩ | (λy.y a, ε)β | [b←a] : [a←z]`
    fn state(arena: &Arena) -> State<'_> {
        let mut exam = State::new(arena, &r"(\a.(\b.f (\y.y a)) a) z".parse().unwrap());
        exam.run(6);
        assert_eq!(exam.environment.to_string(), "[b←a] : [a←z]");
        exam
    }

    fn broken(exam: &State<'_>) -> Vec<Invariant> {
        Invariant::ALL.into_iter().filter(|&invariant| !exam.satisfies(invariant)).collect()
    }

    fn with_entries_reversed<'a>(exam: &State<'a>) -> State<'a> {
        let mut reversed = exam.clone();
        reversed.environment = Environment::default();
        exam.environment.iter().for_each(|(x, term)| reversed.environment.push(x, term));
        reversed
    }

    #[test]
    fn each_invariant_can_fail() {
        let arena = Arena::new();
        let good = state(&arena);
        assert_eq!(broken(&good), []);
        let job = good.pool.support()[0].clone();
        let f = variables(good.approximant.pieces()).next().unwrap();
        let Shape::Lam(_, body) = job.term.shape() else { panic!("{job}") };
        let [(b, _), (_, z)] = good.environment.iter().collect::<Vec<_>>()[..] else { panic!() };

        let mut exam = good.clone();
        exam.approximant.plug_rigid(job.name, f, &[job.name, job.name]);
        assert_eq!(broken(&exam), [Invariant::Uniqueness, Invariant::Bijection]);

        let mut exam = good.clone();
        exam.environment.push(b, z);
        assert_eq!(broken(&exam), [Invariant::Freshness]);

        let mut exam = good.clone();
        exam.pool.select();
        assert_eq!(broken(&exam), [Invariant::Bijection]);

        let mut exam = good.clone();
        exam.environment.push(f, z);
        assert_eq!(broken(&exam), [Invariant::Freeness]);

        let mut exam = good.clone();
        let mut escaped = exam.pool.select().unwrap();
        escaped.stack.push(body);
        exam.pool.add(escaped);
        assert_eq!(broken(&exam), [Invariant::LocalScope]);

        assert_eq!(broken(&with_entries_reversed(&good)), [Invariant::LocalScope]);
    }

    #[test]
    fn dependent_entries_do_not_commute() {
        let arena = Arena::new();
        let exam = state(&arena);
        assert!(exam.is_equivalent(&exam.clone()));
        assert!(!exam.is_equivalent(&with_entries_reversed(&exam)));
    }
}
