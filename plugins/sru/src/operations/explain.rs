//! `explain`: the server's description of itself, in ZeeRex.

use cql_parser::context::Set;
use cql_parser::index::{INDEXES, Index};
use cql_parser::{MAX_QUERY_BYTES, MODIFIERS, RELATIONS};
use stationer_sdk::plan::EVERY_FIELD;
use xml_service::Reply;

use super::{scan, search};
use crate::call::Call;
use crate::{envelope, schema};

const ZEEREX: &str = "http://explain.z3950.org/dtd/2.0/";

pub fn record(call: &Call<'_>, reply: &mut Reply) {
    let mut explain = Reply::fragment();
    explain.open("explain", [("xmlns", ZEEREX)]);
    server(call, &mut explain);
    database(call, &mut explain);
    indexes(&mut explain);
    schemas(&mut explain);
    configuration(&mut explain);

    reply.open("record", []);
    envelope::record(call, ZEEREX, &explain.into_element("explain"), reply);
    reply.close("record");
}

fn server(call: &Call<'_>, reply: &mut Reply) {
    let (transport, rest) = call.settings.url.split_once("://").unwrap_or_default();
    let (authority, database) = rest.split_once('/').unwrap_or((rest, ""));
    let stated = authority.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let (host, port) =
        stated.unwrap_or((authority, if transport == "https" { "443" } else { "80" }));
    let version = call.version.name();
    reply.open(
        "serverInfo",
        [
            ("protocol", "SRU"),
            ("version", version),
            ("transport", transport),
            ("method", "GET POST"),
        ],
    );
    reply.leaf("host", host);
    reply.leaf("port", port);
    reply.leaf("database", database);
    reply.close("serverInfo");
}

fn database(call: &Call<'_>, reply: &mut Reply) {
    let reach = if call.asks_peers() { "this node and its peers" } else { "this node" };
    reply.open("databaseInfo", []);
    reply.leaf("title", &call.settings.name);
    reply.leaf("description", &format!("The records of {reach}"));
    reply.close("databaseInfo");
}

fn indexes(reply: &mut Reply) {
    reply.open("indexInfo", []);
    for set in Set::ALL {
        reply.leaf_with("set", [("name", set.prefix()), ("identifier", set.identifiers()[0])], "");
    }
    for index in INDEXES {
        let (searches, sorts) = (index.is_searchable(), index.is_ordered());
        let uses = [("search", searches), ("scan", searches && sorts), ("sort", sorts)];
        reply.open("index", uses.map(|(name, can)| (name, if can { "true" } else { "false" })));
        reply.leaf("title", &title(index));
        reply.open("map", []);
        reply.leaf_with("name", [("set", index.set.prefix())], index.name);
        reply.close("map");
        reply.close("index");
    }
    reply.close("indexInfo");
}

/// An index's name, with the fields that it searches.
fn title(Index { name, fields, .. }: &Index) -> String {
    match fields {
        [] | [EVERY_FIELD] => (*name).into(),
        fields => format!("{name} ({})", fields.join(", ")),
    }
}

fn schemas(reply: &mut Reply) {
    reply.open("schemaInfo", []);
    for schema in schema::all() {
        let attributes =
            [("name", &*schema.name), ("identifier", &schema.identifier), ("retrieve", "true")];
        reply.open("schema", attributes);
        reply.leaf("title", &schema.title);
        reply.close("schema");
    }
    reply.close("schemaInfo");
}

fn configuration(reply: &mut Reply) {
    reply.open("configInfo", []);
    let mut state = |element, kind, value: &dyn ToString| {
        reply.leaf_with(element, [("type", kind)], &value.to_string());
    };
    state("default", "numberOfRecords", &search::DEFAULT_RECORDS);
    state("default", "numberOfTerms", &scan::DEFAULT_TERMS);
    state("default", "retrieveSchema", &schema::DEFAULT);
    state("default", "contextSet", &Set::Dc.prefix());
    state("default", "index", &"cql.serverChoice");
    state("default", "relation", &"=");
    state("setting", "maximumRecords", &search::MAX_RECORDS);
    state("setting", "maximumRecordPosition", &search::MAX_POSITION);
    state("setting", "maximumTerms", &scan::MAX_TERMS);
    state("setting", "maximumQueryBytes", &MAX_QUERY_BYTES);
    for (kind, values) in [
        ("relation", &RELATIONS[..]),
        ("relationModifier", &MODIFIERS),
        ("maskingCharacter", &["*", "?"]),
        ("proximity", &[""]),
        ("sort", &[""]),
        ("extension", &["x-local"]),
    ] {
        values.iter().for_each(|value| state("supports", kind, value));
    }
    reply.close("configInfo");
}
