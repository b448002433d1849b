//! Rates values by the nearness of their SKOS concepts to a topic. Peers get the ratings, and so
//! need no copy of the taxonomy.

mod nearness;
mod taxonomy;

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use stationer_sdk::plan::{Facet, Filter, Plan};
use stationer_sdk::service::catalog;
use stationer_sdk::{Error, Options, Result};

use self::taxonomy::Taxonomy;

/// The host's limits on the ratings of a plan.
const MAX_RATINGS: usize = 8_192;
const MAX_RATED_BYTES: usize = 384 << 10;

/// With more names than this, it is worth a search to learn which of them are in use.
const FEW_RATINGS: usize = 256;

/// The host's limit on the values of a facet.
const MAX_VALUES: u32 = 10_000;

pub struct Rater<'a> {
    /// The records whose values are to be rated.
    filter: &'a Filter,
    /// Read when it is first needed.
    taxonomy: Option<Taxonomy>,
    read: fn() -> Result<Taxonomy>,
}

impl<'a> Rater<'a> {
    pub fn new(filter: &'a Filter) -> Self {
        Self { filter, taxonomy: None, read: Taxonomy::read }
    }

    /// The IRIs and labels that `field` may have, each with its nearness to `topic`.
    /// An error points at `place` only if the topic is at fault.
    pub fn rate(
        &mut self,
        field: &str,
        topic: &str,
        place: &Range<usize>,
    ) -> Result<Vec<(String, f64)>> {
        let taxonomy = match &mut self.taxonomy {
            Some(taxonomy) => taxonomy,
            unread => unread.insert((self.read)()?),
        };
        let nearness = taxonomy
            .find(topic)
            .and_then(|topic| nearness::to(topic, &taxonomy.parents()))
            .map_err(|error| error.at(place.clone()))?;
        let mut ratings = BTreeMap::<&str, f64>::new();
        for (concept, nearness) in taxonomy.concepts.iter().zip(nearness) {
            for name in concept.names() {
                let rating = ratings.entry(name).or_default();
                *rating = rating.max(nearness);
            }
        }
        if ratings.len() > FEW_RATINGS
            && let Some(used) = values_in_use(self.filter, field)?
        {
            ratings.retain(|name, _| used.contains(*name));
        }
        let bytes: usize = ratings.keys().map(|name| name.len()).sum();
        if ratings.len() > MAX_RATINGS || bytes > MAX_RATED_BYTES {
            return Err(Error::limit(format!(
                "the matching records may name more concepts than can be rated, which is \
                 {MAX_RATINGS} or {MAX_RATED_BYTES} bytes of names; narrow the filter before `PREFER`"
            )));
        }
        Ok(ratings.into_iter().map(|(name, rating)| (name.to_owned(), rating)).collect())
    }
}

/// The values that the records which meet `filter` have in `field`, if all of them can be had.
fn values_in_use(filter: &Filter, field: &str) -> Result<Option<HashSet<String>>> {
    let facets = vec![Facet { field: field.to_owned(), limit: MAX_VALUES }];
    let plan = Plan { facets, limit: Some(0), ..filter.clone().into() };
    let page = catalog::search(&plan, &everywhere())?;
    let values = page.facets.into_iter().flat_map(|facet| facet.values);
    let used: HashSet<String> = values.map(|(value, _)| value).collect();
    Ok((page.complete && used.len() < MAX_VALUES as usize).then_some(used))
}

fn everywhere() -> Options {
    let mut options = Options::default();
    options.set("network", true);
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_fault_of_the_topic_points_at_it() {
        let place = |read| {
            let mut rater = Rater { read, ..Rater::new(&Filter::All) };
            rater.rate("dc:subject", "Politics", &(21..29)).unwrap_err().place()
        };
        assert_eq!(place(|| Err(Error::new("a peer did not answer"))), None);
        assert_eq!(place(|| Ok(Taxonomy::default())), Some(21..29));
    }
}
