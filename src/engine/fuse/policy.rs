//! The choices of the fusing machine. None of them changes a result.

/// About the most memory that a unit of work takes.
const BYTES_PER_WORK: u64 = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Policy {
    /// The applications of a function at which the first attempt to fuse it comes.
    pub(super) least_calls: u16,
    /// Those from which one that is not fused may have its general body shared.
    pub(super) least_calls_shared: u16,
    /// Whether that is so even with no sign of recursion.
    pub(super) shares_any: bool,
    /// The work that an attempt may take, for each application so far.
    pub(super) budget: u64,
    /// The most for any attempt. Its frames and nodes cannot be collected, so this bounds its memory.
    pub(super) most_budget: u64,
    /// The nodes of the largest normal function whose applications are contracted at once.
    pub(super) most_inlined: f32,
    /// The steps to its head normal form for which a function's general body is shared.
    pub(super) least_saved: u64,
    /// The bytes in use below which nothing is collected, and so nothing is forgotten.
    pub(super) least_heap: usize,
    /// A collection is due when the bytes in use have grown by one part in this many.
    pub(super) growth_divisor: usize,
    /// The work between two chances to stop.
    pub(super) slice: u64,
}

impl Policy {
    /// For a run under a limit of `memory` bytes.
    pub(super) fn new(memory: u64) -> Policy {
        let least_heap = (memory / 16).min(32 << 20);
        Policy {
            least_calls: 2,
            least_calls_shared: 4,
            shares_any: false,
            budget: 2000,
            most_budget: least_heap / BYTES_PER_WORK,
            most_inlined: 24.0,
            least_saved: 256,
            least_heap: least_heap as usize,
            growth_divisor: 1,
            slice: 256,
        }
    }

    /// Fuses, calls, shares and collects at every chance, in a combination chosen by `seed`.
    #[cfg(any(test, fuzzing))]
    pub(super) fn forced(seed: u64) -> Policy {
        let is_set = |bit: u32| seed >> bit & 1 == 1;
        Policy {
            least_calls: if is_set(1) && is_set(4) { 2 } else { 1 },
            // Sharing every body can take exponential time, which only a short run can afford.
            least_calls_shared: if is_set(7) { u16::MAX } else { 1 },
            shares_any: true,
            budget: [400, 30, 8, 2000][(seed >> 2 & 3) as usize],
            most_budget: u64::MAX,
            most_inlined: if is_set(1) && is_set(5) { 6.0 } else { 0.0 },
            least_saved: if is_set(6) { 3 } else { 0 },
            least_heap: if is_set(0) { 0 } else { 32 << 20 },
            growth_divisor: 8,
            slice: if is_set(0) { 5 } else { 64 },
        }
    }
}
