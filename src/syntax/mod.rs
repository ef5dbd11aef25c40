//! Reading and writing terms in every notation.

impl std::fmt::Debug for crate::Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.nodes()).finish()
    }
}
