//! A browser's session: a token in a cookie, and the guard against requests from other sites.

use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use jiff::SignedDuration;
use percent_encoding::percent_decode_str;
use stationer_model::Digest;

use crate::PublicUrl;
use crate::links::encoded;
use crate::problem::{Problem, Result};

pub(super) const LIFETIME: SignedDuration = SignedDuration::from_hours(12);

/// Where a script sends the guard. A form has it in the field [`GUARD_FIELD`].
pub(crate) const GUARD_HEADER: &str = "x-csrf-token";
pub(super) const GUARD_FIELD: &str = "csrf";

/// The token's identifier and its secret.
pub(super) const SESSION: Cookie = Cookie("session");

/// What the next page is to say of the form that led to it.
pub(super) const NOTICE: Cookie = Cookie("notice");

pub(super) struct Cookie(&'static str);

impl Cookie {
    /// Cookies know no ports, so nodes on one host are told apart by name.
    fn name(&self, base: &PublicUrl) -> String {
        format!("stationer-{}-{:.8}", self.0, Digest::of(base.as_str().as_bytes()))
    }

    pub(super) fn read(&self, base: &PublicUrl, headers: &HeaderMap) -> Option<String> {
        let (name, lines) = (self.name(base), headers.get_all(header::COOKIE).into_iter());
        let mut pairs = lines.filter_map(|line| line.to_str().ok()).flat_map(|it| it.split(';'));
        let value = pairs.find_map(|pair| pair.trim().strip_prefix(&name)?.strip_prefix('='))?;
        Some(percent_decode_str(value).decode_utf8_lossy().into())
    }

    /// For `Set-Cookie`. It ends with the browser, or at once if there is no value.
    pub(super) fn write(&self, base: &PublicUrl, value: Option<&str>) -> HeaderValue {
        let (name, path) = (self.name(base), base.path());
        let secure = if base.as_str().starts_with("https:") { "; Secure" } else { "" };
        let (end, value) =
            (value.map_or("; Max-Age=0", |_| ""), encoded(value.unwrap_or_default()));
        let line = format!("{name}={value}; Path={path}/; HttpOnly; SameSite=Lax{secure}{end}");
        HeaderValue::try_from(line).expect("all its parts are visible ASCII")
    }
}

/// What a signed-in browser shows.
pub(crate) struct Session {
    pub(super) id: String,
    pub(crate) secret: String,
}

impl Session {
    pub(crate) fn of(base: &PublicUrl, headers: &HeaderMap) -> Option<Self> {
        let value = SESSION.read(base, headers)?;
        value.split_once('.').map(|(id, secret)| Self { id: id.into(), secret: secret.into() })
    }

    /// What a request that changes something must repeat. Only this site's pages know it.
    pub(super) fn guard(&self) -> String {
        Digest::of(format!("stationer/guard\0{}", self.secret).as_bytes()).to_string()
    }

    /// Digests are compared, so the time taken says nothing of the guard.
    pub(crate) fn is_guarded_by(&self, given: &[u8]) -> bool {
        Digest::of(given) == Digest::of(self.guard().as_bytes())
    }
}

/// Fails for a form that a browser says is another site's. This also covers signing in, which has
/// no session to guard it.
pub(super) fn check_origin(base: &PublicUrl, headers: &HeaderMap) -> Result<()> {
    let is_own = match (headers.get("sec-fetch-site"), headers.get(header::ORIGIN)) {
        (Some(site), _) => site == "same-origin" || site == "none",
        (None, Some(origin)) => {
            base.as_str().strip_suffix(base.path()).is_some_and(|it| origin == it)
        }
        (None, None) => true,
    };
    is_own.then_some(()).ok_or_else(forged)
}

pub(super) fn forged() -> Problem {
    let detail = "the form is another site's, or out of date; open its page again";
    Problem::new(StatusCode::FORBIDDEN, detail)
}
