//! Branches and nested collections in searches.
