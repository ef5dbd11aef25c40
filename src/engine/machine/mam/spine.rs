//! The common case of `sea_var`, made without leaving the MAM's loop at every node of a large result.
//!
//! It covers a bound variable with a one-byte index and a few arguments, while the buffers have room
//! and the size limit is out of reach. It need not check the step limit: a run that passes it here
//! is stopped at the next check, and cannot reach the size limit before that. Any other case leaves
//! with [`Exit::Rigid`](super::Exit::Rigid) before it has changed anything.

use crate::engine::data::Output;
use crate::engine::machine::program::MAX_ARITY;
use crate::engine::machine::store::Job;
use crate::term::VAR;

/// Enough fuel to write a head, and to record the values of all the entries under evaluation.
pub(super) const SPINE_FUEL: u32 = 4 + 4 * MAX_ARITY as u32;

/// Raw pointers into the output and the waiting jobs, through which the interpreter or machine code
/// writes a *spine*: a head with the applications above it.
#[repr(C)]
pub(super) struct Spine {
    /// A head may be written at `bytes` while that is below `bytes_limit`. Likewise for `jobs`.
    pub(super) bytes: *mut u8,
    pub(super) bytes_limit: usize,
    pub(super) jobs: *mut Job,
    pub(super) jobs_limit: usize,
    pub(super) first_job: *mut Job,
    /// The binders around the running job, and the arguments that it is inside.
    pub(super) depth: u32,
    pub(super) nesting: u32,
}

impl Spine {
    /// A spine with no room, so that the MAM stops at every rigid head.
    pub(super) const CLOSED: Spine = Spine {
        bytes: std::ptr::null_mut(),
        bytes_limit: 0,
        jobs: std::ptr::null_mut(),
        jobs_limit: 0,
        first_job: std::ptr::null_mut(),
        depth: 0,
        nesting: 0,
    };

    #[inline(always)]
    pub(super) fn lend(output: &mut Output, max_size: u64, jobs: &mut Vec<Job>, job: Job) -> Spine {
        let nodes = max_size.saturating_sub(output.extent.size) as usize;
        let buffer = output.code.buffer();
        let bytes = buffer.as_mut_ptr().wrapping_add(buffer.len());
        let room = nodes.min(buffer.capacity() - buffer.len());
        let first_job = jobs.as_mut_ptr();
        Spine {
            bytes,
            bytes_limit: bytes.addr() + room.saturating_sub(MAX_ARITY),
            jobs: first_job.wrapping_add(jobs.len()),
            jobs_limit: first_job.wrapping_add(jobs.capacity().saturating_sub(MAX_ARITY)).addr(),
            first_job,
            depth: job.depth,
            nesting: job.nesting,
        }
    }

    /// # Safety
    ///
    /// These must be what was lent, and nothing but the MAM may have used them since.
    #[inline(always)]
    pub(super) unsafe fn take_back(self, output: &mut Output, jobs: &mut Vec<Job>, job: &mut Job) {
        let buffer = output.code.buffer();
        let length = self.bytes.addr() - buffer.as_ptr().addr();
        let before = buffer.len();
        debug_assert!(length <= buffer.capacity());
        debug_assert!(self.jobs <= self.first_job.wrapping_add(jobs.capacity()));
        // SAFETY: the MAM stays within the limits that it was lent, and writes all that it passes.
        unsafe {
            buffer.set_len(length);
            jobs.set_len(self.jobs.offset_from_unsigned(self.first_job));
        }
        output.extent.add_bound((length - before) as u64, sum_of_indices(&buffer[before..]));
        (job.depth, job.nesting) = (self.depth, self.nesting);
    }
}

/// The sum of the indices in `nodes`, which are all applications or one-byte variables. It adds in 16
/// bits, a chunk at a time, which makes a fast vector loop.
#[inline(always)]
fn sum_of_indices(nodes: &[u8]) -> u64 {
    let index = |&node: &u8| u16::from(node.saturating_sub(VAR));
    nodes.chunks(1 << 9).map(|chunk| u64::from(chunk.iter().map(index).sum::<u16>())).sum()
}
