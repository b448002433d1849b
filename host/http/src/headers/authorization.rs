//! `Authorization`.

use axum::http::{HeaderMap, StatusCode, header};
use data_encoding::BASE64;
use stationer_node::access::Credentials;

use crate::problem::{Problem, Result};

/// A header that cannot be read is refused, so that nobody is taken for anonymous unawares.
pub(crate) fn credentials(headers: &HeaderMap) -> Result<Option<Credentials>> {
    let mut lines = headers.get_all(header::AUTHORIZATION).into_iter();
    let Some(line) = lines.next() else { return Ok(None) };
    let read = line.to_str().ok().filter(|_| lines.next().is_none()).and_then(parse);
    read.map(Some).ok_or_else(|| {
        let detail = "Authorization should be given once, as `Bearer TOKEN` or as HTTP Basic";
        Problem::new(StatusCode::UNAUTHORIZED, detail)
    })
}

fn parse(line: &str) -> Option<Credentials> {
    let (scheme, secret) = line.split_once(' ')?;
    match &*scheme.to_ascii_lowercase() {
        "bearer" => Some(Credentials::Token(secret.trim().into())),
        "basic" => {
            let pair = String::from_utf8(BASE64.decode(secret.trim().as_bytes()).ok()?).ok()?;
            let (user, password) = pair.split_once(':')?;
            Some(Credentials::Password { user: user.into(), password: password.into() })
        }
        _ => None,
    }
}
