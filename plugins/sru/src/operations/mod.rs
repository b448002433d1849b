//! The three operations.

mod explain;
mod scan;
mod search;

use xml_service::Reply;

use crate::call::{Call, Operation};
use crate::{envelope, parameters};

/// The whole response but for its last tag.
pub fn answer(call: &Call<'_>) -> Reply {
    let mut reply = envelope::start(call);
    let outcome = parameters::check(call).and_then(|()| match call.operation {
        Operation::SearchRetrieve => search::answer(call, &mut reply),
        Operation::Scan => scan::answer(call, &mut reply),
        Operation::Explain => {
            explain::record(call, &mut reply);
            envelope::echo(call, &mut reply);
            Ok(())
        }
    });
    // An operation fails before it writes. What a response must always have is still to come.
    if let Err(fatal) = outcome {
        match call.operation {
            Operation::SearchRetrieve => reply.leaf("numberOfRecords", "0"),
            Operation::Explain => explain::record(call, &mut reply),
            Operation::Scan => {}
        }
        envelope::diagnostics(call, &[fatal], &mut reply);
    }
    reply
}
