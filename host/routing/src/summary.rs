//! What routing needs to know about a peer's data.

/// A description of some data, which may overstate it and never understates it. The default
/// describes none.
pub trait Summary: Clone + Default {
    /// What a query asks of the data.
    type Need: ?Sized;

    /// A summary that may match anything.
    fn everything() -> Self;

    /// Whether it describes no data at all.
    fn is_empty(&self) -> bool;

    /// Makes this describe the other's data too.
    fn absorb(&mut self, other: &Self);

    /// False only if none of the data can meet the need.
    fn may_match(&self, need: &Self::Need) -> bool;

    /// From 0, for schemas that have nothing in common, to 1 for the same.
    fn likeness(&self, other: &Self) -> f64;

    /// A small stand-in that is good for [`likeness`](Self::likeness) only. Every super-peer keeps
    /// one for every other.
    fn outline(&self) -> Self {
        self.clone()
    }

    /// Whether an honest peer could have sent it.
    fn is_plausible(&self) -> bool {
        true
    }
}
