//! One connection's part in opening and accepting streams.

use std::{
    collections::VecDeque,
    convert::Infallible,
    future::{Ready, ready},
    task::{Context, Poll},
    time::Duration,
};

use libp2p::{
    Stream,
    core::upgrade::{InboundUpgrade, OutboundUpgrade, UpgradeInfo},
    swarm::{
        ConnectionHandler, ConnectionHandlerEvent, StreamUpgradeError, SubstreamProtocol,
        handler::{ConnectionEvent, DialUpgradeError, FullyNegotiatedOutbound},
    },
};
use tokio::sync::{OwnedSemaphorePermit, oneshot};

use super::streams::Lease;
use crate::{RequestError, protocol::Purpose};

/// The time allowed for a peer to agree on a stream's protocol.
const NEGOTIATION_TIMEOUT: Duration = Duration::from_secs(30);

/// A wish for an outbound stream.
#[derive(Debug)]
pub(crate) struct Order {
    pub purpose: Purpose,
    pub share: OwnedSemaphorePermit,
    pub reply: oneshot::Sender<Result<Lease, RequestError>>,
}

#[derive(Default)]
pub(crate) struct Connection {
    events: VecDeque<ConnectionHandlerEvent<AnyOf, Order, (Stream, Purpose)>>,
}

impl ConnectionHandler for Connection {
    type FromBehaviour = Order;
    type ToBehaviour = (Stream, Purpose);
    type InboundProtocol = AnyOf;
    type OutboundProtocol = AnyOf;
    type InboundOpenInfo = ();
    type OutboundOpenInfo = Order;

    fn listen_protocol(&self) -> SubstreamProtocol<AnyOf> {
        SubstreamProtocol::new(AnyOf(Purpose::all()), ())
    }

    /// It is the driver that closes connections.
    fn connection_keep_alive(&self) -> bool {
        true
    }

    fn on_behaviour_event(&mut self, order: Order) {
        let protocol = SubstreamProtocol::new(AnyOf(vec![order.purpose]), order)
            .with_timeout(NEGOTIATION_TIMEOUT);
        self.events.push_back(ConnectionHandlerEvent::OutboundSubstreamRequest { protocol });
    }

    fn on_connection_event(&mut self, event: ConnectionEvent<AnyOf, AnyOf, (), Order>) {
        // A reply that cannot be sent belongs to a request that was withdrawn.
        match event {
            ConnectionEvent::FullyNegotiatedInbound(inbound) => {
                self.events.push_back(ConnectionHandlerEvent::NotifyBehaviour(inbound.protocol));
            }
            ConnectionEvent::FullyNegotiatedOutbound(FullyNegotiatedOutbound {
                protocol: (stream, _),
                info: order,
            }) => {
                let _ = order.reply.send(Ok(Lease { stream, _share: order.share }));
            }
            ConnectionEvent::DialUpgradeError(DialUpgradeError { info: order, error }) => {
                let _ = order.reply.send(Err(explain(error, order.purpose)));
            }
            _ => {}
        }
    }

    fn poll(
        &mut self,
        _: &mut Context<'_>,
    ) -> Poll<ConnectionHandlerEvent<AnyOf, Order, (Stream, Purpose)>> {
        self.events.pop_front().map_or(Poll::Pending, Poll::Ready)
    }
}

fn explain(error: StreamUpgradeError<Infallible>, purpose: Purpose) -> RequestError {
    match (error, purpose) {
        (StreamUpgradeError::Timeout, _) => RequestError::Timeout(NEGOTIATION_TIMEOUT),
        (StreamUpgradeError::Io(error), _) => error.into(),
        (StreamUpgradeError::NegotiationFailed, Purpose::Request(protocol)) => {
            RequestError::Unsupported(protocol)
        }
        (StreamUpgradeError::NegotiationFailed, Purpose::Greeting) => RequestError::NotMember,
    }
}

/// Agrees on one of several protocols, and yields the stream with the one agreed.
pub(crate) struct AnyOf(Vec<Purpose>);

impl UpgradeInfo for AnyOf {
    type Info = Purpose;
    type InfoIter = Vec<Purpose>;

    fn protocol_info(&self) -> Vec<Purpose> {
        self.0.clone()
    }
}

impl InboundUpgrade<Stream> for AnyOf {
    type Output = (Stream, Purpose);
    type Error = Infallible;
    type Future = Ready<Result<Self::Output, Infallible>>;

    fn upgrade_inbound(self, stream: Stream, purpose: Purpose) -> Self::Future {
        ready(Ok((stream, purpose)))
    }
}

impl OutboundUpgrade<Stream> for AnyOf {
    type Output = (Stream, Purpose);
    type Error = Infallible;
    type Future = Ready<Result<Self::Output, Infallible>>;

    fn upgrade_outbound(self, stream: Stream, purpose: Purpose) -> Self::Future {
        ready(Ok((stream, purpose)))
    }
}
