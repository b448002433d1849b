//! The span of datestamps that a list covers.

use serde::{Deserialize, Serialize};
use stationer_sdk::{Error, Result};

use crate::time::{self, DAY, Seconds};

/// The finest unit that a server takes in `from` and `until`. Every server takes days.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Granularity {
    Day,
    Second,
}

/// The first and the last second that the user asked for.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub from: Option<Seconds>,
    pub until: Option<Seconds>,
}

impl Bounds {
    pub fn parse(from: Option<&str>, until: Option<&str>) -> Result<Self> {
        let read = |name: &str, text: &str, into_day| {
            let time = time::lenient(text).ok_or_else(|| {
                Error::new(format!(
                    "{name} \"{text}\" is not a date; write 2024-05-01 or 2024-05-01T12:00:00Z"
                ))
            });
            time.map(
                |time| if text.trim().contains(['T', 't', ' ']) { time } else { time + into_day },
            )
        };
        let from = from.map(|text| read("from", text, 0)).transpose()?;
        let until = until.map(|text| read("until", text, DAY - 1)).transpose()?;
        if from.zip(until).is_some_and(|(from, until)| from > until) {
            return Err(Error::new("from is later than until, so nothing could match"));
        }
        Ok(Self { from, until })
    }

    /// Whether days can say it exactly.
    pub fn is_whole_days(self) -> bool {
        self.from.is_none_or(|from| from % DAY == 0)
            && self.until.is_none_or(|until| (until + 1) % DAY == 0)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Window {
    /// For an increment: when the last harvest began, by the server's clock.
    pub since: Option<Seconds>,
    pub granularity: Granularity,
}

impl Window {
    /// The arguments `from` and `until`, in one granularity. Days only ever widen the window.
    pub fn arguments(self, bounds: Bounds, overlap_seconds: u32) -> [Option<String>; 2] {
        // A server's days may be those of its own time zone.
        let (least_overlap, length) = match self.granularity {
            Granularity::Day => (DAY, "YYYY-MM-DD".len()),
            Granularity::Second => (0, "YYYY-MM-DDThh:mm:ssZ".len()),
        };
        let since = self.since.map(|since| since - least_overlap.max(overlap_seconds.into()));
        [since.max(bounds.from), bounds.until]
            .map(|bound| Some(time::written(bound?).chars().take(length).collect()))
    }
}
