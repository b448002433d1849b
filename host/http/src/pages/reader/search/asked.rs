//! A search as its address states it.
//!
//! A chosen value never becomes part of the query's text, so it cannot change what that means.
//! Each search has one address, and only so many searches are linked to.

use std::collections::BTreeSet;

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::search::Search;

use crate::pages::Visit;
use crate::problem::{Problem, Result};

pub(super) const PAGE_SIZE: usize = 20;
pub(super) const MAX_PAGES: usize = 50;
pub(super) const MAX_CHOSEN: usize = 8;
const FACET_VALUES: u32 = 20;
const YEARS: &str = "year=2000";

/// Each facet's field, which is also its parameter, and its heading.
pub(super) const FACETS: [(&str, &str); 6] = [
    (COLLECTION, "Collection"),
    ("type", "Type"),
    ("subject", "Subject"),
    ("creator", "Creator"),
    ("language", "Language"),
    ("publisher", "Publisher"),
];
const COLLECTION: &str = "collection";

/// The sort keys, with their names. The first leaves the order to the query.
pub(super) const ORDERS: [(&str, &str); 4] =
    [("", "Best match"), ("-year", "Newest"), ("year", "Oldest"), ("title", "Title")];

#[derive(Clone, Default)]
pub(super) struct Asked {
    pub(super) query: String,
    pub(super) language: Option<Name>,
    /// Facets' fields, each with a value that hits must have.
    pub(super) chosen: BTreeSet<(&'static str, String)>,
    pub(super) from: Option<i64>,
    pub(super) to: Option<i64>,
    pub(super) order: &'static str,
    /// How many works come before the page.
    pub(super) offset: usize,
}

impl Asked {
    pub(super) fn of(visit: &Visit) -> Result<Self> {
        let given = &visit.given;
        let values = |(field, _)| given.all(field).map(move |value| (field, value.to_owned()));
        let chosen: BTreeSet<_> = FACETS.into_iter().flat_map(values).collect();
        if chosen.len() > MAX_CHOSEN {
            return Err(Problem::invalid(format!(
                "a search can have {MAX_CHOSEN} filters at most"
            )));
        }
        let page = given.optional("page")?.unwrap_or(1_usize);
        if !(1..=MAX_PAGES).contains(&page) {
            return Err(Problem::invalid(format!("the page must be from 1 to {MAX_PAGES}")));
        }
        let (from, to) = match (given.optional("from")?, given.optional("to")?) {
            (Some(from), Some(to)) if from > to => (Some(to), Some(from)),
            years => years,
        };
        let order = ORDERS.into_iter().find(|(key, _)| *key == visit.text("sort"));
        Ok(Self {
            query: visit.text("q").trim().into(),
            language: given.optional("lang")?,
            chosen,
            from,
            to,
            order: order.unwrap_or_default().0,
            offset: (page - 1) * PAGE_SIZE,
        })
    }

    /// `depth` is how many of the first records to group into works.
    pub(super) fn search(&self, depth: usize) -> Result<Search> {
        let (places, values): (Vec<_>, Vec<_>) =
            self.chosen.iter().partition(|(field, _)| *field == COLLECTION);
        let places = places.into_iter().map(|(_, it)| it.parse().map_err(Problem::invalid));
        let values = values.into_iter().map(|(field, value)| format!("{field}={value}"));
        let years =
            [self.from.map(|it| format!("year>={it}")), self.to.map(|it| format!("year<={it}"))];
        Ok(Search {
            query: self.query.clone(),
            language: self.language.clone(),
            limit: Some(PAGE_SIZE as u32),
            offset: Some(self.offset as u32),
            sort: Vec::from_iter((!self.order.is_empty()).then(|| self.order.into())),
            facets: FACETS.into_iter().map(|it| it.0).chain([YEARS]).map(Into::into).collect(),
            facet_limit: Some(FACET_VALUES),
            filters: values.chain(years.into_iter().flatten()).collect(),
            collections: places.collect::<Result<_>>()?,
            group_depth: Some(depth as u32),
            ..Search::default()
        })
    }

    pub(super) fn is_narrowed(&self) -> bool {
        !self.chosen.is_empty() || self.from.is_some() || self.to.is_some()
    }

    /// The first page of the search that `change` makes of this one.
    pub(super) fn link_to(&self, visit: &Visit, change: impl FnOnce(&mut Self)) -> String {
        let mut other = Self { offset: 0, ..self.clone() };
        change(&mut other);
        visit.link_with("/search", other.pairs())
    }

    /// For a form that has controls for the parameters `own`, and keeps the others.
    pub(super) fn hidden_fields(&self, own: &[&str]) -> Markup {
        html! {
            @for (name, value) in self.pairs().filter(|it| it.0 != "page" && !own.contains(&it.0)) {
                input type="hidden" name=(name) value=(value);
            }
        }
    }

    fn pairs(&self) -> impl Iterator<Item = (&'static str, String)> {
        fn text(value: Option<impl ToString>) -> String {
            value.map(|it| it.to_string()).unwrap_or_default()
        }
        let page = Some(self.offset / PAGE_SIZE + 1).filter(|&page| page > 1);
        let first = [("q", self.query.clone()), ("lang", text(self.language.as_ref()))];
        let last = [
            ("from", text(self.from)),
            ("to", text(self.to)),
            ("sort", self.order.into()),
            ("page", text(page)),
        ];
        first.into_iter().chain(self.chosen.clone()).chain(last).filter(|it| !it.1.is_empty())
    }
}
