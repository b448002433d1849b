//! The log, which goes to standard error.

use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// Lines for people
    #[default]
    Text,
    /// An object to a line
    Json,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Level {
    #[default]
    Warn,
    /// Also a line for each request
    Info,
    Debug,
}

impl Level {
    /// What this many `-v` ask for, if any.
    pub fn of_verbosity(count: u8) -> Option<Self> {
        [None, Some(Self::Info), Some(Self::Debug)][usize::from(count).min(2)]
    }
}

/// `STATIONER_LOG`, a filter in the syntax of `tracing`, takes the place of `level`.
pub fn start(level: Level, format: Format) {
    let own = || format!("error,stationer={level:?},component={level:?}");
    let log = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::new(std::env::var("STATIONER_LOG").unwrap_or_else(|_| own())))
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    match format {
        Format::Text => log.with_ansi(console::colors_enabled_stderr()).with_target(false).init(),
        Format::Json => log.json().flatten_event(true).init(),
    }
}
