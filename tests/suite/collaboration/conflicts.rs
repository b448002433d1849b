//! Listing and resolving conflicts.
