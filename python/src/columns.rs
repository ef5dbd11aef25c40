//! A warning for a table that would lose columns.
//!
//! `pyarrow.Table.from_pylist` takes the `keys()` of its first row, and then asks each row whether it
//! has those very strings. So `keys()` gives a new string for `status`, by which a result can tell
//! that it is being read by the keys of another.

use std::cell::RefCell;

use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::shutdown::calling_python;

/// The keys that this thread was last given.
struct Offer {
    status: Py<PyString>,
    /// With those that a warning has named since.
    keys: Vec<&'static str>,
}

thread_local! {
    static LAST: RefCell<Option<Offer>> = const { RefCell::new(None) };
}

/// Takes note of `keys`, and gives the string that must stand for `status` among them.
pub fn offer<'py>(py: Python<'py>, keys: Vec<&'static str>) -> Bound<'py, PyString> {
    let status = PyString::new(py, "status");
    LAST.set(Some(Offer { status: status.clone().unbind(), keys }));
    status
}

/// Warns, once for each key, if `name` came from a result that lacks some of `own`.
pub fn check(name: &Bound<'_, PyAny>, own: impl Iterator<Item = &'static str>) -> PyResult<()> {
    let lost = LAST.with_borrow_mut(|last| {
        let Some(offer) = last.as_mut().filter(|offer| name.is(&offer.status)) else {
            return Vec::new();
        };
        let lost: Vec<_> = own.filter(|key| !offer.keys.contains(key)).collect();
        offer.keys.extend(&lost);
        lost
    });
    if lost.is_empty() {
        return Ok(());
    }
    let (py, lost) = (name.py(), lost.join("`, `"));
    let message = format!(
        "a table with the keys of its first result lacks `{lost}`, which a later one has; \
         make it from diamond_machine.Results(rows), or use normalize_table"
    );
    let arguments = (message, py.get_type::<PyUserWarning>());
    calling_python(py, || py.import("warnings")?.call_method1("warn", arguments).map(drop))
}
