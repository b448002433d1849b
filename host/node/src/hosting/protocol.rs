//! `/stationer/hosting/1`, and the canvass that finds willing nodes. Both are for the home network
//! alone, as components and statements are.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::Digest;
use stationer_overlay::Protocol;
use stationer_trust::Signed;

use super::audience::{Audiences, operations};
use super::book::{Kept, MAX_PROVIDERS, Roster};
use super::wish::{Subject, Wish};
use super::{Outcome, Reason, door};
use crate::access::Caller;
use crate::federation::{Federation, Question};
use crate::network::{Multiaddr, Network, PeerId, Realm, answer, brief, peer_id, reply};
use crate::{Error, Kind, Node, Result, calls, components};

const TIMEOUT: Duration = Duration::from_secs(5);
/// The peer may have to fetch and compile the component.
const HOSTING_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "one is made at a time, to be encoded")]
enum Request {
    /// Answered, once the component runs and is offered, by nothing; or else by why it does not.
    Host(Plea),
    /// Answered by a [`Roll`]. A caller that is a provider says where it is.
    Roll { wish: Signed<Wish>, provider: Option<Vec<Multiaddr>> },
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Host(Option<String>),
    Roll(Box<Roll>),
}

/// "Please host this."
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Plea {
    /// The digest of the release statement.
    pub(super) release: Digest,
    pub(super) reason: Reason,
    pub(super) ground: Ground,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Ground {
    /// The asker's own word.
    Own(Audiences),
    /// A wish, with all its providers.
    Wish(Box<Kept>),
}

#[derive(Default, Serialize, Deserialize)]
struct Roll {
    standing: Option<Standing>,
    /// A later wish than the caller's.
    wish: Option<Signed<Wish>>,
    roster: Roster,
}

/// What a provider says of itself.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Standing {
    /// The version of its release, and when that was issued.
    pub(super) age: (Version, Timestamp),
    pub(super) reason: Reason,
    /// Whether it is busy, or over the wish's rate.
    pub(super) is_pressed: bool,
}

impl Standing {
    /// This node's, if it is a provider for `wish`.
    pub(super) fn of(node: &Node, wish: &Wish) -> Option<Self> {
        let (goal, Subject { owner, service }) = (wish.goal?, &wish.subject);
        let release = components::running(node, service).ok().filter(|it| wish.covers(node, it))?;
        let component = &release.component;
        let reason = if peer_id(node).ok()? == *owner {
            Reason::Keep
        } else {
            operations(component).find_map(|operation| calls::terms(node, operation))?;
            node.hosting.book.read().guests.get(service)?.wished_by(*owner)?.reason
        };
        let demands: Vec<_> = operations(component).map(|it| calls::demand(node, it)).collect();
        let calls: u64 = demands.iter().map(|demand| u64::from(demand.calls)).sum();
        let is_pressed = demands.iter().any(|demand| demand.refused > 0)
            || goal.above.is_some_and(|rate| calls > rate.into());
        Some(Self { age: (component.manifest.version.clone(), release.issued), reason, is_pressed })
    }
}

pub(crate) fn respond(node: &Node, realm: Realm, peer: PeerId, request: &[u8]) -> Vec<u8> {
    answer(request, |request| match request {
        _ if realm.is_some() => Err(Error::invalid("services are hosted in the home network only")),
        Request::Host(plea) => match door::admit(node, peer, plea) {
            Ok(()) => Ok(Reply::Host(None)),
            Err(error) if error.kind == Kind::Failed => Err(error),
            Err(refusal) => Ok(Reply::Host(Some(refusal.message))),
        },
        Request::Roll { wish, provider } => {
            let known = node.hosting.book.change(|book| {
                if book.kept(&wish.subject).is_none() {
                    return Ok(None);
                }
                let kept = book.learn(&wish)?;
                provider.into_iter().for_each(|addresses| kept.enrol(peer, addresses));
                Ok(Some(kept.clone()))
            })?;
            let roll = known.map(|known| Roll {
                standing: Standing::of(node, &known.wish),
                wish: Some(known.wish).filter(|known| known.serial > wish.serial),
                roster: known.roster,
            });
            Ok(Reply::Roll(Box::new(roll.unwrap_or_default())))
        }
    })
}

/// Asks all of `peers` to host, at once.
pub(super) fn plead(network: &Network, peers: &[PeerId], plea: &Plea) -> Vec<Outcome> {
    let requests = peers.iter().map(|peer| (*peer, Request::Host(plea.clone())));
    let replies =
        network.ask(Protocol::Hosting, requests, HOSTING_TIMEOUT).wait::<Option<String>>();
    let outcome = |(peer, reply): (PeerId, Result<Option<String>, String>)| Outcome {
        peer,
        refusal: reply.unwrap_or_else(Some).map(brief),
    };
    replies.into_iter().map(outcome).collect()
}

/// Tells the roster of the wish, and learns of any later one. Gives the standing of each who
/// answers: `None` for one that is no provider any more.
///
/// A provider that only the others know of is enrolled if it answers too. Their word alone would
/// keep one that has gone on the rosters for ever.
pub(super) fn roll_call(
    node: &Node,
    network: &Network,
    Kept { wish, roster }: &Kept,
) -> BTreeMap<PeerId, Option<Standing>> {
    let mut rolls = call(node, network, wish, roster);
    let is_stranger =
        |peer: &PeerId| !roster.contains_key(peer) && *peer != network.overlay.peer_id();
    let named = rolls.values_mut().flat_map(|roll| std::mem::take(&mut roll.roster));
    let mut strangers: Roster =
        named.filter(|(peer, _)| is_stranger(peer)).take(MAX_PROVIDERS).collect();
    let others = call(node, network, wish, &strangers);
    rolls.extend(others.into_iter().filter(|(_, roll)| roll.standing.is_some()));
    strangers.retain(|peer, _| rolls.contains_key(peer));

    let learnt = node.hosting.book.change(|book| {
        let Some(kept) = book.kept_mut(&wish.subject) else { return Ok(()) };
        strangers.into_iter().for_each(|(peer, addresses)| kept.enrol(peer, addresses));
        let later = rolls.values().filter_map(|roll| roll.wish.as_ref());
        let later = later.filter(|it| it.subject == wish.subject && it.check().is_ok());
        later.max_by_key(|it| it.serial).map_or(Ok(()), |it| book.learn(it).map(drop))
    });
    if let Err(error) = learnt {
        tracing::warn!("cannot keep the roll of {}: {error}", wish.subject.service);
    }
    rolls.into_iter().map(|(peer, roll)| (peer, roll.standing)).collect()
}

fn call(
    node: &Node,
    network: &Network,
    wish: &Signed<Wish>,
    roster: &Roster,
) -> BTreeMap<PeerId, Roll> {
    let addresses = Some(network.overlay.addresses()).filter(|it| !it.is_empty());
    let provider = Standing::of(node, wish).and(addresses);
    roster.iter().for_each(|(peer, addresses)| network.overlay.introduce(*peer, addresses));
    let request = || Request::Roll { wish: wish.clone(), provider: provider.clone() };
    let requests = roster.keys().map(|peer| (*peer, request()));
    let replies = network.ask(Protocol::Hosting, requests, TIMEOUT).wait::<Roll>();
    replies.into_iter().filter_map(|(peer, roll)| Some((peer, roll.ok()?))).collect()
}

/// "Who would host for this owner, and who provides this service for it already?"
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inquiry(Subject);

#[derive(Serialize, Deserialize)]
struct Presence {
    peer: PeerId,
    addresses: Vec<Multiaddr>,
    is_provider: bool,
}

/// Answers an [`Inquiry`]. A node that is neither willing nor a provider says nothing of itself.
pub(crate) fn present(node: &Node, caller: &Caller, Inquiry(subject): &Inquiry) -> Vec<u8> {
    let (is_willing, wish) = {
        let book = node.hosting.book.read();
        let is_willing = book.welcome.as_ref().is_some_and(|it| it.from.admits(subject.owner));
        (is_willing, book.kept(subject).map(|kept| kept.wish.clone()))
    };
    let is_provider = wish.is_some_and(|wish| Standing::of(node, &wish).is_some());
    let network =
        node.link.present().filter(|_| caller.community().is_none() && (is_willing || is_provider));
    reply(Ok(network.map(|Network { overlay, .. }| Presence {
        peer: overlay.peer_id(),
        addresses: overlay.addresses(),
        is_provider,
    })))
}

/// The nodes that answered an [`Inquiry`], each made reachable.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) providers: Roster,
    /// Those that are willing, and no providers yet.
    pub(super) willing: Roster,
    pub(super) unwilling: Vec<PeerId>,
}

pub(super) fn survey(node: &Node, network: &Network, subject: &Subject) -> Result<Survey> {
    let federation = Federation::of(node, &Caller::anonymous(None), TIMEOUT)?;
    let canvass = federation.canvass(Question::Hosting(Inquiry(subject.clone())), TIMEOUT)?;
    let mut survey = Survey::default();
    for (path, reply) in canvass.wait::<Option<Presence>>().answers {
        match reply {
            Ok(Some(Presence { peer, addresses, is_provider })) if peer == path.peer() => {
                network.overlay.introduce(peer, &addresses);
                let list = if is_provider { &mut survey.providers } else { &mut survey.willing };
                list.insert(peer, addresses);
            }
            Ok(None) => survey.unwilling.push(path.peer()),
            _ => {}
        }
    }
    Ok(survey)
}
