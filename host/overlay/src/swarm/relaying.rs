//! Circuit relay v2, for peers that cannot dial each other.

use std::{num::NonZeroU32, time::Duration};

use libp2p::{PeerId, relay};

use crate::limits::{
    MAX_CIRCUIT_BYTES, MAX_CIRCUIT_DURATION, MAX_CIRCUITS, MAX_CIRCUITS_PER_PEER, MAX_RESERVATIONS,
};

/// Reservations, and again circuits, that one IP address may ask for at once.
const BURST: NonZeroU32 = NonZeroU32::new(1024).expect("it is not zero");
/// The time in which it earns one more.
const REFILL: Duration = Duration::from_millis(100);

/// libp2p's own limits suit only the few messages of a hole punch. These carry large files.
pub(super) fn server(local: PeerId) -> relay::Behaviour {
    let config = relay::Config {
        max_reservations: MAX_RESERVATIONS,
        reservation_rate_limiters: Vec::new(),
        max_circuits: MAX_CIRCUITS,
        max_circuits_per_peer: MAX_CIRCUITS_PER_PEER,
        max_circuit_duration: MAX_CIRCUIT_DURATION,
        max_circuit_bytes: MAX_CIRCUIT_BYTES,
        circuit_src_rate_limiters: Vec::new(),
        ..relay::Config::default()
    };
    let config = config.reservation_rate_per_ip(BURST, REFILL).circuit_src_per_ip(BURST, REFILL);
    let mut server = relay::Behaviour::new(local, config);
    server.set_status(Some(relay::Status::Enable));
    server
}
