//! The facets of SRU 2.0.

use cql_parser::{Result, index};
use stationer_sdk::plan::Facet;
use stationer_sdk::service::catalog;
use xml_service::Reply;

use crate::call::bad_value;

const NAMESPACE: &str = "http://docs.oasis-open.org/ns/search-ws/facetedResults";
const MAX_VALUES: u32 = 1000;

/// What a limit without an index is for.
const USUAL: [&str; 6] =
    ["dc.creator", "dc.subject", "dc.language", "dc.type", "stationer.year", "rec.collectionName"];

/// Indexes as the caller named them, each with what to count.
pub struct Facets<'a>(Vec<(&'a str, Facet)>);

impl<'a> Facets<'a> {
    /// Reads `facetLimit`, such as `10,100:dc.subject`. A limit of -1 is the greatest there is.
    pub fn parse(text: Option<&'a str>) -> Result<Self> {
        let (mut named, mut usual) = (Vec::new(), Vec::new());
        for item in text.into_iter().flat_map(|text| text.split(',')).map(str::trim) {
            match item.split_once(':') {
                Some((limit, index)) => named.push(facet(index, limit)?),
                None => {
                    usual = USUAL.iter().map(|index| facet(index, item)).collect::<Result<_>>()?
                }
            }
        }
        usual.retain(|(_, usual)| named.iter().all(|(_, named)| named.field != usual.field));
        Ok(Self(named.into_iter().chain(usual).filter(|(_, facet)| facet.limit > 0).collect()))
    }

    pub fn planned(&self) -> Vec<Facet> {
        self.0.iter().map(|(_, facet)| facet.clone()).collect()
    }

    /// `counted` is the answer to [`planned`](Self::planned).
    pub fn write(&self, counted: &[catalog::Facet], reply: &mut Reply) {
        let mut filled =
            self.0.iter().zip(counted).filter(|(_, it)| !it.values.is_empty()).peekable();
        if filled.peek().is_none() {
            return;
        }
        reply.open("facetedResults", []);
        for ((index, _), facet) in filled {
            reply.open("facet", [("xmlns", NAMESPACE)]);
            reply.leaf("index", index);
            reply.leaf("relation", "==");
            reply.open("terms", []);
            for (value, count) in &facet.values {
                reply.open("term", []);
                reply.leaf("actualTerm", value);
                reply.leaf("count", &count.to_string());
                reply.close("term");
            }
            reply.close("terms");
            reply.close("facet");
        }
        reply.close("facetedResults");
    }
}

fn facet<'a>(index: &'a str, limit: &str) -> Result<(&'a str, Facet)> {
    let limit = match limit.parse() {
        Ok(limit @ ..=MAX_VALUES) => limit,
        _ if limit == "-1" => MAX_VALUES,
        _ => {
            let expected = format!("limits up to {MAX_VALUES}, such as `10:dc.subject,5:dc.date`");
            return Err(bad_value("facetLimit", &expected));
        }
    };
    Ok((index, Facet { field: index::listed_field(index)?, limit }))
}
