//! Messages on their way to neighbours, in any of the node's networks.

use std::sync::mpsc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use stationer_overlay::Protocol;
use tokio::task::AbortHandle;

use super::message::Message;
use super::path::Step;
use crate::Node;
use crate::network::{decode, encode};

type Reply = (usize, Result<Vec<u8>, String>);

/// Each message has a `T`, which comes back with its reply. Dropping this withdraws the rest.
pub(super) struct Post<T> {
    sender: Option<mpsc::Sender<Reply>>,
    replies: mpsc::Receiver<Reply>,
    waiting: Vec<Option<T>>,
    tasks: Vec<AbortHandle>,
}

impl<T> Post<T> {
    pub(super) fn new() -> Self {
        let (sender, replies) = mpsc::channel();
        Self { sender: Some(sender), replies, waiting: Vec::new(), tasks: Vec::new() }
    }

    /// Not to be called once replies are being taken.
    pub(super) fn send(
        &mut self,
        node: &Node,
        to: Step,
        message: &Message,
        patience: Duration,
        tag: T,
    ) {
        let number = self.waiting.len();
        self.waiting.push(Some(tag));
        if let Some((network, sender)) = node.link.network(to.realm).zip(self.sender.clone()) {
            let (overlay, request) = (network.overlay, encode(message));
            let task = network.runtime.spawn(async move {
                let reply = overlay.request(to.peer, Protocol::Route, request, patience).await;
                let _ = sender.send((number, reply.map_err(|error| error.to_string())));
            });
            self.tasks.push(task.abort_handle());
        }
    }

    /// Waits for the next reply. There is one for each message.
    pub(super) fn next<R: DeserializeOwned>(&mut self) -> Option<(T, Result<R, String>)> {
        self.sender = None;
        match self.replies.recv() {
            Ok((number, reply)) => {
                Some((self.waiting[number].take()?, reply.and_then(|it| decode(&it))))
            }
            Err(mpsc::RecvError) => {
                let unanswered = std::iter::from_fn(|| self.waiting.pop()).flatten().next();
                unanswered.map(|tag| (tag, Err("this node has left that network".into())))
            }
        }
    }
}

impl<T> Drop for Post<T> {
    fn drop(&mut self) {
        self.tasks.iter().for_each(AbortHandle::abort);
    }
}
