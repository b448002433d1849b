//! Nested collections, and the schemes that hold in them.

crate::operations![];
