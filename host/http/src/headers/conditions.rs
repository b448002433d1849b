//! Entity tags, and the headers that ask about them.

use std::fmt::Display;

use axum::http::{HeaderMap, HeaderName, StatusCode, header};

use super::items;
use crate::problem::{Problem, Result};

/// Parts a version from what tells its representations apart.
const VARIANT: char = '.';

/// A strong entity tag, with its quotes.
pub(crate) struct Tag(String);

impl Tag {
    pub(crate) fn new(version: impl Display) -> Self {
        Self(format!("\"{version}\""))
    }

    /// For one of several representations. Any of them stands for the version in `If-Match`.
    pub(crate) fn of_variant(version: impl Display, variant: impl Display) -> Self {
        Self::new(format_args!("{version}{VARIANT}{variant}"))
    }

    pub(crate) fn header(&self) -> [(HeaderName, String); 1] {
        [(header::ETAG, self.0.clone())]
    }

    /// Whether `If-None-Match` says that the client has this already.
    pub(crate) fn is_known(&self, headers: &HeaderMap) -> bool {
        items(headers, header::IF_NONE_MATCH)
            .any(|tag| tag == "*" || tag.trim_start_matches("W/") == self.0)
    }

    /// Whether `If-Range` lets a part be sent. A date does not, since none is ever given out.
    pub(crate) fn allows_range(&self, headers: &HeaderMap) -> bool {
        headers.get(header::IF_RANGE).is_none_or(|tag| *tag == self.0)
    }
}

/// Whether a change depends on the state that it meets.
pub(crate) fn is_conditional(headers: &HeaderMap) -> bool {
    headers.contains_key(header::IF_MATCH) || headers.contains_key(header::IF_NONE_MATCH)
}

/// Applies `If-Match` to something that `exists` or not, and is now at any of `versions`.
pub(crate) fn check_match(headers: &HeaderMap, exists: bool, versions: &[&str]) -> Result<()> {
    let holds = |tag: &str| {
        let text = tag.strip_prefix('"').and_then(|tag| tag.strip_suffix('"'));
        let version = text.and_then(|text| text.split(VARIANT).next());
        exists && tag == "*" || version.is_some_and(|version| versions.contains(&version))
    };
    if !headers.contains_key(header::IF_MATCH) || items(headers, header::IF_MATCH).any(holds) {
        return Ok(());
    }
    let detail = "If-Match does not name the present version; \
        read it again, and send its ETag with the quotes";
    Err(Problem::new(StatusCode::PRECONDITION_FAILED, detail))
}

/// Applies `If-None-Match` to a change of something that has the tag `present`.
pub(crate) fn check_none_match(headers: &HeaderMap, present: Option<Tag>) -> Result<()> {
    if present.is_some_and(|tag| tag.is_known(headers)) {
        let detail = "it exists already, and If-None-Match forbids changing it";
        return Err(Problem::new(StatusCode::PRECONDITION_FAILED, detail));
    }
    Ok(())
}
