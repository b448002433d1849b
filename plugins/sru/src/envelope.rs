//! The parts that all responses have in common.

use cql_parser::Diagnostic;
use stationer_sdk::service::Response;
use stationer_sdk::xml;
use xml_service::{Reply, plain};

use crate::call::{Call, Operation};
use crate::parameters;
use crate::version::Version;

/// The first is the default of SRU 2.0.
const MEDIA_TYPES: [&str; 3] = ["application/sru+xml", "application/xml", "text/xml"];

/// `accept` is the request's header. Only the parameter `httpAccept` is insisted on.
pub fn media_type(call: &Call<'_>, accept: Option<&str>) -> Result<&'static str, Response> {
    let among = |list: &str| MEDIA_TYPES.into_iter().find(|known| list.contains(known));
    match (call.version, call.get("httpAccept")) {
        (Version::V2_0, Some(asked)) => among(&asked.replace(' ', "+"))
            .ok_or_else(|| plain(406, &format!("httpAccept must be {}", MEDIA_TYPES.join(" or ")))),
        (Version::V2_0, None) => Ok(accept.and_then(among).unwrap_or(MEDIA_TYPES[0])),
        _ => Ok("text/xml"),
    }
}

/// Opens the root of the response.
pub fn start(call: &Call<'_>) -> Reply {
    let mut reply = Reply::document();
    if let Some(address) = call.get("stylesheet") {
        let address = xml::escape_attribute(address);
        reply.markup(&["<?xml-stylesheet type=\"text/xsl\" href=\"", &address, "\"?>\n"]);
    }
    reply.open(call.operation.response(), [("xmlns", call.version.namespace(call.operation))]);
    reply.markup(&["\n"]);
    version(call, &mut reply);
    reply
}

fn version(call: &Call<'_>, reply: &mut Reply) {
    if call.version != Version::V2_0 {
        reply.leaf("version", call.version.name());
    }
}

/// What a `record` element opens with. `data` is an XML element.
pub fn record(call: &Call<'_>, schema: &str, data: &str, reply: &mut Reply) {
    reply.leaf("recordSchema", schema);
    if call.escapes_records() {
        reply.leaf(call.version.escaping(), "string");
        reply.leaf("recordData", data);
    } else {
        reply.leaf(call.version.escaping(), "xml");
        reply.markup(&["<recordData>", data, "</recordData>\n"]);
    }
}

/// Repeats the parameters, which must be legal ones.
pub fn echo(call: &Call<'_>, reply: &mut Reply) {
    let element = match call.operation {
        Operation::Explain => "echoedExplainRequest",
        Operation::SearchRetrieve => "echoedSearchRetrieveRequest",
        Operation::Scan => "echoedScanRequest",
    };
    reply.open(element, []);
    version(call, reply);
    for name in parameters::echoed(call) {
        if let Some(value) = call.get(name) {
            reply.leaf(name, value);
        }
    }
    reply.close(element);
}

pub fn diagnostics(call: &Call<'_>, all: &[Diagnostic], reply: &mut Reply) {
    if !all.is_empty() {
        reply.open("diagnostics", []);
        all.iter().for_each(|each| reply.markup(&[&diagnostic(call, each)]));
        reply.close("diagnostics");
    }
}

/// A `diagnostic` element, which may also stand in for a record.
pub fn diagnostic(
    call: &Call<'_>,
    Diagnostic { code, details, advice, place }: &Diagnostic,
) -> String {
    let query = call.get("query").or(call.get("scanClause")).unwrap_or_default();
    let is_cql = call.get("queryType") != Some("searchTerms");
    let before = place.as_ref().filter(|_| is_cql).and_then(|place| query.get(..place.start));
    let place =
        before.map_or(String::new(), |it| format!(" at character {}", it.chars().count() + 1));

    let mut reply = Reply::fragment();
    reply.open("diagnostic", [("xmlns", call.version.diagnostic_namespace())]);
    reply.leaf("uri", &format!("info:srw/diagnostic/1/{}", code.number()));
    if !xml::clean(details).is_empty() {
        reply.leaf("details", details);
    }
    reply.leaf("message", &format!("{}{place}: {advice}", code.title()));
    reply.into_element("diagnostic")
}
