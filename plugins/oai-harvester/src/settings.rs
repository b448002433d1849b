//! The component's configuration, and what the host says about the call.

use stationer_sdk::{Error, Options, Result};

use crate::time::{self, Seconds};

pub struct Settings {
    /// How often one request is repeated.
    pub retries: u32,
    /// The first wait, where the server names none. Each further one is twice as long.
    pub backoff_seconds: u32,
    /// A server that asks for a longer wait ends the harvest.
    pub max_wait_seconds: u32,
    /// How far an increment reaches back before the last harvest.
    pub overlap_seconds: u32,
    /// How many pages one harvest takes.
    pub max_pages: u32,
    pub now: Seconds,
    pub is_scheduled: bool,
}

impl Settings {
    pub fn of(context: &Options) -> Result<Self> {
        let number = |name: &str, default| match context.get(name) {
            None => Ok(default),
            Some(text) => text.parse().map_err(|_| {
                Error::new(format!("the option {name} must be a whole number, and is \"{text}\""))
            }),
        };
        let now = context.get("@now").and_then(time::lenient);
        Ok(Self {
            retries: number("retries", 5)?,
            backoff_seconds: number("backoff-seconds", 1)?,
            max_wait_seconds: number("max-wait-seconds", 3600)?,
            overlap_seconds: number("overlap-seconds", 60)?,
            max_pages: number("max-pages", 1_000_000)?,
            now: now.ok_or_else(|| Error::new("the host did not give the time"))?,
            is_scheduled: context.get("@trigger") == Some("schedule"),
        })
    }
}
