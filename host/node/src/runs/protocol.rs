//! What the node that started a run says to a worker. The worker only ever answers, so the other
//! need not be listening.

use serde::{Deserialize, Serialize};
use stationer_flow::{Part, Work};

use super::book::{Key, Recipes};
use super::{Outcome, PlacedStep};
use crate::calls::Ticket;

#[derive(Serialize, Deserialize)]
pub(super) struct Request {
    pub(super) ticket: Ticket,
    /// That of the part.
    pub(super) key: Key,
    pub(super) order: Order,
}

/// Each is answered with [`News`], and is safe to repeat.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// Begin the part, unless it is begun. Of its operations, only those listed are yours to do.
    Start(Box<Part>),
    Follow(Follow),
    /// Forget the part. Its files stay for a while.
    End,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Follow {
    /// The [`News::version`] that was last heard.
    pub(super) since: u64,
    pub(super) cancel: bool,
    /// The referrals that are being seen to.
    pub(super) taken: Vec<Key>,
    pub(super) results: Vec<(Key, Outcome)>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct News {
    pub(super) version: u64,
    /// Those that changed.
    pub(super) steps: Vec<PlacedStep>,
    /// Those that are not yet taken.
    pub(super) referrals: Vec<Referral>,
    /// The referrals that are no longer wanted. Each still needs a result.
    pub(super) cancelled: Vec<Key>,
    /// How the part ended, and how to make the files in that.
    pub(super) ending: Option<(Outcome, Recipes)>,
}

/// An action that the worker will not or cannot do, and hands back.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Referral {
    pub(super) key: Key,
    pub(super) step: String,
    pub(super) work: Work,
}
