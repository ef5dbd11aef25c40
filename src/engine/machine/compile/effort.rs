//! How hard the compiler tries, and how much it does at once.

use crate::engine::data::Config;

/// A run of at most this many steps is over within milliseconds.
const SHORT_RUN: u64 = 1 << 22;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Optimize {
    /// Every step is left for the run to make, and no value is recorded.
    Never,
    /// For a run that cannot last long enough to repay more.
    Briefly,
    Fully,
}

impl Optimize {
    pub(crate) fn under(config: &Config) -> Optimize {
        match config.max_steps {
            _ if config.no_sharing => Optimize::Never,
            Some(..=SHORT_RUN) => Optimize::Briefly,
            _ => Optimize::Fully,
        }
    }

    pub(super) fn shares(self) -> bool {
        self != Optimize::Never
    }
}

/// The sizes of the pieces in which a term is read and compiled. None of them changes a result.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grain {
    /// A term of up to this many bytes is read as one part, and compiled before it runs. A larger one
    /// is likely to be mostly code that runs once or never.
    pub(super) whole: u32,
    /// A term of up to this many bytes is compiled in one batch. It has no stubs, and so never stops
    /// the workers to compile.
    pub(super) one_batch: usize,
    /// The least bytes in a [part](super::outline) of a larger term.
    pub(super) part: u32,
    /// The most constants, and other variables, that a part captures one by one. More would make
    /// every closure in the part slow to compile and to make, so they go into the [outer
    /// scope](super::outer).
    pub(super) constants: usize,
    pub(super) variables: usize,
    /// The most blocks that are compiled before the run starts, and each time that it enters a stub.
    /// A larger batch means fewer stops, but more code that may never run.
    pub(super) first_blocks: usize,
    pub(super) later_blocks: usize,
    /// A closure larger than `whole` is compiled only among the first so many blocks of a batch. Most
    /// of a large closure never runs, and it must not crowd out the small ones beside it.
    pub(super) large_blocks: usize,
}

impl Grain {
    pub(super) const USUAL: Grain = Grain {
        whole: 1 << 13,
        one_batch: 1 << 17,
        part: 128,
        constants: 32,
        variables: 128,
        first_blocks: 1 << 12,
        later_blocks: 256,
        large_blocks: 64,
    };

    /// For tests: even a tiny term has parts, frames and stubs.
    pub(super) const FINEST: Grain = Grain {
        whole: 4,
        one_batch: 0,
        part: 3,
        constants: 1,
        variables: 2,
        first_blocks: 2,
        later_blocks: 3,
        large_blocks: 2,
    };
}
