//! A collection's past: its log, differences, and earlier versions.

crate::operations![];
