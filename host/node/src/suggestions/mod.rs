//! Completing a record from other libraries' records of the same work.

crate::operations![];
