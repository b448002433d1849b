//! What the PDF, document and image processors do alike, so that their results agree.

mod options;
mod properties;
mod tidy;

pub use options::{Bounds, Choice, THUMBNAIL_PIXELS, number, positive};
pub use properties::{Properties, counted};
use stationer_sdk::process::Job;
use stationer_sdk::{Error, Result};
pub use tidy::tidy;

/// The largest file that is processed. A job holds it whole, beside all that is made from it.
pub const MAX_FILE_BYTES: usize = 192 << 20;

/// Refuses a file that is larger than [`MAX_FILE_BYTES`].
pub fn check_size(job: &Job) -> Result<()> {
    if job.bytes.len() > MAX_FILE_BYTES {
        let limit = MAX_FILE_BYTES >> 20;
        return Err(Error::new(format!("the file is larger than the limit of {limit} MiB")));
    }
    Ok(())
}

/// The error for an operation that is none of those `offered`.
pub fn unknown_operation(operation: &str, offered: &str) -> Error {
    Error::unsupported(format!(
        "there is no operation \"{operation}\" for this file; use {offered}"
    ))
}
