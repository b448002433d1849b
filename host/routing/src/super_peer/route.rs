//! Where a query goes, and the aggregates that let it skip a sub-cube.

use std::sync::Arc;
use std::time::Duration;

use super::SuperPeer;
use super::roster::Line;
use crate::message::Aggregate;
use crate::span::Edge;
use crate::{Id, Message, Outbox, Span, Summary};

/// Where a super-peer sends a query. Unless somebody is `lost`, each peer of the span is in exactly
/// one of the providers, the edges and what is passed over.
#[derive(Clone, Debug)]
pub struct FanOut<P, S> {
    /// The peers to ask. The super-peer itself may be one.
    pub providers: Vec<Provider<P>>,
    /// The super-peers to forward it to, and what each is to cover.
    pub edges: Vec<(P, Span<P>)>,
    /// The summaries of all who are not asked, since they cannot match.
    pub passed_over: Vec<Arc<S>>,
    /// Super-peers whose peers this one and the root place differently. With any, a peer may have
    /// been missed or counted twice.
    pub lost: Vec<P>,
}

/// A peer that may have a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Provider<P> {
    /// Its identifier.
    pub peer: P,
    /// Changes with its data. There is none while that is changing, or is not known.
    pub version: Option<u64>,
    /// Whether its lease has run out, or it is known to be down.
    pub is_away: bool,
}

impl<P: Id, S: Summary> SuperPeer<P, S> {
    /// Routes a query within `span`, or from the root if there is none.
    ///
    /// The root itself asks the peers that are between super-peers, and leaves them out of the
    /// spans that it delegates.
    pub fn fan_out(&self, need: &S::Need, span: Option<&Span<P>>, now: Duration) -> FanOut<P, S> {
        let mut span = span.cloned().unwrap_or_else(Span::whole);
        span.except.sort_unstable();
        let (mut providers, mut passed_over, mut lost) = (Vec::new(), Vec::new(), Vec::new());

        let arriving = self.wards.iter().filter(|(_, ward)| ward.moving_until.is_some());
        let arriving = arriving.map(|(&peer, _)| (peer, self.peer));
        for (peer, holder) in self.roster.unsettled().chain(arriving) {
            match span.except.binary_search(&peer) {
                Ok(_) => {}
                Err(at) if span.is_whole() => {
                    span.except.insert(at, peer);
                    let is_away = self.wards.get(&peer).is_some_and(|ward| ward.is_away(now));
                    providers.push(Provider { peer, version: None, is_away });
                }
                Err(_) => lost.push(holder),
            }
        }

        for (&peer, ward) in &self.wards {
            if span.except.binary_search(&peer).is_ok() {
                continue;
            }
            if ward.is_changing || ward.summary.may_match(need) {
                let version = Some(ward.version).filter(|_| !ward.is_changing);
                providers.push(Provider { peer, version, is_away: ward.is_away(now) });
            } else {
                passed_over.push(ward.summary.clone());
            }
        }

        let mut edges = Vec::new();
        let divided = self.roster.edges(&span, self.peer);
        lost.extend(divided.is_none().then_some(self.peer));
        for edge in divided.unwrap_or_default() {
            // An aggregate that counts a peer whom somebody else asks would count it twice.
            let has_exception = |member: &Line<P, S>| {
                member.claims.iter().any(|claim| span.except.binary_search(&claim.peer).is_ok())
            };
            match self.aggregate(&edge).filter(|summary| !summary.may_match(need)) {
                Some(summary) if !edge.covers.iter().any(has_exception) => {
                    passed_over.push(summary.clone());
                }
                _ => edges.push((edge.to, edge.span)),
            }
        }
        lost.sort_unstable();
        lost.dedup();
        FanOut { providers, edges, passed_over, lost }
    }

    /// Whether it has nothing to tell, nobody is on the move, and every edge can be pruned.
    pub fn is_settled(&self) -> bool {
        !self.has_news
            && self.roster.unsettled().next().is_none()
            && self.own_edges().iter().all(|edge| self.aggregate(edge).is_some())
    }

    pub(super) fn ask_for_aggregates(&mut self) -> Outbox<P, S> {
        let digest = Some(self.roster.digest());
        if self.described == digest {
            return Vec::new();
        }
        let (current, lacking): (Vec<_>, Vec<_>) =
            self.own_edges().into_iter().partition(|edge| self.aggregate(edge).is_some());
        let current: Vec<P> = current.iter().map(|edge| edge.to).collect();
        let outbox: Vec<_> =
            lacking.into_iter().map(|edge| (edge.to, Message::Describe(edge.span))).collect();
        self.aggregates.retain(|neighbour, _| current.contains(neighbour));
        self.described = digest.filter(|_| outbox.is_empty());
        outbox
    }

    pub(super) fn describe(&mut self, span: &Span<P>) -> Option<Aggregate<P, S>> {
        let edges = self.roster.edges(span, self.peer).filter(|_| !self.has_news)?;
        let parts: Option<Vec<_>> =
            edges.iter().map(|edge| self.aggregate(edge).cloned()).collect();
        let (parts, mut summary) = (parts?, self.union());
        parts.iter().for_each(|part| Arc::make_mut(&mut summary).absorb(part));
        let members = span.of(self.roster.live(), |member| member.peer());
        let covers = members.iter().map(|member| (member.peer(), member.stamp)).collect();
        Some(Aggregate { covers, summary })
    }

    pub(super) fn keep_aggregate(&mut self, from: P, aggregate: Aggregate<P, S>) {
        if self.own_edges().iter().any(|edge| edge.to == from && is_current(&aggregate, edge)) {
            self.aggregates.insert(from, aggregate);
        }
    }

    fn own_edges(&self) -> Vec<Edge<'_, P, Line<P, S>>> {
        self.roster.edges(&Span::whole(), self.peer).unwrap_or_default()
    }

    /// The summary of exactly what lies behind an edge, as the roster has it now.
    fn aggregate(&self, edge: &Edge<'_, P, Line<P, S>>) -> Option<&Arc<S>> {
        let aggregate = self.aggregates.get(&edge.to)?;
        is_current(aggregate, edge).then_some(&aggregate.summary)
    }
}

fn is_current<P: Id, S: Summary>(
    aggregate: &Aggregate<P, S>,
    edge: &Edge<'_, P, Line<P, S>>,
) -> bool {
    let expected = edge.covers.iter().map(|member| (member.peer(), member.stamp));
    aggregate.covers.iter().copied().eq(expected)
}
