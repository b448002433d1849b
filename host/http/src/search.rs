//! The parameters of `GET /api/v1/search`, which are the flags of `stationer search`.

use std::fmt::Display;
use std::str::FromStr;

use axum::extract::RawQuery;
use stationer_node::search::Search;
use stationer_node::{Error, Result};

const NAMES: &str =
    "q, lang, limit, offset, sort, facet, facet_limit, filter, collection, local, timeout";

pub(crate) fn parse(RawQuery(query): RawQuery) -> Result<Search> {
    let (mut search, mut text) = (Search::default(), None);
    for (name, value) in form_urlencoded::parse(query.unwrap_or_default().as_bytes()) {
        let list = || value.split(',').map(String::from);
        match &*name {
            "q" => text = Some(value.into_owned()),
            "lang" => search.language = Some(parsed(&name, &value)?),
            "limit" => search.limit = Some(parsed(&name, &value)?),
            "offset" => search.offset = Some(parsed(&name, &value)?),
            "sort" => search.sort.extend(list()),
            "facet" => search.facets.extend(list()),
            "facet_limit" => search.facet_limit = Some(parsed(&name, &value)?),
            "filter" => search.filters.push(value.into_owned()),
            "collection" => search.collections.push(parsed(&name, &value)?),
            "local" => {
                search.local = matches!(&*value, "" | "1") || value != "0" && parsed(&name, &value)?
            }
            "timeout" => search.timeout = Some(parsed(&name, &value)?),
            _ => {
                return Err(Error::invalid(format!(
                    "the parameter {name:?} is unknown; there are {NAMES}"
                )));
            }
        }
    }
    let query = text.ok_or_else(|| Error::invalid("the parameter q, the query, is missing"))?;
    Ok(Search { query, ..search })
}

fn parsed<T: FromStr<Err: Display>>(name: &str, value: &str) -> Result<T> {
    value.parse().map_err(|cause| {
        Error::invalid(format!("the parameter {name} cannot be {value:?}: {cause}"))
    })
}
