//! libp2p's nested errors, cut down to the few words that an operator needs.

use std::{error::Error, io, iter};

use libp2p::{TransportError, allow_block_list::Blocked, swarm::DialError};

const UNSUPPORTED: &str = "not an address like /ip4/HOST/tcp/PORT or /ip4/HOST/udp/PORT/quic-v1";

pub(crate) fn of_dial(error: &DialError) -> String {
    match error {
        DialError::Transport(attempts) => {
            attempts.first().map_or_else(|| of(error), |(_, error)| of_transport(error))
        }
        DialError::WrongPeerId { obtained, .. } => {
            format!("another peer, {obtained}, answers at that address")
        }
        DialError::NoAddresses | DialError::LocalPeerId { .. } => {
            "it has no address that this node can dial".to_owned()
        }
        DialError::Denied { cause } if cause.downcast_ref::<Blocked>().is_some() => {
            "that peer is blocked on this node".to_owned()
        }
        DialError::Denied { .. } => "this node has too many connections".to_owned(),
        DialError::Aborted | DialError::DialPeerConditionFalse(_) => "dial cancelled".to_owned(),
    }
}

pub(crate) fn of_transport(error: &TransportError<io::Error>) -> String {
    match error {
        TransportError::MultiaddrNotSupported(_) => UNSUPPORTED.to_owned(),
        TransportError::Other(error) => of(error),
    }
}

/// The innermost cause. The transports' errors hide their sources behind generic types, so their
/// text is all there is to go by.
pub(crate) fn of(error: &(dyn Error + 'static)) -> String {
    let chain = iter::successors(Some(error), |&error| error.source());
    let text = chain.map(ToString::to_string).filter(|text| !text.is_empty()).last();
    let text = text.unwrap_or_default();
    let line = text.lines().last().unwrap_or("unknown error").trim_start_matches([' ', '-']);
    match line.split_once(" (os error") {
        Some((words, _)) => words.rsplit(": ").next().unwrap_or(words).to_lowercase(),
        None if line.starts_with("Unsupported resolved address") => UNSUPPORTED.to_owned(),
        None if line.starts_with("Timeout has been reached") => "connection timed out".to_owned(),
        None if line.ends_with("oneshot canceled") => "its relay cannot be reached".to_owned(),
        None => line.to_owned(),
    }
}
