//! Which parameters each operation takes.

use cql_parser::{Code, Result};

use crate::call::{Call, Operation, bad_value};
use crate::version::Version;

/// Taken by every operation, and never echoed.
const COMMON: [&str; 4] = ["operation", "version", "x-local", "resultSetTTL"];

/// The call's own parameters, in the order in which a response repeats them.
pub fn echoed(call: &Call<'_>) -> &'static [&'static str] {
    match (call.operation, call.version) {
        (Operation::Explain, Version::V2_0) => {
            &["recordXMLEscaping", "recordPacking", "stylesheet"]
        }
        (Operation::Explain, _) => &["recordPacking", "stylesheet"],
        (Operation::Scan, _) => &["scanClause", "responsePosition", "maximumTerms", "stylesheet"],
        (Operation::SearchRetrieve, Version::V2_0) => &[
            "queryType",
            "query",
            "startRecord",
            "maximumRecords",
            "recordXMLEscaping",
            "recordPacking",
            "recordSchema",
            "sortKeys",
            "stylesheet",
        ],
        (Operation::SearchRetrieve, _) => &[
            "query",
            "startRecord",
            "maximumRecords",
            "recordPacking",
            "recordSchema",
            "sortKeys",
            "stylesheet",
        ],
    }
}

fn takes(call: &Call<'_>, name: &str) -> bool {
    let is_of_2_0 = match name {
        "httpAccept" | "renderedBy" => true,
        "facetLimit" => call.operation == Operation::SearchRetrieve,
        _ => false,
    };
    COMMON.contains(&name)
        || echoed(call).contains(&name)
        || is_of_2_0 && call.version == Version::V2_0
}

/// Fails on a parameter that is unknown or repeated, or has none of its fixed values. The standard
/// has a server pass over the extensions of others, whose names start with `x-`.
pub fn check(call: &Call<'_>) -> Result<()> {
    if call.get("version").is_some_and(|asked| asked != call.version.name()) {
        return Err(Code::Version.about(Version::V2_0.name(), "ask for 1.1, 1.2 or 2.0"));
    }
    if let Some(asked) = call.get("operation").filter(|asked| *asked != call.operation.name()) {
        return Err(Code::Operation.about(asked, "ask for explain, searchRetrieve or scan"));
    }
    if call.form.is_cut_short() {
        return Err(Code::Parameter.about("", "the request has too many parameters"));
    }
    for (name, value) in call.form.iter().filter(|(_, value)| !value.is_empty()) {
        if takes(call, name) {
            check_value(call, name, value)?;
        } else if name == "recordXPath" {
            return Err(Code::XPath.about(name, "records are given whole"));
        } else if !name.starts_with("x-") {
            let (operation, version) = (call.operation.name(), call.version.name());
            let advice = format!("{operation} in SRU {version} takes {}", echoed(call).join(", "));
            return Err(Code::Parameter.about(name, advice));
        }
    }
    Ok(())
}

fn check_value(call: &Call<'_>, name: &str, value: &str) -> Result<()> {
    if call.form.all(name).count() > 1 {
        return Err(bad_value(name, "given once"));
    }
    if value.contains(char::REPLACEMENT_CHARACTER) {
        return Err(bad_value(name, "in UTF-8"));
    }
    let (code, choices): (_, &[_]) = match name {
        _ if name == call.version.escaping() => (Code::Packing, &["xml", "string"]),
        // `unpacked` only leaves the server free to arrange a record otherwise.
        "recordPacking" => (Code::Packing, &["packed", "unpacked"]),
        "queryType" => (Code::ParameterValue, &["cql", "searchTerms"]),
        "renderedBy" => (Code::ParameterValue, &["client"]),
        "x-local" => (Code::ParameterValue, &["true", "false", "1", "0"]),
        _ => return Ok(()),
    };
    if choices.contains(&value) {
        return Ok(());
    }
    Err(code.about(name, format!("{name} must be {}", choices.join(" or "))))
}
