//! A bounded share of the blocking threads, on which the handler is called.

use std::sync::Arc;

use tokio::{sync::Semaphore, task};

use crate::Handler;

#[derive(Clone)]
pub(crate) struct Lane {
    handler: Arc<dyn Handler>,
    threads: u32,
    free: Arc<Semaphore>,
}

impl Lane {
    pub fn new(handler: &Arc<dyn Handler>, threads: u32) -> Self {
        Self { handler: handler.clone(), threads, free: Arc::new(Semaphore::new(threads as usize)) }
    }

    /// Waits for a thread and makes the call on it. Gives `None` if the call panicked.
    ///
    /// A call that has begun cannot be cancelled, and keeps its thread until it returns.
    pub async fn call<T: Send + 'static>(
        self,
        call: impl FnOnce(&dyn Handler) -> T + Send + 'static,
    ) -> Option<T> {
        let Self { handler, free, .. } = self;
        let thread = free.acquire_owned().await.ok()?;
        let outcome = task::spawn_blocking(move || {
            // Dropped in reverse, so that an idle lane holds no reference to the handler.
            let _thread = thread;
            let handler = handler;
            call(&*handler)
        });
        outcome.await.inspect_err(|error| tracing::error!(%error, "the handler failed")).ok()
    }

    /// Waits until no call is running.
    pub async fn idle(&self) {
        let _ = self.free.acquire_many(self.threads).await;
    }
}
