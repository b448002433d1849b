//! The log, differences and earlier versions.
