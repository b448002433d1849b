//! Searching this node's collections and its peers' as one catalogue.

mod answer;
mod anywhere;
mod coordinator;
mod group;
pub(crate) mod kin;
pub(crate) mod nested;
mod protocol;
mod results;
mod stream;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use stationer_index::attribute::WITHIN;
use stationer_index::{Highlighter, Query};
use stationer_model::plan::{Bound, Facet, Filter, Plan, SortKey, attribute};
use stationer_model::{Address, Name, vocabulary};

pub use answer::{Answer, FacetValue, Highlight, Hit, Missing, Peers};
pub(crate) use anywhere::{Fetched, fetch_anywhere};
pub use group::{Grouping, Holder};
pub use kin::FromBranch;
pub(crate) use protocol::{Request, merge_rankings, respond};
pub(crate) use results::{Match, Results};
pub use stream::Stream;

use self::coordinator::{Coordinator, Extra};
use crate::access::{Caller, Rule};
use crate::federation::{DEFAULT_HOPS, Federation, MAX_HOPS};
use crate::network::peer_id;
use crate::query::Asking;
use crate::{Error, Io, Kind, Node, Operation, Result};

crate::operations![Search, Stream];

/// The language of a query that names none.
pub const DEFAULT_LANGUAGE: &str = "lucene";

const DEFAULT_LIMIT: u32 = 10;
const DEFAULT_FACET_VALUES: u32 = 10;
pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
const MAX_TIMEOUT: Duration = Duration::from_secs(60);

/// A node that is not serving may use this share of the timeout to connect to its peers.
const JOINING_SHARE: f64 = 0.3;

/// A search, with its parameters as the command line and the HTTP API both take them.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Search {
    /// The query.
    pub query: String,
    /// Its language; [`DEFAULT_LANGUAGE`] if absent.
    pub language: Option<Name>,
    /// How many hits to return.
    pub limit: Option<u32>,
    /// How many to pass over first.
    pub offset: Option<u32>,
    /// How many tiers of best matches to return at most, if the query has a preference.
    pub tiers: Option<u32>,
    /// Fields to order by, each as `FIELD`, `FIELD:asc`, `FIELD:desc` or `-FIELD`.
    pub sort: Vec<String>,
    /// Fields whose commonest values to count, each as `FIELD`, or `FIELD=N` for its own limit.
    pub facets: Vec<String>,
    /// How many values of each.
    pub facet_limit: Option<u32>,
    /// Values that hits must have, each as `FIELD=VALUE`, `FIELD>=VALUE` or `FIELD<=VALUE`.
    pub filters: Vec<String>,
    /// The collections to search, each with all that is nested in it; all if empty.
    pub collections: Vec<Address>,
    /// Whether to leave the peers out.
    pub local: bool,
    /// How long to wait for peers in all, in seconds.
    pub timeout: Option<f64>,
    /// How many bridges between communities to cross.
    pub hops: Option<u8>,
    /// Whether super-peers may ask only the peers that gave this query's best hits lately.
    pub quick: bool,
    /// Whether to show the records of one work as one hit.
    pub group: bool,
    /// How many of the first matching records to group.
    pub group_depth: Option<u32>,
    /// Whether to tell how it was answered.
    pub explain: bool,
}

impl Operation for Search {
    type Output = Answer;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Answer> {
        let timeout = self.timeout.map_or(Ok(DEFAULT_TIMEOUT), timeout)?;
        let (caller, language) =
            (&io.caller(), self.language.as_ref().map_or(DEFAULT_LANGUAGE, Name::as_str));
        let asking = Asking { node, caller, local: self.local, explain: self.explain };
        let (plan, mut explain) = asking.translate(language, &self.query)?;
        let plan = self.laid_over(plan)?;
        let run = Run {
            hops: self.hops.map_or(Ok(DEFAULT_HOPS), hops)?,
            shortcuts: self.quick,
            named: &self.collections,
            ..Run::new(self.local, timeout, Extra::Passages)
        };
        let (results, groups) = if self.group || self.group_depth.is_some() {
            let (results, groups) = group::search(&plan, self.group_depth, |plan, passages| {
                let extra = if passages { Extra::Passages } else { Extra::Nothing };
                Run { extra, ..run }.execute(node, caller, plan)
            })?;
            (results, Some(groups))
        } else {
            (run.execute(node, caller, &plan)?, None)
        };
        if let Some(explanation) = &mut explain {
            explanation.searched(&plan, &results, peer_id(node)?);
        }
        let answer = Answer::new(
            peer_id(node)?,
            results,
            plan.offset as usize,
            &Highlighter::new(&plan.filter),
        );
        Ok(Answer { explain, ..answer }.grouped(groups))
    }
}

/// Searches what `caller` may read here and, unless `local`, what the peers publish. A peer's
/// records come with their originals' bytes only if `originals` asks for them.
pub(crate) fn run_plan(
    node: &Node,
    caller: &Caller,
    plan: &Plan,
    local: bool,
    timeout: Duration,
    originals: bool,
) -> Result<Results> {
    let extra = if originals { Extra::Originals } else { Extra::Nothing };
    Run::new(local, timeout, extra).execute(node, caller, plan)
}

/// How a plan is run.
#[derive(Clone, Copy)]
struct Run<'a> {
    local: bool,
    hops: u8,
    shortcuts: bool,
    timeout: Duration,
    extra: Extra,
    /// Any of these collections that is neither here nor with a peer is a typing error.
    named: &'a [Address],
}

impl Run<'_> {
    fn new(local: bool, timeout: Duration, extra: Extra) -> Self {
        Self { local, hops: DEFAULT_HOPS, shortcuts: false, timeout, extra, named: &[] }
    }

    fn execute(&self, node: &Node, caller: &Caller, plan: &Plan) -> Result<Results> {
        let query = Query::new(plan, DEFAULT_LIMIT)?;
        let (started, patience) = (Instant::now(), self.timeout.mul_f64(JOINING_SHARE));
        let mut federation = if self.local {
            Federation::alone(node)
        } else {
            Federation::of(node, caller, patience)?
        };
        (federation.hops, federation.shortcuts) = (self.hops, self.shortcuts);
        let timeout = self.timeout - started.elapsed().min(patience);
        repairing(node, caller, || {
            let coordinator =
                Coordinator::gather(node, &federation, caller, &query, timeout, self.extra)?;
            coordinator.search(query.clone(), plan.offset as usize, self.named)
        })
    }
}

impl Search {
    /// The query's own `plan`, with the parameters that were given laid over it.
    fn laid_over(&self, mut plan: Plan) -> Result<Plan> {
        let mut conditions =
            self.filters.iter().map(|text| condition(text)).collect::<Result<Vec<_>>>()?;
        if !self.collections.is_empty() {
            conditions.push(among(&self.collections));
        }
        if !conditions.is_empty() {
            plan.filter = Filter::all_of([plan.filter].into_iter().chain(conditions).collect());
        }
        if !self.sort.is_empty() {
            plan.sort = self.sort.iter().map(|text| sort_key(text)).collect::<Result<_>>()?;
        }
        for text in &self.facets {
            let facet = facet(text, self.facet_limit.unwrap_or(DEFAULT_FACET_VALUES))?;
            plan.facets.retain(|other| other.field != facet.field);
            plan.facets.push(facet);
        }
        Ok(Plan {
            limit: self.limit.or(plan.limit),
            tiers: self.tiers.or(plan.tiers),
            offset: self.offset.unwrap_or(plan.offset),
            ..plan
        })
    }
}

/// Runs `search`, and once more if it failed on a damaged index, which is rebuilt in between.
pub(crate) fn repairing<T>(
    node: &Node,
    caller: &Caller,
    search: impl Fn() -> Result<T>,
) -> Result<T> {
    search().or_else(|error| {
        let mut is_repaired = false;
        if error.kind == Kind::Failed {
            for collection in caller.visible(node) {
                is_repaired |= node.library.follower(&collection)?.repair()?;
            }
        }
        if is_repaired { search() } else { Err(error) }
    })
}

pub(crate) fn timeout(seconds: f64) -> Result<Duration> {
    let timeout = Duration::try_from_secs_f64(seconds)
        .ok()
        .filter(|timeout| !timeout.is_zero() && *timeout <= MAX_TIMEOUT);
    timeout.ok_or_else(|| {
        Error::invalid(format!(
            "the timeout must be more than 0 and at most {} seconds",
            MAX_TIMEOUT.as_secs()
        ))
    })
}

fn hops(hops: u8) -> Result<u8> {
    if hops > MAX_HOPS {
        return Err(Error::invalid(format!("a search can cross at most {MAX_HOPS} bridges")));
    }
    Ok(hops)
}

/// A bare word that is no known field is a typing error, and would silently match nothing.
fn field(name: &str) -> Result<String> {
    match vocabulary::expand(name.trim()) {
        field if field.contains(':') || field.starts_with('@') => Ok(field.into()),
        _ => Err(Error::invalid(format!(
            "{name:?} is not a field; use a Dublin Core element such as `subject`, or `year`, `collection`, or a prefixed name"
        ))),
    }
}

/// Those with the same way down share a condition, which shows that they are searched alike.
fn among(addresses: &[Address]) -> Filter {
    let equals = |field: &str, value: String| Filter::Equals { field: field.into(), value };
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for Address { collection, within } in addresses {
        let named = equals(attribute::COLLECTION, collection.to_string());
        places.entry(within).or_default().push(named);
    }
    let each = places.into_iter().map(|(within, names)| match within.is_top() {
        true => Filter::any_of(names),
        false => Filter::all_of(vec![Filter::any_of(names), equals(WITHIN, within.to_string())]),
    });
    Filter::any_of(each.collect())
}

fn condition(text: &str) -> Result<Filter> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| Error::invalid(format!("the filter {text:?} should be FIELD=VALUE")))?;
    let bound = || Some(Bound { value: value.into(), inclusive: true });
    Ok(match (name.strip_suffix('>'), name.strip_suffix('<')) {
        (Some(name), _) => Filter::Range { field: field(name)?, lower: bound(), upper: None },
        (_, Some(name)) => Filter::Range { field: field(name)?, lower: None, upper: bound() },
        _ => Filter::Equals { field: field(name)?, value: value.into() },
    })
}

fn facet(text: &str, limit: u32) -> Result<Facet> {
    let Some((name, limit)) = text.split_once('=') else {
        return Ok(Facet { field: field(text)?, limit });
    };
    let unread = |_| Error::invalid(format!("the facet {text:?} should be FIELD or FIELD=NUMBER"));
    Ok(Facet { field: field(name)?, limit: limit.parse().map_err(unread)? })
}

fn sort_key(text: &str) -> Result<SortKey> {
    let descending =
        text.strip_prefix('-').or(text.strip_suffix(":desc")).map(|name| (name, Some(true)));
    let (name, descending) = descending
        .or(text.strip_suffix(":asc").map(|name| (name, Some(false))))
        .unwrap_or((text, None));
    let field = field(name)?;
    Ok(SortKey { descending: descending.unwrap_or(field == attribute::SCORE), field })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_filters_first_sign_says_how_it_compares() {
        let bound = Some(Bound { value: "1900".into(), inclusive: true });
        let since = Filter::Range { field: attribute::YEAR.into(), lower: bound, upper: None };
        assert_eq!(condition("year>=1900").unwrap(), since);
        let equals = Filter::Equals { field: "dc:subject".into(), value: "a>=b".into() };
        assert_eq!(condition("subject=a>=b").unwrap(), equals);
    }

    #[test]
    fn a_sort_key_takes_a_direction_in_either_spelling() {
        let parsed = |text| sort_key(text).map(|key| (key.field, key.descending)).unwrap();
        assert_eq!(parsed("title"), ("dc:title".into(), false));
        assert_eq!(parsed("-year"), ("@year".into(), true));
        assert_eq!(parsed("dc:date:desc"), ("dc:date".into(), true));
        assert_eq!(parsed("relevance"), ("@score".into(), true));
        assert_eq!(parsed("score:asc"), ("@score".into(), false));
        assert!(sort_key("titel").unwrap_err().message.contains("\"titel\" is not a field"));
    }
}
