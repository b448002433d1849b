//! Components' messages, on their way to `tracing`.

use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::error::shorten;
use crate::instance::State;
use crate::wit::log::{Host, Level};

const WINDOW: Duration = Duration::from_secs(60);

/// What a line costs beside its text, so that empty messages are limited too.
const LINE_BYTES: usize = 80;

/// How much all the instances of a component have logged lately.
#[derive(Default)]
pub(crate) struct LogBudget(Mutex<Option<(Instant, usize)>>);

impl LogBudget {
    /// Adds `bytes` to this minute's total, and returns the total before.
    fn spend(&self, bytes: usize) -> usize {
        let mut window = self.0.lock();
        let (start, spent) = window
            .filter(|(start, _)| start.elapsed() < WINDOW)
            .unwrap_or_else(|| (Instant::now(), 0));
        *window = Some((start, spent.saturating_add(bytes)));
        spent
    }
}

impl Host for State {
    fn write(&mut self, level: Level, message: String) {
        // Escaped, so that a message cannot forge further lines or steer a terminal.
        let text = shorten(message).replace(char::is_control, " ");
        if level == Level::Panic {
            self.panic = Some(text);
            return;
        }
        let loaded = &self.component.0;
        let component = loaded.description.manifest.name.as_str();
        let (limit, cost) = ((loaded.limits.log_kib as usize) << 10, text.len() + LINE_BYTES);
        match (loaded.log.spend(cost), level) {
            (spent, _) if spent > limit => {}
            (spent, _) if spent + cost > limit => {
                tracing::warn!(target: "component", component, "it passed its log limit of {} KiB a minute; the rest is dropped", loaded.limits.log_kib);
            }
            (_, Level::Debug) => tracing::debug!(target: "component", component, "{text}"),
            (_, Level::Info) => tracing::info!(target: "component", component, "{text}"),
            (_, Level::Warn) => tracing::warn!(target: "component", component, "{text}"),
            (_, Level::Error | Level::Panic) => {
                tracing::error!(target: "component", component, "{text}")
            }
        }
    }
}
