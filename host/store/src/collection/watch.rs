//! Telling the node when what the public can see has changed.

use std::fmt;
use std::sync::{Arc, OnceLock};

/// One callback, shared by a set of collections.
#[derive(Clone, Default)]
pub(super) struct Watcher(Arc<OnceLock<Box<dyn Fn() + Send + Sync>>>);

impl Watcher {
    pub fn set(&self, callback: impl Fn() + Send + Sync + 'static) {
        self.0.get_or_init(|| Box::new(callback));
    }

    pub fn notify_if(&self, is_public: bool) {
        if let Some(callback) = self.0.get().filter(|_| is_public) {
            callback();
        }
    }
}

impl fmt::Debug for Watcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watcher").finish_non_exhaustive()
    }
}
