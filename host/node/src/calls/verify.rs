//! Checking a deterministic result by having a second node work it out too.

use jiff::Timestamp;
use stationer_model::Digest;

use super::binding::Errand;
use super::choice::Choice;
use super::{Answered, Binding, Body, Invocation};
use crate::network::{PeerId, encode, peer_id};
use crate::services::Circumstances;
use crate::{Error, Io, Node, Result};

/// The answer, and the node that gave the same. Both have the same components with the same
/// configuration, and are told the same time and the same `@peer`, which is this node.
pub(super) fn verified(
    node: &Node,
    io: &dyn Io,
    invocation: &Invocation,
    binding: &Binding,
    max_output_bytes: u64,
) -> Result<(Answered, PeerId)> {
    let operation = &invocation.operation;
    let staged = Some((Timestamp::now(), peer_id(node)?));
    let circumstances = Circumstances { staged, ..Circumstances::default() };
    let mut errand = Errand::new(node, io, invocation, &circumstances)?.alone(max_output_bytes);
    let Choice { mut providers, obstacles } =
        Choice::everywhere(node, &io.caller(), operation, binding)?;
    if providers.is_empty() {
        return Err(errand.failure(obstacles, binding));
    }

    let setups: Vec<_> = providers.iter().filter_map(|provider| provider.setup).collect();
    let shared = setups.iter().find(|setup| setups.iter().filter(|it| it == setup).count() > 1);
    let Some(&setup) = shared else {
        let cause = if setups.is_empty() {
            "only a processor, or a service with no grant, always gives the same result"
        } else {
            "that takes two providers with the same component and configuration, and there are not"
        };
        return Err(Error::invalid(format!("{operation} cannot be verified: {cause}")));
    };
    providers.retain(|provider| provider.setup == Some(setup));

    let mut next =
        || errand.patiently(&providers)?.ok_or_else(|| errand.failure(Vec::new(), binding));
    let first = next()?;
    let second = next().map_err(|error| error.during("the result could not be verified"))?;
    compare(&first, &second).map_err(|error| error.during(operation))?;
    Ok((first, second.provider))
}

fn compare(first: &Answered, second: &Answered) -> Result<()> {
    let (ours, theirs) = (fingerprint(first), fingerprint(second));
    if ours == theirs {
        return Ok(());
    }
    Err(Error::failed(format!(
        "the results differ: {} gave {ours}, and {} gave {theirs}; one of them is faulty",
        first.provider, second.provider
    )))
}

/// Covers all of an answer but who gave it and how it travelled.
fn fingerprint(answered: &Answered) -> Digest {
    let digest = |part| match part {
        Body::File(file) => (file.digest, file.page),
        Body::Inline { bytes, .. } => (Digest::of(&bytes).to_string(), 0),
        Body::Empty => (String::new(), 0),
    };
    let Answered { status, headers, properties, pages, .. } = answered;
    let output: Vec<_> = answered.output().map(digest).collect();
    Digest::of(&encode(&(status, headers, properties, pages, answered.media_type(), output)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differing_results_name_both_providers() {
        let answer = |text: &str| Answered {
            body: Body::Inline { bytes: text.into(), media_type: String::new() },
            ..Answered::empty(PeerId::random())
        };
        let (first, second) = (answer("42"), answer("43"));
        compare(&first, &answer("42")).unwrap();
        let message = compare(&first, &second).unwrap_err().message;
        assert!([first, second].iter().all(|it| message.contains(&it.provider.to_string())));
    }
}
