//! The options of a batch that a message can name.

macro_rules! settings {
    ($($(#[$doc:meta])* $setting:ident: $flags:literal $rust:literal,)*) => {
        /// An option of a batch, or several that go together. See [`Hint::Set`](super::Hint::Set).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting { $($(#[$doc])* $setting),* }

        impl Setting {
            /// Its words on a command line. A resumable run stores them, so they may never change.
            pub(crate) fn in_flags(self) -> &'static str {
                match self { $(Setting::$setting => $flags),* }
            }

            pub(crate) fn in_rust(self) -> &'static str {
                match self { $(Setting::$setting => $rust),* }
            }

            /// The inverse of [`in_flags`](Setting::in_flags).
            #[cfg(feature = "corpus")]
            pub(crate) fn stored_as(key: &str) -> Option<Setting> {
                match key { $($flags => Some(Setting::$setting),)* _ => None }
            }
        }
    };
}

settings! {
    /// Whether terms are normalized or only converted.
    Command: "the command" "`Batch::convert`",
    /// The limit on steps.
    MaxSteps: "--max-steps" "`Normalizer::max_steps`",
    /// The limit on a result's size.
    MaxSize: "--max-size" "`Normalizer::max_size`",
    /// The limit on a term's text.
    MaxInput: "--max-input" "`Batch::max_input`",
    /// The limit on time.
    Timeout: "--timeout" "`Normalizer::timeout`",
    /// The depth at which results are cut.
    Depth: "--depth" "`Normalizer::depth`",
    /// Whether work is shared.
    Sharing: "--no-sharing" "`Normalizer::sharing`",
    /// How terms are read, and with which definitions.
    Reader: "--from, --let, --prelude or a definition" "`Batch::reader`",
    /// How results are written.
    Writer: "--to or --unicode" "`Batch::writer`",
    /// How results are read as data.
    Decoder: "--decode" "`Batch::decoder`",
    /// Whether the output is lines, records or a summary, and whether it names its inputs.
    Format: "--json or --summary-only" "`Batch::format` or `Batch::file_names`",
    /// What holds one term.
    Each: "--each" "`Batch::each`",
    /// Whether results are βη-normal.
    Eta: "--eta" "`Normalizer::eta`",
    /// Whether the prover runs.
    Proofs: "--no-proofs" "`Normalizer::proofs`",
    /// The statuses that are written.
    Only: "--only" "`Batch::only`",
    /// Whether records have their input.
    WithTerm: "--with-term" "`Batch::with_term`",
    /// Whether results are written with `let`.
    Shared: "--to shared" "`Batch::shared`",
    /// Whether terms are grouped by their normal form.
    Group: "--group" "`Batch::group`",
    /// Whether figures are given in full.
    Exact: "--exact" "`Normalizer::exact`",
    /// Whether a run goes on from an earlier one.
    Resume: "--resume" "`Batch::resume`",
}
