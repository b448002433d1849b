//! The attributes that only an index has, beside [a plan's](stationer_model::plan::attribute).

/// Repeated: the digest of one of the record's files, in hexadecimal.
pub const DIGEST: &str = "@digest";
/// Repeated: the nested collection that the record is in, and each one on the way to it.
pub const WITHIN: &str = "@within";
/// Repeated: a part of the record that has an open conflict.
pub const CONFLICT: &str = "@conflict";
