//! TCP with Noise and yamux, QUIC, DNS names for both, and circuits through relays.

use std::{
    io,
    net::{Ipv6Addr, TcpListener},
    time::Duration,
};

use libp2p::{
    Multiaddr, PeerId, Transport,
    core::{
        muxing::StreamMuxerBox,
        transport::{Boxed, ListenerId, timeout::TransportTimeout},
        upgrade,
    },
    dns,
    identity::Keypair,
    multiaddr::Protocol as Part,
    noise, quic, relay, tcp, yamux,
};

use super::{Swarm, cause};
use crate::{Error, address, traffic::Counted};

type Secured = Boxed<(PeerId, StreamMuxerBox)>;

pub(super) fn build(
    key: &Keypair,
    circuits: relay::client::Transport,
    handshake_timeout: Duration,
) -> Result<Secured, Error> {
    let resolving = match dns::tokio::Transport::system(sockets(key)?) {
        Ok(transport) => transport,
        Err(error) => {
            tracing::debug!(%error, "no DNS configuration; only the hosts file resolves names");
            without_name_servers(sockets(key)?)
        }
    };
    // The two ends shake hands with each other, so a relay can neither read nor forge.
    let noise = noise::Config::new(key).map_err(|error| Error::Setup(error.to_string()))?;
    let relayed = circuits
        .upgrade(upgrade::Version::V1Lazy)
        .authenticate(noise)
        .multiplex(yamux::Config::default())
        .map(|(peer, muxer), _| (peer, StreamMuxerBox::new(muxer)));
    let either = relayed.or_transport(resolving).map(|either, _| either.into_inner());
    Ok(TransportTimeout::new(either, handshake_timeout).boxed())
}

/// Opens a listener, failing if the port is taken.
pub(crate) fn listen(swarm: &mut Swarm, address: &Multiaddr) -> Result<ListenerId, Error> {
    let refused = |cause| Error::Listen { address: address.clone(), cause };
    probe(address).map_err(|error| refused(cause::of(&error)))?;
    swarm.listen_on(address.clone()).map_err(|error| refused(cause::of_transport(&error)))
}

/// libp2p sets `SO_REUSEPORT`, under which a second node would share a taken TCP port and steal
/// half of its connections. Binding without that option first shows whether the port is free,
/// though not whether another node is taking it at the same instant.
fn probe(address: &Multiaddr) -> io::Result<()> {
    match (address::ip(address), address.iter().nth(1)) {
        // A probe of `::` is dual-stack and would collide with this node's own IPv4 listener.
        // Any other node on `::` also holds the port on `::1`.
        (Some(ip), Some(Part::Tcp(port @ 1..))) if ip.is_ipv6() && ip.is_unspecified() => {
            match TcpListener::bind((Ipv6Addr::LOCALHOST, port)) {
                Err(error) if error.kind() == io::ErrorKind::AddrInUse => Err(error),
                _ => Ok(()),
            }
        }
        (Some(ip), Some(Part::Tcp(port @ 1..))) => TcpListener::bind((ip, port)).map(drop),
        _ => Ok(()),
    }
}

fn sockets(key: &Keypair) -> Result<Secured, Error> {
    let noise = noise::Config::new(key).map_err(|error| Error::Setup(error.to_string()))?;
    let tcp = tcp::tokio::Transport::new(tcp::Config::new().nodelay(true))
        .map(|socket, _| Counted(socket))
        .upgrade(upgrade::Version::V1Lazy)
        .authenticate(noise)
        .multiplex(yamux::Config::default())
        .map(|(peer, muxer), _| (peer, StreamMuxerBox::new(muxer)));
    let quic = quic::tokio::Transport::new(quic::Config::new(key))
        .map(|(peer, muxer), _| (peer, StreamMuxerBox::new(Counted(StreamMuxerBox::new(muxer)))));
    Ok(tcp.or_transport(quic).map(|either, _| either.into_inner()).boxed())
}

/// Falling back on a public resolver would contact a server that the operator never named.
fn without_name_servers(inner: Secured) -> dns::tokio::Transport<Secured> {
    let config = dns::ResolverConfig::from_parts(None, Vec::new(), Vec::new());
    dns::tokio::Transport::custom(inner, config, dns::ResolverOpts::default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_machine_without_name_servers_can_listen() {
        let mut transport = without_name_servers(sockets(&Keypair::generate_ed25519()).unwrap());
        let address = "/ip4/127.0.0.1/tcp/0".parse().unwrap();
        assert!(transport.listen_on(ListenerId::next(), address).is_ok());
    }
}
