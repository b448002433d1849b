//! What all requests share.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use stationer_node::Node;

use crate::Settings;
use crate::jobs::Jobs;
use crate::limits::Gate;
use crate::metrics::Metrics;

pub(crate) struct Site {
    pub(crate) node: Arc<Node>,
    pub(crate) settings: Settings,
    pub(crate) gate: Gate,
    pub(crate) jobs: Jobs,
    pub(crate) metrics: Metrics,
    is_stopping: AtomicBool,
}

/// The two ends of the connection that a request came by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    pub(crate) local: SocketAddr,
    pub(crate) remote: SocketAddr,
}

impl Site {
    pub(crate) fn new(node: Arc<Node>, settings: Settings) -> Self {
        Self {
            node,
            gate: Gate::new(&settings.limits),
            jobs: Jobs::new(settings.limits.jobs),
            metrics: Metrics::default(),
            is_stopping: AtomicBool::new(false),
            settings,
        }
    }

    /// Refuses new work from now on, and tells the jobs to end.
    pub(crate) fn stop(&self) {
        self.is_stopping.store(true, Ordering::Relaxed);
        self.jobs.stop();
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::Relaxed)
    }
}
