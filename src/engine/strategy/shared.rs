//! Normal forms with each repeated subterm stored once, whichever tier made them.

use super::Normalizer;
use super::halt::Halt;
use super::results::pay_for_pass;
use super::scratch::{Scratch, with_scratch};
use super::tiers;
use crate::engine::data::{Config, Guard, Keep, Measure, Reason, Shared, Stopped};
use crate::term::{Code, Graph, Term};

impl Normalizer {
    /// Takes `term` to its β-normal form, and gives that with each repeated subterm stored once.
    ///
    /// The limit on size still counts the nodes of the tree.
    ///
    /// ```
    /// let term = r"\x.(\f a.f (f (f a))) (\t.t t) x".parse()?;
    /// let shared = diamond_machine::Normalizer::new().normalize_shared(&term)?;
    /// assert_eq!(shared.to_string(), r"\x.let a = x x; b = a a in b b");
    /// assert_eq!((shared.size(), shared.graph_size()), (16, 5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn normalize_shared(&self, term: &Term) -> Result<Shared, Stopped> {
        let term = &*term.runnable();
        with_scratch(|scratch| match self.smallest_graph(term.code(), scratch) {
            Ok((measure, graph)) => Ok(Shared::new(graph, term, measure, self.budget())),
            Err(halt) => Err(halt.into_stopped(&self.config, term, scratch.output())),
        })
    }

    /// As [`Normalizer::run`], but leaves the nodes of the shared form's text in `scratch`.
    #[cfg(feature = "corpus")]
    pub(crate) fn run_shared(&self, code: &Code, scratch: &mut Scratch) -> Result<Measure, Halt> {
        let (measure, graph) = self.smallest_graph(code, scratch)?;
        let paid = pay_for_pass(&self.config, graph.vertices.len() as u64);
        let _paid = paid.map_err(|reason| Halt::new(reason, measure.stats))?;
        scratch.output.code = graph.with_lets(crate::term::Lets::ForText);
        Ok(measure)
    }

    pub(super) fn smallest_graph(
        &self,
        code: &Code,
        scratch: &mut Scratch,
    ) -> Result<(Measure, Graph), Halt> {
        let config = &self.config.started();
        let measure = tiers::answer(config, code, Keep::Graph, scratch)?;
        let graph = smallest(config, scratch).map_err(|reason| Halt::new(reason, measure.stats))?;
        Ok((measure, graph))
    }
}

/// The smallest graph of the result of a run with [`Keep::Graph`].
fn smallest(config: &Config, scratch: &mut Scratch) -> Result<Graph, Reason> {
    let kept = scratch.graph.take();
    let vertices =
        kept.as_ref().map_or_else(|| scratch.output().ops().count(), |kept| kept.0.vertices.len());
    let _paid = pay_for_pass(config, vertices as u64)?;
    let graph = kept.map_or_else(|| Graph::of_tree(scratch.output()), |(graph, _)| graph);
    let guard = Guard::new(config);
    graph.smallest(|| guard.check())
}
