//! The room that the bags take, and when each was last used.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_model::Digest;
use stationer_store::{Files, Folder};

use crate::calls::Ticket;
use crate::network::PeerId;
use crate::turns::Turns;
use crate::{Error, Kind, Result};

const LIFETIME: Duration = Duration::from_secs(3600);
const MAX_BAGS: usize = 10_000;
const MAX_TOTAL_BYTES: u64 = 32 << 30;

/// For all the bags that one peer's calls have made.
const MAX_GUEST_BAGS: usize = 1000;
const MAX_GUEST_BYTES: u64 = 8 << 30;

/// What a bag that a peer's call made leaves free on the disk.
const RESERVE_BYTES: u64 = 128 << 20;

/// What a file takes on disk beside its content, so that many small ones are bounded too.
pub(super) const ENTRY_BYTES: u64 = 8192;

pub(in crate::calls) struct Bags {
    folder: Folder,
    accounts: Mutex<HashMap<Ticket, Account>>,
    /// So that calls which need the same file fetch it once.
    pub(super) fetching: Turns<(Ticket, Digest)>,
}

struct Account {
    touched: Instant,
    bytes: u64,
    /// The peer whose call made it.
    guest: Option<PeerId>,
}

impl Bags {
    /// The bags of an earlier run get their whole lifetime again.
    pub(in crate::calls) fn open(folder: Folder) -> Result<Self> {
        let mut accounts = HashMap::new();
        for ticket in folder.list()?.iter().filter_map(|name| name.parse::<Ticket>().ok()) {
            let files = Files::new(folder.folder(&ticket.to_string())?);
            let weight = |digest| Ok(ENTRY_BYTES + files.open(digest)?.metadata()?.len());
            let bytes = files.list()?.into_iter().map(weight).sum::<Result<_>>()?;
            accounts.insert(ticket, Account { touched: Instant::now(), bytes, guest: None });
        }
        Ok(Self { folder, accounts: Mutex::new(accounts), fetching: Turns::default() })
    }

    /// The files of a bag, if it has any. That counts as a use.
    pub(super) fn files(&self, ticket: Ticket) -> Result<Option<Files>> {
        let mut accounts = self.accounts.lock();
        let Some(account) = accounts.get_mut(&ticket) else { return Ok(None) };
        account.touched = Instant::now();
        Ok(Some(Files::new(self.folder.folder(&ticket.to_string())?)))
    }

    /// Takes room for `bytes` more, in a bag that is made if need be.
    pub(super) fn charge(&self, ticket: Ticket, guest: Option<PeerId>, bytes: u64) -> Result<()> {
        // A file system that states no size has 0 free, and one that is full fails the write.
        let is_disk_short = guest.is_some()
            && self
                .folder
                .free_bytes()
                .is_ok_and(|free| (1..RESERVE_BYTES + bytes).contains(&free));
        let mut accounts = self.accounts.lock();
        let guest = accounts.get(&ticket).map_or(guest, |account| account.guest);
        let would_exceed = |is_counted: &dyn Fn(&Account) -> bool, max_bags, max_bytes| {
            let counted = || accounts.values().filter(|account| is_counted(account));
            !accounts.contains_key(&ticket) && counted().count() >= max_bags
                || counted().map(|account| account.bytes).sum::<u64>() + bytes > max_bytes
        };
        if is_disk_short
            || would_exceed(&|_| true, MAX_BAGS, MAX_TOTAL_BYTES)
            || guest.is_some()
                && would_exceed(&|it| it.guest == guest, MAX_GUEST_BAGS, MAX_GUEST_BYTES)
        {
            return Err(Error::new(Kind::Busy, "there is no more room for the files of calls"));
        }
        let touched = Instant::now();
        let account = accounts.entry(ticket).or_insert(Account { touched, bytes: 0, guest });
        (account.touched, account.bytes) = (touched, account.bytes + bytes);
        Ok(())
    }

    pub(super) fn refund(&self, ticket: Ticket, bytes: u64) {
        if let Some(account) = self.accounts.lock().get_mut(&ticket) {
            account.bytes = account.bytes.saturating_sub(bytes);
        }
    }

    pub(super) fn erase(&self, ticket: Ticket) -> Result<()> {
        let was_there = self.accounts.lock().remove(&ticket).is_some();
        if was_there { Ok(self.folder.remove(&ticket.to_string())?) } else { Ok(()) }
    }

    /// Erases a bag for the peer whose call made it, and for no other.
    pub(in crate::calls) fn release(&self, ticket: Ticket, peer: PeerId) -> Result<()> {
        let is_theirs = self.accounts.lock().get(&ticket).is_some_and(|it| it.guest == Some(peer));
        if is_theirs { self.erase(ticket) } else { Ok(()) }
    }

    /// Erases those that have long been unused.
    pub(in crate::calls) fn sweep(&self) -> Result<()> {
        let accounts = self.accounts.lock();
        let old = accounts.iter().filter(|(_, account)| account.touched.elapsed() > LIFETIME);
        let old: Vec<_> = old.map(|(ticket, _)| *ticket).collect();
        drop(accounts);
        old.into_iter().try_for_each(|ticket| self.erase(ticket))
    }
}
