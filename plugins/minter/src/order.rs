//! What a caller asks for.

use serde::Deserialize;
use stationer_sdk::service::Request;
use stationer_sdk::{Error, Result};

const MAX_COUNT: u64 = 1000;
const MAX_SCOPE_BYTES: usize = 64;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Order {
    pub scope: String,
    pub format: Option<String>,
    pub count: u64,
    /// Whether to describe the scopes, and mint nothing.
    pub list: bool,
}

impl Default for Order {
    fn default() -> Self {
        Self { scope: "default".into(), format: None, count: 1, list: false }
    }
}

impl Order {
    /// Reads the body, and then the options, which win.
    pub fn of(request: &Request) -> Result<Self> {
        let body = request.body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&request.body);
        let mut order: Self = match body.trim_ascii() {
            b"" | b"null" => Self::default(),
            json => serde_json::from_slice(json).map_err(|cause| {
                Error::new(r#"the input must be empty, or JSON such as {"scope": "theses"}"#)
                    .with_detail(format!("{:.200}", cause.to_string()))
            })?,
        };
        for (header, value) in &request.headers {
            let Some(name) = header.strip_prefix("option-") else { continue };
            let unusable = || Error::new(format!("the option {name} cannot be {value:.60?}"));
            match name {
                "scope" => order.scope.clone_from(value),
                "format" => order.format = Some(value.clone()),
                "count" => order.count = value.parse().map_err(|_| unusable())?,
                "list" => order.list = value.parse().map_err(|_| unusable())?,
                _ => {
                    return Err(Error::new(format!(
                        "mint has no option {name:.60?}; it has scope, format, count and list"
                    )));
                }
            }
        }
        order.check().map(|()| order)
    }

    fn check(&self) -> Result<()> {
        let is_plain = |it: char| it.is_alphanumeric() || "-_.".contains(it);
        if !(1..=MAX_SCOPE_BYTES).contains(&self.scope.len()) || !self.scope.chars().all(is_plain) {
            return Err(Error::new(format!(
                "a scope's name has up to {MAX_SCOPE_BYTES} letters, digits, '-', '_' and '.'"
            )));
        }
        if !(1..=MAX_COUNT).contains(&self.count) {
            return Err(Error::new(format!("the count must be from 1 to {MAX_COUNT}")));
        }
        Ok(())
    }
}
