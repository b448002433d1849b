//! Limits on who may have a record's files. They are values of the field [`RESTRICTION`], so any
//! handler or edit can set them and the history keeps them.

use std::fmt;
use std::net::IpAddr;
use std::str::FromStr;

use ipnet::IpNet;
use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

use crate::Fields;
use crate::vocabulary::RESTRICTION;

const MAX_PER_RECORD: usize = 256;
const MAX_BYTES: usize = 8192;

/// One limit, written as in `closed file="my thesis.pdf" pages=12-30 until=2031-01-01`.
/// The default closes everything for good.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Restriction {
    /// Who may pass it.
    pub admits: Admits,
    /// Whether it keeps back only the file itself, and not its text or its pages' images.
    pub download_only: bool,
    /// The file that it covers; all of the record's if absent.
    pub file: Option<String>,
    /// The pages that it covers; all if absent.
    pub pages: Option<Pages>,
    /// Its first moment.
    pub from: Option<Moment>,
    /// The first moment without it.
    pub until: Option<Moment>,
}

/// Who may pass a [`Restriction`], besides the collection's editors.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Admits {
    /// `closed`
    #[default]
    Nobody,
    /// `signed-in`
    SignedIn,
    /// `networks 10.0.0.0/8,2001:db8::/32`
    Networks(Networks),
}

/// Ranges of addresses; at least one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Networks(Vec<IpNet>);

/// `7`, `12-30`, or `12-` for all from there on, counted from 1 as they lie in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pages {
    first: u32,
    last: u32,
}

/// An RFC 3339 time, or a date, which means the start of that day in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(pub Timestamp);

/// Text that is not a [`Restriction`], or not the part of one that was expected.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct InvalidRestriction(String);

type Parsed<T> = Result<T, InvalidRestriction>;

fn expected(what: &str, found: &str) -> InvalidRestriction {
    let found: String = found.chars().take(80).collect();
    InvalidRestriction(format!("expected {what}, and found {found:?}"))
}

impl Restriction {
    /// All that `fields` state. Whoever gets an error must take the files as closed.
    pub fn all_in(fields: &Fields) -> Parsed<Vec<Self>> {
        let read = |(index, field): (usize, crate::Field<'_>)| match index {
            ..MAX_PER_RECORD => field.value.parse().map_err(|cause| {
                let text: String = field.value.chars().take(200).collect();
                InvalidRestriction(format!("the restriction {text:?} cannot be read: {cause}"))
            }),
            _ => Err(InvalidRestriction(format!(
                "a record may have at most {MAX_PER_RECORD} restrictions"
            ))),
        };
        fields.named(RESTRICTION).enumerate().map(read).collect()
    }

    /// Whether it covers `page` of the file called `name`. No page means the whole, or a document
    /// without pages, which a restriction on any page covers.
    pub fn covers(&self, name: &str, page: Option<u32>) -> bool {
        self.file.as_ref().is_none_or(|file| file == name)
            && self.pages.zip(page).is_none_or(|(it, page)| (it.first..=it.last).contains(&page))
    }

    /// Whether it has begun by `time`.
    pub fn has_begun(&self, time: Timestamp) -> bool {
        self.from.is_none_or(|from| from.0 <= time)
    }

    /// Whether it is over by `time`.
    pub fn has_ended(&self, time: Timestamp) -> bool {
        self.until.is_some_and(|until| until.0 <= time)
    }
}

impl FromStr for Restriction {
    type Err = InvalidRestriction;

    fn from_str(mut text: &str) -> Parsed<Self> {
        if text.len() > MAX_BYTES {
            return Err(InvalidRestriction(format!("it is longer than {MAX_BYTES} bytes")));
        }
        let admits = match next_word(&mut text) {
            "closed" => Admits::Nobody,
            "signed-in" => Admits::SignedIn,
            "networks" => Admits::Networks(next_word(&mut text).parse()?),
            other => return Err(expected("closed, signed-in or networks", other)),
        };
        let mut it = Self { admits, ..Self::default() };
        while !text.trim_start().is_empty() {
            let word = next_word(&mut text);
            let is_repeated = match word.split_once('=') {
                Some(("file", name)) => it.file.replace(file_name(name)?).is_some(),
                Some(("pages", pages)) => it.pages.replace(pages.parse()?).is_some(),
                Some(("from", time)) => it.from.replace(time.parse()?).is_some(),
                Some(("until", time)) => it.until.replace(time.parse()?).is_some(),
                None if word == "download-only" => std::mem::replace(&mut it.download_only, true),
                _ => return Err(expected("file=, pages=, from=, until= or download-only", word)),
            };
            if is_repeated {
                return Err(expected("each condition once", word));
            }
        }
        match it.from.zip(it.until) {
            Some((from, until)) if until <= from => {
                Err(InvalidRestriction(format!("it must end after it begins, on {from}")))
            }
            _ => Ok(it),
        }
    }
}

/// Takes the text up to the next space that is not in quotes.
fn next_word<'a>(text: &mut &'a str) -> &'a str {
    let (rest, mut is_quoted, mut is_escaped) = (text.trim_start(), false, false);
    let end = rest.find(|c: char| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        c.is_whitespace() && !is_quoted
    });
    let word;
    (word, *text) = rest.split_at(end.unwrap_or(rest.len()));
    word
}

fn needs_quotes(name: &str) -> bool {
    name.contains(|c: char| c.is_whitespace() || c.is_control() || matches!(c, '"' | '\\'))
}

fn file_name(text: &str) -> Parsed<String> {
    let name = if needs_quotes(text) { serde_json::from_str(text).ok() } else { Some(text.into()) };
    name.filter(|name: &String| !name.is_empty())
        .ok_or_else(|| expected("a file's name, in double quotes if it has spaces", text))
}

impl fmt::Display for Restriction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.admits {
            Admits::Nobody => f.write_str("closed")?,
            Admits::SignedIn => f.write_str("signed-in")?,
            Admits::Networks(networks) => write!(f, "networks {networks}")?,
        }
        if self.download_only {
            f.write_str(" download-only")?;
        }
        match self.file.as_deref() {
            Some(name) if needs_quotes(name) => write!(f, " file={}", serde_json::json!(name))?,
            Some(name) => write!(f, " file={name}")?,
            None => {}
        }
        self.pages.iter().try_for_each(|pages| write!(f, " pages={pages}"))?;
        self.from.iter().try_for_each(|from| write!(f, " from={from}"))?;
        self.until.iter().try_for_each(|until| write!(f, " until={until}"))
    }
}

stored_as_text!(Restriction);

impl Networks {
    /// Whether `address` is in one of them. An IPv4 address counts in its IPv6 form too.
    pub fn contains(&self, address: IpAddr) -> bool {
        self.0.iter().any(|network| network.contains(&address.to_canonical()))
    }
}

impl FromStr for Networks {
    type Err = InvalidRestriction;

    fn from_str(text: &str) -> Parsed<Self> {
        let network = |text: &str| {
            let network = text.parse().or_else(|_| text.parse::<IpAddr>().map(IpNet::from));
            network.map_err(|_| expected("a network such as 10.0.0.0/8 or 2001:db8::/32", text))
        };
        text.split(',').map(str::trim).map(network).collect::<Parsed<_>>().map(Self)
    }
}

impl fmt::Display for Networks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(IpNet::to_string).collect::<Vec<_>>().join(","))
    }
}

impl Pages {
    /// The fewest ranges that hold just `pages`, which are in ascending order.
    pub fn spanning(pages: impl IntoIterator<Item = u32>) -> Vec<Self> {
        let mut ranges = Vec::<Self>::new();
        for page in pages {
            match ranges.last_mut() {
                Some(range) if page.saturating_sub(range.last) <= 1 => range.last = page,
                _ => ranges.push(Self { first: page, last: page }),
            }
        }
        ranges
    }

    /// Whether it names a page that a file of `count` pages lacks.
    pub fn goes_beyond(self, count: u32) -> bool {
        count < if self.last == u32::MAX { self.first } else { self.last }
    }
}

impl FromStr for Pages {
    type Err = InvalidRestriction;

    fn from_str(text: &str) -> Parsed<Self> {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match (first.parse(), if last.is_empty() { Ok(u32::MAX) } else { last.parse() }) {
            (Ok(first @ 1..), Ok(last)) if first <= last => Ok(Self { first, last }),
            _ => Err(expected("pages such as 7, 12-30 or 12-", text)),
        }
    }
}

impl fmt::Display for Pages {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { first, last } if first == last => write!(f, "{first}"),
            Self { first, last: u32::MAX } => write!(f, "{first}-"),
            Self { first, last } => write!(f, "{first}-{last}"),
        }
    }
}

impl FromStr for Moment {
    type Err = InvalidRestriction;

    fn from_str(text: &str) -> Parsed<Self> {
        // A time without an offset would pass for its date, and so come up to a day early.
        let date = || text.parse::<Date>().ok().filter(|_| text.len() == "2031-01-01".len());
        let time = text.parse().ok().or_else(|| Offset::UTC.to_timestamp(date()?.into()).ok());
        time.map(Self).ok_or_else(|| {
            expected("a date such as 2031-01-01 or a time such as 2031-01-01T09:00:00Z", text)
        })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Offset::UTC.to_datetime(self.0) {
            time if time.time() == Time::midnight() && time.year() >= 0 => time.date().fmt(f),
            _ => self.0.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_restriction_is_written_as_it_is_read() {
        for text in [
            "closed",
            "closed pages=12-",
            "signed-in download-only pages=7",
            "networks 10.0.0.0/8,2001:db8::/32 file=a=b.pdf from=2030-01-01T09:30:00Z",
            r#"closed file="my \"last\" until=1.pdf" pages=12-30 until=2031-01-01"#,
        ] {
            assert_eq!(text.parse::<Restriction>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn whatever_is_doubtful_is_an_error() {
        for text in [
            "",
            "open",
            "networks",
            "networks 10.0.0.0/33",
            "closed file=",
            "closed file=my thesis.pdf",
            "closed file=\"a.pdf until=2031-01-01",
            "closed pages=0",
            "closed pages=9-3",
            "closed pages=1 pages=2",
            "closed until=2031",
            "closed until=2031-02-30",
            "closed until=2031-01-01T23:00",
            "closed from=2031-01-01 until=2030-01-01",
        ] {
            assert!(text.parse::<Restriction>().is_err(), "{text:?}");
        }
    }

    #[test]
    fn an_ipv4_address_is_in_its_network_in_either_form() {
        let networks: Networks = "10.0.0.0/8,192.0.2.7".parse().unwrap();
        let addresses = ["10.1.2.3", "::ffff:10.1.2.3", "192.0.2.7", "192.0.2.8"];
        assert_eq!(
            addresses.map(|address| networks.contains(address.parse().unwrap())),
            [true, true, true, false]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn any_file_name_reads_back(name in r#"[a "\\=\n\u{a0}é]{1,8}"#) {
            let given = Restriction { file: Some(name), pages: "3".parse().ok(), ..Restriction::default() };
            prop_assert_eq!(given.to_string().parse::<Restriction>().unwrap(), given);
        }
    }
}
