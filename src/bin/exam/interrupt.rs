//! Ctrl-C.
//!
//! The signal cancels the program's one [`Monitor`], so a run ends by itself and reports what it
//! reached. A command that is blocked reading or writing never sees that, so the handler ends the
//! process a little later, between two writes if it can.

use std::sync::LazyLock;
use std::time::Duration;

use diamond_machine::Monitor;
use parking_lot::{Mutex, MutexGuard};

use crate::exit::Exit;

/// How long a command has to end by itself, and then how long a write has. Together under 200 ms.
const GRACE: Duration = Duration::from_millis(135);
const WRITE_GRACE: Duration = Duration::from_millis(20);

static MONITOR: LazyLock<Monitor> = LazyLock::new(Monitor::new);
static WRITING: Mutex<()> = Mutex::new(());

/// The monitor that Ctrl-C cancels.
pub fn monitor() -> &'static Monitor {
    &MONITOR
}

/// Whether Ctrl-C was pressed.
pub fn requested() -> bool {
    MONITOR.is_cancelled()
}

/// Holds off the forced exit, so that a write is not cut short.
pub fn defer() -> MutexGuard<'static, ()> {
    WRITING.lock()
}

pub fn install() {
    // If this fails the signal keeps its default action, which also ends the process.
    let _ = ctrlc::set_handler(|| {
        MONITOR.cancel();
        std::thread::sleep(GRACE);
        let _no_more_writes = WRITING.try_lock_for(WRITE_GRACE);
        // Unlike `process::exit`, this does not flush standard output, which could block.
        #[cfg(unix)]
        // SAFETY: `_exit` has no preconditions.
        unsafe {
            libc::_exit(Exit::Interrupted as i32)
        };
        #[cfg(not(unix))]
        std::process::exit(Exit::Interrupted as i32);
    });
}
