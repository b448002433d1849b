//! Whether to ask again, and when.

use crate::client::Trouble;
use crate::settings::Settings;

pub enum Verdict {
    Wait {
        seconds: u64,
        cause: String,
    },
    /// The server has asked to be left alone for longer than a harvest waits.
    StayAway(String),
    GiveUp(String),
}

/// Judges the `failures`th failure in a row of a request that may be repeated `retries` times.
pub fn judge(trouble: &Trouble, failures: u32, retries: u32, settings: &Settings) -> Verdict {
    let (cause, asked) = match trouble {
        Trouble::Unreachable(cause) => (cause, None),
        Trouble::Busy(cause, asked) | Trouble::Faulty(cause, asked) => (cause, *asked),
        Trouble::Wrong(cause) => return Verdict::GiveUp(cause.clone()),
        Trouble::Barred(error) if error.code() == "denied" => {
            return Verdict::GiveUp(format!(
                "cannot be harvested: {error}; if you trust that host, name it with --allow-host"
            ));
        }
        Trouble::Barred(error) => return Verdict::GiveUp(format!("cannot be harvested: {error}")),
    };
    let longest = u64::from(settings.max_wait_seconds);
    let doubled = u64::from(settings.backoff_seconds) << (failures - 1).min(31);
    match asked.unwrap_or(doubled.min(longest)) {
        seconds if seconds > longest => Verdict::StayAway(format!(
            "{cause}, and asks for a wait of {seconds} s, which is over the limit of {longest} s; \
            harvest again later"
        )),
        _ if failures > retries => {
            Verdict::GiveUp(format!("{cause} (tried {failures} times); harvest again later"))
        }
        seconds => Verdict::Wait { seconds, cause: cause.clone() },
    }
}
