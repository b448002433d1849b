//! Tells the handler of gossip and of changes among the members.

use std::{collections::VecDeque, sync::Arc, time::Duration};

use libp2p::{
    PeerId,
    gossipsub::{MessageAcceptance, MessageId},
};
use tokio::{task::JoinSet, time::sleep};

use super::lane::Lane;
use crate::{
    Handler, Member, Verdict,
    limits::{CONNECTED_THREADS, HEAR_THREADS, MAX_CONTACTS, MAX_UNHEARD_MESSAGES},
};

/// The handler's verdict on a message, as gossipsub wants it.
pub(super) struct Judged {
    pub message: MessageId,
    pub from: PeerId,
    pub acceptance: MessageAcceptance,
}

pub(super) struct Notifier {
    hear: Lane,
    hearing: JoinSet<Judged>,

    welcome: Lane,
    welcoming: JoinSet<Option<()>>,
    /// Holds each member at most once.
    unwelcomed: VecDeque<PeerId>,

    miss: Lane,
    /// At most one call.
    missing: JoinSet<Option<()>>,
    /// Holds each peer at most once.
    unmissed: VecDeque<PeerId>,

    report: Lane,
    /// At most one call, together with the pause that follows it.
    reporting: JoinSet<()>,
    unreported: Option<Vec<Member>>,
    report_every: Duration,
}

impl Notifier {
    pub fn new(handler: &Arc<dyn Handler>, report_every: Duration) -> Self {
        Self {
            hear: Lane::new(handler, HEAR_THREADS),
            hearing: JoinSet::new(),
            welcome: Lane::new(handler, CONNECTED_THREADS),
            welcoming: JoinSet::new(),
            unwelcomed: VecDeque::new(),
            miss: Lane::new(handler, 1),
            missing: JoinSet::new(),
            unmissed: VecDeque::new(),
            report: Lane::new(handler, 1),
            reporting: JoinSet::new(),
            unreported: None,
            report_every,
        }
    }

    /// Asks for a verdict. A message that gets none is never passed on.
    pub fn hear(&mut self, message: MessageId, from: PeerId, data: Vec<u8>) {
        if self.hearing.len() >= MAX_UNHEARD_MESSAGES {
            return tracing::debug!(%from, "too busy to hear a gossiped message");
        }
        let verdict = self.hear.clone().call(move |handler| handler.hear(from, &data));
        self.hearing.spawn(async move {
            let acceptance = match verdict.await {
                Some(Verdict::Accept) => MessageAcceptance::Accept,
                Some(Verdict::Reject) => MessageAcceptance::Reject,
                Some(Verdict::Ignore) | None => MessageAcceptance::Ignore,
            };
            Judged { message, from, acceptance }
        });
    }

    pub fn welcome(&mut self, peer: PeerId) {
        if !self.unwelcomed.contains(&peer) {
            self.unwelcomed.push_back(peer);
        }
    }

    pub fn miss(&mut self, peer: PeerId) {
        if self.unmissed.len() < MAX_CONTACTS && !self.unmissed.contains(&peer) {
            self.unmissed.push_back(peer);
        }
    }

    pub fn dismiss(&mut self, peer: PeerId) {
        self.unwelcomed.retain(|waiting| *waiting != peer);
    }

    /// Replaces any list that has not been reported yet.
    pub fn report(&mut self, members: Vec<Member>) {
        self.unreported = Some(members);
    }

    /// Makes the calls that are waiting, until there is a verdict to return. Safe to cancel.
    pub async fn next(&mut self) -> Judged {
        loop {
            self.begin_calls();
            tokio::select! {
                Some(judged) = self.hearing.join_next() => {
                    if let Ok(judged) = judged {
                        return judged;
                    }
                }
                Some(_) = self.welcoming.join_next() => {}
                Some(_) = self.missing.join_next() => {}
                Some(_) = self.reporting.join_next() => {}
                else => std::future::pending().await,
            }
        }
    }

    /// Reports `members` last of all, and waits for the calls that have begun.
    pub async fn stop(mut self, members: Vec<Member>) {
        self.hearing.shutdown().await;
        self.welcoming.shutdown().await;
        self.missing.shutdown().await;
        self.reporting.shutdown().await;
        self.report.call(move |handler| handler.members_changed(&members)).await;
        self.hear.idle().await;
        self.welcome.idle().await;
        self.miss.idle().await;
    }

    fn begin_calls(&mut self) {
        while self.welcoming.len() < CONNECTED_THREADS as usize
            && let Some(peer) = self.unwelcomed.pop_front()
        {
            self.welcoming.spawn(self.welcome.clone().call(move |handler| handler.connected(peer)));
        }
        if self.missing.is_empty()
            && let Some(peer) = self.unmissed.pop_front()
        {
            self.missing.spawn(self.miss.clone().call(move |handler| handler.disconnected(peer)));
        }
        if self.reporting.is_empty()
            && let Some(members) = self.unreported.take()
        {
            let call = self.report.clone().call(move |handler| handler.members_changed(&members));
            let pause = self.report_every;
            self.reporting.spawn(async move {
                call.await;
                sleep(pause).await;
            });
        }
    }
}
