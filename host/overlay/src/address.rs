//! Which addresses a peer may send this node to, and which this node listens on.

use std::net::IpAddr;

use libp2p::{Multiaddr, PeerId, multiaddr::Protocol as Part};

use crate::limits::{MAX_ADDRESS_BYTES, MAX_ADDRESSES_PER_PEER};

/// Where the peer that names an address is connected from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    ThisMachine,
    Elsewhere,
}

impl Origin {
    pub fn of(address: &Multiaddr) -> Self {
        let is_loopback = is_localhost(address) || ip(address).is_some_and(|ip| ip.is_loopback());
        if is_loopback { Self::ThisMachine } else { Self::Elsewhere }
    }
}

/// The addresses worth dialling among those that a peer named, without its `/p2p/` and bounded.
///
/// A peer elsewhere cannot name this machine's loopback. That covers literal addresses and
/// `localhost`, as a relay's address too, but not another DNS name that resolves to loopback.
pub(crate) fn vet(named: &[Multiaddr], by: Origin) -> Vec<Multiaddr> {
    let allowed = |address: &Multiaddr| {
        is_dialable(address) && (by == Origin::ThisMachine || Origin::of(address) == by)
    };
    distinct(named.iter().map(without_peer).filter(allowed)).take(MAX_ADDRESSES_PER_PEER).collect()
}

/// The first occurrence of each address, in order. Meant for a handful.
pub(crate) fn distinct(all: impl Iterator<Item = Multiaddr>) -> impl Iterator<Item = Multiaddr> {
    let mut seen = Vec::new();
    all.filter(move |address| {
        let is_new = !seen.contains(address);
        seen.extend(is_new.then(|| address.clone()));
        is_new
    })
}

/// A relay's identifier stays, since it is part of the way there.
pub(crate) fn without_peer(address: &Multiaddr) -> Multiaddr {
    let mut address = address.clone();
    if matches!(address.iter().last(), Some(Part::P2p(_))) {
        address.pop();
    }
    address
}

/// The relay that `address` goes through, and where that is.
pub(crate) fn relay(address: &Multiaddr) -> Option<(PeerId, Multiaddr)> {
    let position = address.iter().position(|part| part == Part::P2pCircuit)?;
    let mut at: Multiaddr = address.iter().take(position).collect();
    let Some(Part::P2p(relay)) = at.pop() else { return None };
    Some((relay, at))
}

/// `address`, with a port 0 replaced by the port of the same transport and IP version in `earlier`.
pub fn with_earlier_port(address: &Multiaddr, earlier: &[Multiaddr]) -> Multiaddr {
    let is_ipv4 = |address| ip(address).map(|ip| ip.is_ipv4());
    let own = || earlier.iter().filter(|other| relay(other).is_none());
    let parts = || own().filter(|other| is_ipv4(other) == is_ipv4(address)).flatten();
    let replace = |part| match part {
        Part::Tcp(0) => parts().find(|other| matches!(other, Part::Tcp(_))).unwrap_or(part),
        Part::Udp(0) => parts().find(|other| matches!(other, Part::Udp(_))).unwrap_or(part),
        _ => part,
    };
    address.iter().map(replace).collect()
}

/// `address` with port 0, unless it is reached through a relay and so has no port of its own.
pub fn with_any_port(address: &Multiaddr) -> Option<Multiaddr> {
    let replace = |part| match part {
        Part::Tcp(_) => Some(Part::Tcp(0)),
        Part::Udp(_) => Some(Part::Udp(0)),
        Part::P2pCircuit => None,
        _ => Some(part),
    };
    address.iter().map(replace).collect()
}

/// The IP address that `address` starts with, also when it is spelt as a DNS name.
pub(crate) fn ip(address: &Multiaddr) -> Option<IpAddr> {
    let ip: IpAddr = match address.iter().next()? {
        Part::Ip4(ip) => ip.into(),
        Part::Ip6(ip) => ip.into(),
        Part::Dns(name) | Part::Dns4(name) | Part::Dns6(name) => name.parse().ok()?,
        _ => return None,
    };
    Some(ip.to_canonical())
}

fn is_localhost(address: &Multiaddr) -> bool {
    let Some(Part::Dns(name) | Part::Dns4(name) | Part::Dns6(name)) = address.iter().next() else {
        return false;
    };
    let last_label = name.trim_end_matches('.').rsplit('.').next();
    last_label.is_some_and(|label| label.eq_ignore_ascii_case("localhost"))
}

fn is_dialable(address: &Multiaddr) -> bool {
    let parts: Vec<_> = address.iter().collect();
    let first_hop = match parts.as_slice() {
        [relay @ .., Part::P2p(_), Part::P2pCircuit] => relay,
        direct => direct,
    };
    let is_host_and_port = matches!(
        first_hop,
        [Part::Ip4(_) | Part::Ip6(_) | Part::Dns(_) | Part::Dns4(_) | Part::Dns6(_), port @ ..]
            if matches!(port, [Part::Tcp(1..)] | [Part::Udp(1..), Part::QuicV1])
    );
    is_host_and_port
        && address.len() <= MAX_ADDRESS_BYTES
        && !ip(address).is_some_and(|ip| ip.is_unspecified() || ip.is_multicast())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(address: &str, by: Origin) -> bool {
        !vet(&[address.parse().unwrap()], by).is_empty()
    }

    #[test]
    fn only_a_peer_on_this_machine_may_name_loopback() {
        for address in [
            "/ip4/127.0.0.1/tcp/4001",
            "/ip4/127.8.9.1/udp/4001/quic-v1",
            "/ip6/::1/tcp/4001",
            "/ip6/::ffff:127.0.0.1/tcp/4001",
            "/dns4/LocalHost./tcp/4001",
            "/dns/node.localhost/tcp/4001",
            "/dns4/127.0.0.1/tcp/4001",
        ] {
            assert!(kept(address, Origin::ThisMachine), "{address}");
            assert!(!kept(address, Origin::Elsewhere), "{address}");
        }
        assert!(kept("/dns/library.example/tcp/4001", Origin::Elsewhere));
    }

    #[test]
    fn addresses_that_name_no_single_socket_are_dropped() {
        for address in [
            "/ip4/0.0.0.0/tcp/4001",
            "/ip4/224.0.0.1/udp/4001/quic-v1",
            "/ip4/192.0.2.1/tcp/0",
            "/ip4/192.0.2.1/udp/4001",
            "/dnsaddr/library.example",
        ] {
            assert!(!kept(address, Origin::ThisMachine), "{address}");
        }
    }

    #[test]
    fn a_relayed_address_is_vetted_as_its_relay_is() {
        let (relay, peer) = (PeerId::random(), PeerId::random());
        let through = |at: &str| format!("{at}/p2p/{relay}/p2p-circuit");
        let far = through("/ip6/2001:db8::7/udp/4001/quic-v1");
        let named = format!("{far}/p2p/{peer}").parse().unwrap();
        assert_eq!(vet(&[named], Origin::Elsewhere), [far.parse().unwrap()]);
        assert!(!kept(&through("/ip4/127.0.0.1/tcp/4001"), Origin::Elsewhere));
        for address in [
            through(&far),
            through("/ip4/0.0.0.0/tcp/4001"),
            format!("{far}/ip4/127.0.0.1/tcp/4001"),
            "/ip4/192.0.2.1/tcp/4001/p2p-circuit".to_owned(),
        ] {
            assert!(!kept(&address, Origin::ThisMachine), "{address}");
        }
    }

    #[test]
    fn a_long_list_is_cut_short() {
        let named: Vec<Multiaddr> =
            (1..100).map(|port| format!("/ip4/192.0.2.1/tcp/{port}").parse().unwrap()).collect();
        assert_eq!(vet(&named, Origin::Elsewhere), named[..MAX_ADDRESSES_PER_PEER]);
    }
}
