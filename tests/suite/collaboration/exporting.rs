//! Exporting edited records.
