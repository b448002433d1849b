//! `searchRetrieve`.

use cql_parser::syntax::Query;
use cql_parser::{Code, Diagnostic, Result};
use stationer_sdk::Records;
use stationer_sdk::plan::Plan;
use xml_service::Reply;

use crate::call::{Call, partial};
use crate::facets::Facets;
use crate::schema::{self, Schema};
use crate::version::Version;
use crate::{envelope, sort_keys};

pub const DEFAULT_RECORDS: u32 = 10;
pub const MAX_RECORDS: u32 = 500;
/// How far down its hits the catalog reaches.
pub const MAX_POSITION: u32 = 10_000;

/// A page of large records ends early, once it has this size.
const FULL_PAGE_BYTES: usize = 8 << 20;
const SURROGATE: &str = "info:srw/schema/1/diagnostics-v1.1";
const PRECISION: &str = "info:srw/vocabulary/resultCountPrecision/1/";

pub fn answer(call: &Call<'_>, reply: &mut Reply) -> Result<()> {
    let plan = query(call)?.plan()?;
    let schema = Schema::named(call.get("recordSchema").unwrap_or(schema::DEFAULT))?;
    let facets = Facets::parse(call.get("facetLimit"))?;
    let start = call.number("startRecord", 1)?.unwrap_or(1);
    let wanted = call.number("maximumRecords", 0)?.unwrap_or(DEFAULT_RECORDS);

    let limit = wanted.min(MAX_RECORDS).min(MAX_POSITION.saturating_sub(start - 1));
    let (offset, format) = if limit > 0 { (start - 1, Some(&*schema.format)) } else { (0, None) };
    let plan = Plan { offset, limit: Some(limit), facets: facets.planned(), ..plan };
    let page = call.search(&plan, format)?;

    reply.leaf("numberOfRecords", &page.total.to_string());
    let next = write_records(call, &schema, &page.records, start, reply);
    if next > start && u64::from(next) <= page.total {
        reply.leaf("nextRecordPosition", &next.to_string());
    }
    envelope::echo(call, reply);
    let beyond = (wanted > 0).then(|| out_of_range(start, page.total)).flatten();
    let notes: Vec<_> = beyond.into_iter().chain((!page.complete).then(partial)).collect();
    envelope::diagnostics(call, &notes, reply);
    if call.version == Version::V2_0 {
        let precision = if page.complete { "exact" } else { "minimum" };
        reply.leaf("resultCountPrecision", &[PRECISION, precision].concat());
        facets.write(&page.facets, reply);
    }
    Ok(())
}

fn query(call: &Call<'_>) -> Result<Query> {
    let text = call.required("query")?;
    let mut query = if call.get("queryType") == Some("searchTerms") {
        all_words(text)?
    } else {
        cql_parser::parse(text)?
    };
    if let Some(keys) = call.get("sortKeys") {
        if !query.sort.is_empty() {
            return Err(Code::SortTwice.about("sortKeys", "give either sortby or sortKeys"));
        }
        query.sort = sort_keys::parse(keys)?;
    }
    Ok(query)
}

/// A query for records that have each word of `text`, none of which is syntax.
fn all_words(text: &str) -> Result<Query> {
    let words = text.replace(['\\', '"'], " ");
    cql_parser::parse(&format!("cql.keywords all/unmasked \"{words}\""))
}

/// Returns the position after the last that it wrote.
fn write_records(
    call: &Call<'_>,
    schema: &Schema,
    records: &Records,
    start: u32,
    reply: &mut Reply,
) -> u32 {
    if records.iter().len() == 0 {
        return start;
    }
    let mut position = start;
    reply.open("records", []);
    for record in records.iter() {
        reply.open("record", []);
        match schema.element(record) {
            Ok(element) => envelope::record(call, &schema.identifier, &element, reply),
            Err(why) => envelope::record(call, SURROGATE, &envelope::diagnostic(call, &why), reply),
        }
        if call.version != Version::V1_1 {
            reply.leaf("recordIdentifier", record.id().unwrap_or_default());
        }
        reply.leaf("recordPosition", &position.to_string());
        reply.close("record");
        position += 1;
        if reply.bytes() >= FULL_PAGE_BYTES {
            break;
        }
    }
    reply.close("records");
    position
}

/// The first page of no hits is not out of range.
fn out_of_range(start: u32, total: u64) -> Option<Diagnostic> {
    let advice = if u64::from(start) > total.max(1) {
        format!("the query has {total} hits")
    } else if start > MAX_POSITION {
        format!("only the first {MAX_POSITION} hits can be retrieved; narrow the query, or harvest")
    } else {
        return None;
    };
    Some(Code::FirstRecord.about(start, advice))
}
