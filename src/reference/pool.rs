//! The pool interface, and the paper's four templates.

use std::collections::VecDeque;

use super::{Job, JobName};

/// A pool template: a set of jobs, and a policy for choosing the next.
///
/// This one always runs the newest job, so it normalizes arguments from right to left:
///
/// ```
/// use diamond_machine::reference::{Arena, Exam, Job, Machine, pool::Pool};
///
/// struct Rightmost<'a>(Vec<Job<'a>>);
///
/// impl<'a> Pool<'a> for Rightmost<'a> {
///     fn new(job: Job<'a>) -> Self { Rightmost(vec![job]) }
///     fn select(&mut self) -> Option<Job<'a>> { self.0.pop() }
///     fn drop(&mut self, job: Job<'a>) { self.0.push(job) }
///     fn add(&mut self, job: Job<'a>) { self.0.push(job) }
///     fn support(&self) -> Vec<&Job<'a>> { self.0.iter().collect() }
/// }
///
/// let arena = Arena::new();
/// let mut exam = Exam::<Rightmost>::new(&arena, &"f x y".parse()?);
/// exam.run(4);
/// assert_eq!(exam.approximant().to_string(), "f ⟨β⟩ y");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Pool<'a> {
    /// The pool that has only `job`.
    fn new(job: Job<'a>) -> Self;

    /// Takes out a job. It must give one unless the pool is empty.
    fn select(&mut self) -> Option<Job<'a>>;

    /// Puts back the job that was selected.
    fn drop(&mut self, job: Job<'a>);

    /// Puts in a job that has never been in the pool.
    fn add(&mut self, job: Job<'a>);

    /// Adds the jobs for the arguments of a rigid head, which are given from left to right.
    fn add_all(&mut self, jobs: Vec<Job<'a>>) {
        jobs.into_iter().for_each(|job| self.add(job));
    }

    /// The jobs in the pool. A template that is a list gives them from its head.
    fn support(&self) -> Vec<&Job<'a>>;

    /// The names of the jobs in the pool.
    fn names(&self) -> Vec<JobName> {
        self.support().into_iter().map(Job::name).collect()
    }
}

/// The set template: any job may be next.
///
/// [`Pool::select`] draws one from a seed, and [`Exam::step_job`](super::Exam::step_job) lets the
/// caller choose.
#[derive(Clone, Debug)]
pub struct Set<'a> {
    jobs: Vec<Job<'a>>,
    random: u64,
}

impl<'a> Set<'a> {
    /// The pool that has only `job`. The same seed gives the same run; [`Pool::new`] uses 0.
    pub fn seeded(job: Job<'a>, seed: u64) -> Set<'a> {
        Set { jobs: vec![job], random: seed }
    }

    pub(super) fn take(&mut self, name: JobName) -> Option<Job<'a>> {
        let place = self.jobs.iter().position(|job| job.name() == name)?;
        Some(self.jobs.swap_remove(place))
    }

    /// SplitMix64, written out so that no dependency can change what a seed means.
    fn draw(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.random ^ (self.random >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }
}

impl<'a> Pool<'a> for Set<'a> {
    fn new(job: Job<'a>) -> Self {
        Set::seeded(job, 0)
    }

    fn select(&mut self) -> Option<Job<'a>> {
        let place = self.draw().checked_rem(self.jobs.len() as u64)?;
        Some(self.jobs.swap_remove(place as usize))
    }

    fn drop(&mut self, job: Job<'a>) {
        self.jobs.push(job);
    }

    fn add(&mut self, job: Job<'a>) {
        self.jobs.push(job);
    }

    /// The jobs, from the oldest name.
    fn support(&self) -> Vec<&Job<'a>> {
        let mut jobs: Vec<_> = self.jobs.iter().collect();
        jobs.sort_by_key(|job| job.name());
        jobs
    }
}

/// The stack template, which gives leftmost reduction: dropping and adding both push.
#[derive(Clone, Debug)]
pub struct Leftmost<'a>(VecDeque<Job<'a>>);

impl<'a> Pool<'a> for Leftmost<'a> {
    fn new(job: Job<'a>) -> Self {
        Leftmost([job].into())
    }

    fn select(&mut self) -> Option<Job<'a>> {
        self.0.pop_front()
    }

    fn drop(&mut self, job: Job<'a>) {
        self.0.push_front(job);
    }

    fn add(&mut self, job: Job<'a>) {
        self.0.push_front(job);
    }

    /// The first argument ends on top, as in the paper's example and unlike in its definition.
    fn add_all(&mut self, jobs: Vec<Job<'a>>) {
        jobs.into_iter().rev().for_each(|job| self.add(job));
    }

    fn support(&self) -> Vec<&Job<'a>> {
        self.0.iter().collect()
    }
}

/// The template for least level reduction: dropping pushes, and new jobs go to the end.
#[derive(Clone, Debug)]
pub struct LeastLevel<'a>(VecDeque<Job<'a>>);

impl<'a> Pool<'a> for LeastLevel<'a> {
    fn new(job: Job<'a>) -> Self {
        LeastLevel([job].into())
    }

    fn select(&mut self) -> Option<Job<'a>> {
        self.0.pop_front()
    }

    fn drop(&mut self, job: Job<'a>) {
        self.0.push_front(job);
    }

    fn add(&mut self, job: Job<'a>) {
        self.0.push_back(job);
    }

    fn support(&self) -> Vec<&Job<'a>> {
        self.0.iter().collect()
    }
}

/// The fair template: every job goes to the end, so one that diverges holds up no other.
#[derive(Clone, Debug)]
pub struct Fair<'a>(VecDeque<Job<'a>>);

impl<'a> Pool<'a> for Fair<'a> {
    fn new(job: Job<'a>) -> Self {
        Fair([job].into())
    }

    fn select(&mut self) -> Option<Job<'a>> {
        self.0.pop_front()
    }

    fn drop(&mut self, job: Job<'a>) {
        self.0.push_back(job);
    }

    fn add(&mut self, job: Job<'a>) {
        self.0.push_back(job);
    }

    fn support(&self) -> Vec<&Job<'a>> {
        self.0.iter().collect()
    }
}
