//! What a serving node does for its branches by itself: mirrors follow, and proposals get through.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use stationer_model::CollectionId;

use super::Effort;
use super::update::update;
use crate::access::Caller;
use crate::network::Network;
use crate::{Kind, Node, proposals};

const INTERVAL: Duration = Duration::from_secs(2);

/// A source that is no neighbour is looked for, and one that fails is asked again, this seldom.
const SEARCH_INTERVAL: Duration = Duration::from_secs(20);

/// How a branch's last turn ended.
struct Setback {
    message: String,
    is_absence: bool,
    searched: Instant,
}

/// It ends with the overlay.
pub(crate) fn keep(node: &Node, network: &Network) {
    let setbacks = HashMap::<CollectionId, Setback>::new();
    network.repeat(node, INTERVAL, setbacks, |node, _, setbacks| {
        let (operator, mut earlier) = (Caller::operator(), std::mem::take(setbacks));
        for branch in node.library.collections.list() {
            let Some(terms) = branch.branch() else { continue };
            let last = earlier.remove(&branch.id());
            let (effort, searched) = match &last {
                Some(it) if it.searched.elapsed() < SEARCH_INTERVAL => (Effort::Near, it.searched),
                _ => (Effort::Lineage(branch.head().commit.lineage), Instant::now()),
            };
            if matches!(effort, Effort::Near) && last.as_ref().is_some_and(|it| !it.is_absence) {
                setbacks.extend(last.map(|last| (branch.id(), last)));
                continue;
            }
            let outcome = match terms.mirror {
                true => update(node, &operator, &branch, false, effort).map(drop),
                false => proposals::pursue(node, &operator, &branch, effort),
            };
            let Err(error) = outcome else { continue };
            if last.is_none_or(|it| it.message != error.message) {
                tracing::warn!("{} is out of touch with its source: {error}", branch.name());
            }
            let (message, is_absence) = (error.message, error.kind == Kind::Busy);
            setbacks.insert(branch.id(), Setback { message, is_absence, searched });
        }
        Ok(())
    });
}
