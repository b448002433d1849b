//! Work on the overlay's runtime, for blocking code. It ends when the node leaves the network.

use std::time::Duration;

use super::Network;
use crate::{Node, Result};

impl Network {
    /// Waits for `work`. `None` if the node is stopping.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Option<T> {
        self.runtime.block_on(self.runtime.spawn(work)).ok()
    }

    /// Runs `step` again and again, with a pause between. A failure that repeats is logged once.
    pub(crate) fn repeat<S: Send + 'static>(
        &self,
        node: &Node,
        pause: Duration,
        mut state: S,
        step: impl Fn(&Node, &Network, &mut S) -> Result<()> + Copy + Send + 'static,
    ) {
        let (node, own) = (node.this.clone(), self.clone());
        self.runtime.spawn(async move {
            let mut last_failure = None;
            loop {
                let (node, network) = (node.clone(), own.clone());
                let work = tokio::task::spawn_blocking(move || {
                    let outcome = node.upgrade().map(|node| step(&node, &network, &mut state));
                    (state, outcome.and_then(Result::err).map(|error| error.message))
                });
                let Ok((kept, failure)) = work.await else { return };
                if let Some(failure) = failure.as_ref().filter(|_| failure != last_failure) {
                    tracing::warn!("{failure}");
                }
                (state, last_failure) = (kept, failure);
                tokio::time::sleep(pause).await;
            }
        });
    }
}
