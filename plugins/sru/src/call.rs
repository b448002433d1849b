//! One request: its version, its operation and its parameters' values.

use cql_parser::{Code, Diagnostic, Result};
use stationer_sdk::plan::Plan;
use stationer_sdk::service::catalog::{self, Page};
use stationer_sdk::{Error, Options};
use xml_service::Form;

use crate::settings::Settings;
use crate::version::Version;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Explain,
    SearchRetrieve,
    Scan,
}

impl Operation {
    pub fn name(self) -> &'static str {
        match self {
            Self::Explain => "explain",
            Self::SearchRetrieve => "searchRetrieve",
            Self::Scan => "scan",
        }
    }

    /// The root of its response.
    pub fn response(self) -> &'static str {
        match self {
            Self::Explain => "explainResponse",
            Self::SearchRetrieve => "searchRetrieveResponse",
            Self::Scan => "scanResponse",
        }
    }
}

pub struct Call<'a> {
    pub form: Form,
    pub settings: Settings<'a>,
    pub version: Version,
    pub operation: Operation,
}

impl<'a> Call<'a> {
    /// Settles how to answer, even if that will be with a diagnostic. SRU 2.0 has neither `version`
    /// nor `operation`, and tells the operation by the other parameters.
    pub fn new(form: Form, settings: Settings<'a>) -> Self {
        let mut call =
            Self { form, settings, version: Version::V2_0, operation: Operation::Explain };
        let has = |name| call.form.get(name).is_some();
        call.operation = match call.get("operation") {
            Some("searchRetrieve") => Operation::SearchRetrieve,
            Some("scan") => Operation::Scan,
            None if has("query") || has("queryType") => Operation::SearchRetrieve,
            None if has("scanClause") => Operation::Scan,
            _ => Operation::Explain,
        };
        let implied = call.get("operation").map_or(Version::V2_0, |_| Version::V1_2);
        call.version = call.get("version").map_or(implied, Version::nearest);
        call
    }

    /// An empty value is none, as a page's form sends it for a box that was left blank.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.form.get(name).filter(|value| !value.is_empty())
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| Code::MissingParameter.about(name, format!("give a {name}")))
    }

    /// A whole number from `least` on. One that is too great for the type counts as its greatest.
    pub fn number(&self, name: &str, least: u32) -> Result<Option<u32>> {
        let Some(text) = self.get(name) else { return Ok(None) };
        let number = text.parse().unwrap_or(u32::MAX);
        if number < least || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(bad_value(name, &format!("a whole number from {least} on")));
        }
        Ok(Some(number))
    }

    /// Whether records go as escaped text rather than as XML.
    pub fn escapes_records(&self) -> bool {
        self.get(self.version.escaping()) == Some("string")
    }

    pub fn asks_peers(&self) -> bool {
        self.settings.is_federation && !matches!(self.get("x-local"), Some("true" | "1"))
    }

    /// Runs a plan on the nodes that the call is for, with hits in `format` if there is one.
    pub fn search(&self, plan: &Plan, format: Option<&str>) -> Result<Page> {
        let shape = format.map_or(("fields", "false"), |format| ("format", format));
        let mut options = Options::from_iter([shape]);
        options.set("network", self.asks_peers());
        catalog::search(plan, &options).map_err(|error| failure(&error))
    }
}

pub fn bad_value(name: &str, expected: &str) -> Diagnostic {
    Code::ParameterValue.about(name, format!("{name} must be {expected}"))
}

/// What is said of an answer that lacks a peer's part.
pub fn partial() -> Diagnostic {
    Code::Partial.about("", "a peer did not answer, so its records are missing; try again later")
}

fn failure(error: &Error) -> Diagnostic {
    let code = match error.code() {
        "unavailable" => Code::Unavailable,
        "invalid" | "unsupported" | "limit" => Code::Feature,
        _ => Code::System,
    };
    code.about("", error.message())
}
