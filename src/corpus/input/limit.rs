//! The limit on the text of one term.

use crate::syntax::{Advice, Hint, Setting, Wording};

/// The most bytes that a term's text may have, and the words in which a longer one is refused.
#[derive(Clone, Copy)]
pub(in crate::corpus) struct TextLimit {
    pub(in crate::corpus) bytes: u64,
    wording: Wording,
}

impl TextLimit {
    pub(in crate::corpus) const NONE: TextLimit = TextLimit::new(None, |_| None);

    pub(in crate::corpus) const fn new(bytes: Option<u64>, wording: Wording) -> TextLimit {
        TextLimit { bytes: if let Some(bytes) = bytes { bytes } else { u64::MAX }, wording }
    }

    pub(in crate::corpus) fn at_most(self, bytes: u64) -> TextLimit {
        TextLimit { bytes: self.bytes.min(bytes), ..self }
    }

    #[inline]
    pub(in crate::corpus) fn refuses(self, length: usize) -> bool {
        length as u64 > self.bytes
    }

    #[cold]
    pub(in crate::corpus) fn refusal(self) -> String {
        let help = Advice("{} raises the limit", &[Hint::Set(Setting::MaxInput)]);
        let cause = format!("the text of the term is longer than {} bytes", self.bytes);
        help.after(&cause, self.wording)
    }
}
