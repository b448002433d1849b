//! Which files of a record, and which pages of them, somebody may have.

use std::net::IpAddr;

use jiff::Timestamp;
use stationer_model::Record;
use stationer_model::restriction::{Admits, Restriction};
use stationer_store::Collection;

use super::{Caller, Role};
use crate::{Error, Kind, Result};

/// What counts for somebody at the restrictions of one collection.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Clearance {
    /// They pass all, as editors do.
    Full,
    Limited {
        is_signed_in: bool,
        address: Option<IpAddr>,
    },
    /// The record is a peer's, to whom everybody here is anonymous.
    Foreign,
}

/// What is wanted of a file.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Use {
    /// Its bytes, or a file made of all of it.
    Download,
    /// The text or image of a page; with no page, of the whole.
    View(Option<u32>),
}

/// The restrictions of one record that somebody does not pass.
pub(crate) struct Restrictions {
    barring: Vec<Restriction>,
    clearance: Clearance,
}

impl Caller {
    pub(crate) fn clearance(&self, collection: &Collection) -> Clearance {
        if self.may(Role::Editor, collection) {
            Clearance::Full
        } else {
            Clearance::Limited { is_signed_in: self.name().is_some(), address: self.address() }
        }
    }
}

impl Clearance {
    /// What stands in their way now.
    pub(crate) fn at(self, record: &Record) -> Restrictions {
        let mut barring = stated(record);
        barring.retain(|it| {
            let now = Timestamp::now();
            it.has_begun(now) && !it.has_ended(now) && !self.passes(&it.admits)
        });
        Restrictions { barring, clearance: self }
    }

    fn passes(self, admits: &Admits) -> bool {
        match (self, admits) {
            (Self::Full, _) => true,
            (Self::Foreign, _) | (_, Admits::Nobody) => false,
            (Self::Limited { is_signed_in, .. }, Admits::SignedIn) => is_signed_in,
            (Self::Limited { address, .. }, Admits::Networks(networks)) => {
                address.is_some_and(|address| networks.contains(address))
            }
        }
    }
}

/// What cannot be read closes everything. A record without files has nothing to restrict.
fn stated(record: &Record) -> Vec<Restriction> {
    if record.files.is_empty() {
        return Vec::new();
    }
    Restriction::all_in(&record.fields).unwrap_or_else(|_| vec![Restriction::default()])
}

impl Restrictions {
    /// What keeps text out of the index and of passages at `time`. One index serves everybody, so
    /// that is whatever bars anybody, then or later.
    pub(crate) fn on_searching(record: &Record, time: Timestamp) -> Self {
        let mut barring = stated(record);
        barring.retain(|it| !it.download_only && !it.has_ended(time));
        Self { barring, clearance: Clearance::Foreign }
    }

    pub(crate) fn into_barring(self) -> Vec<Restriction> {
        self.barring
    }

    /// When the first of them ends.
    pub(crate) fn next_end(&self) -> Option<Timestamp> {
        self.barring.iter().filter_map(|it| Some(it.until?.0)).min()
    }

    pub(crate) fn allow(&self, file: &str, wanted: Use) -> bool {
        self.against(file, wanted).next().is_none()
    }

    /// As [`allow`](Self::allow), with the reason.
    pub(crate) fn check(&self, file: &str, wanted: Use) -> Result<()> {
        self.refuse(file, self.against(file, wanted))
    }

    /// Fails if no page of the file could be viewed, which spares deriving any.
    pub(crate) fn check_any_page(&self, file: &str) -> Result<()> {
        self.refuse(file, self.against(file, Use::View(None)).filter(|it| it.pages.is_none()))
    }

    fn against(&self, file: &str, wanted: Use) -> impl Iterator<Item = &Restriction> {
        self.barring.iter().filter(move |it| match wanted {
            Use::Download => it.covers(file, None),
            Use::View(page) => !it.download_only && it.covers(file, page),
        })
    }

    /// Asks for signing in only where that would be enough.
    fn refuse<'a>(&self, file: &str, against: impl Iterator<Item = &'a Restriction>) -> Result<()> {
        let Some(it) = against.min_by_key(|it| it.admits == Admits::SignedIn) else {
            return Ok(());
        };
        let (kind, state) = match (&it.admits, self.clearance) {
            (Admits::Nobody, _) => (Kind::Refused, "closed"),
            (Admits::SignedIn, Clearance::Foreign) => {
                (Kind::Refused, "only for users of the node that holds it")
            }
            (Admits::SignedIn, _) => (Kind::Unauthenticated, "only for users who have signed in"),
            (Admits::Networks(_), _) => (Kind::Refused, "only for certain networks"),
        };
        let part = it.pages.map(|pages| format!("p. {pages} of ")).unwrap_or_default();
        let act = if it.download_only { "downloading " } else { "" };
        let end = it.until.map(|until| format!(" until {until}")).unwrap_or_default();
        Err(Error::new(kind, format!("{act}{part}{file} is {state}{end}")))
    }
}
