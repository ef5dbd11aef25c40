//! Reading and writing terms in every notation.
//!
//! `str::parse` and `Display` use the `named` notation. For anything else, there is a [`Reader`]
//! and a [`Writer`]:
//!
//! ```
//! use diamond_machine::syntax::{Notation, Reader, Writer};
//!
//! let two = Reader::new().notation(Notation::Letters).read("λfx.f(fx)")?.into_term();
//! assert_eq!(two.to_string(), r"\f.\x.f (f x)");
//! assert_eq!(Writer::new().notation(Notation::Blc).to_string(&two)?, "0000011100111010");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod diagnostic;
mod greek;
mod hint;
mod lint;
mod notation;
mod read;
mod setting;
mod source;
mod write;

pub use diagnostic::{Diagnostic, SyntaxError, Warning};
#[cfg(feature = "corpus")]
pub(crate) use hint::Advice;
pub use hint::{Hint, Wording};
pub use notation::{LetMode, Notation, UnknownOption};
pub use read::options::Reader;
pub use read::reader::Parsed;
pub use setting::Setting;
pub use source::definitions::PRELUDE;
pub use source::file::Source;
#[cfg(feature = "corpus")]
pub(crate) use source::script::Script;
pub use write::decode::Decoder;
pub use write::diagram::Diagram;
pub use write::error::WriteError;
#[cfg(feature = "explore")]
pub(crate) use write::latex::Respeller;
pub use write::writer::Writer;
#[allow(unused_imports, reason = "only batches reuse scratch space")]
pub(crate) use {read::reader::ReadScratch, write::writer::WriteScratch};
