//! What merges could not decide, and deciding it.

crate::operations![];
