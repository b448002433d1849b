//! Nested collections.
