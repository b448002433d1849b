//! Describing bytes that a user or a component made, so that they never act as this site.

use axum::http::{HeaderMap, HeaderValue, header};

use super::essence;
use crate::links::encoded;

/// Whatever a browser makes of the response has no origin, runs no script and loads nothing.
pub(crate) const SANDBOX: &str = "default-src 'none'; sandbox";

pub(crate) const UNKNOWN: &str = "application/octet-stream";

/// Browsers show these, and run nothing in them as the site. Any other is a download.
const SHOWN: [&str; 6] = [PDF, "image/gif", "image/jpeg", "image/png", "image/webp", "text/plain"];
const PDF: &str = "application/pdf";

/// `Content-Type`, for a type that may not be well formed.
pub(crate) fn media_type(text: &str) -> HeaderValue {
    let essence = essence(text);
    let is_token = |part: &str| {
        !part.is_empty() && part.chars().all(|c| c.is_ascii_alphanumeric() || "+-._".contains(c))
    };
    let is_sound = essence.split_once('/').is_some_and(|(a, b)| is_token(a) && is_token(b));
    let value = HeaderValue::try_from(essence).ok().filter(|_| is_sound);
    value.unwrap_or(HeaderValue::from_static(UNKNOWN))
}

/// `Content-Type`, for bytes that are at hand. Text that does not say it is UTF-8 is misread.
pub(crate) fn media_type_of(text: &str, bytes: &[u8]) -> HeaderValue {
    let plain = media_type(text);
    if plain.as_bytes().starts_with(b"text/") && str::from_utf8(bytes).is_ok() {
        return HeaderValue::from_bytes(&[plain.as_bytes(), b"; charset=utf-8"].concat())
            .unwrap_or(plain);
    }
    plain
}

/// The headers of a file.
pub(crate) fn of_file(name: &str, stated_type: &str) -> HeaderMap {
    let media_type = media_type(stated_type);
    let manner =
        if SHOWN.iter().any(|shown| media_type == shown) { "inline" } else { "attachment" };
    let mut headers = HeaderMap::new();
    // Browsers' PDF viewers refuse to work in a sandbox, and have an origin of their own.
    let policy = if media_type == PDF { "frame-ancestors 'self'" } else { SANDBOX };
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(policy));
    headers.insert(header::CONTENT_TYPE, media_type);
    headers.insert(header::CONTENT_DISPOSITION, disposition(manner, name));
    headers
}

/// As RFC 6266 advises: the name in UTF-8, after a plain one for clients that know no better.
fn disposition(manner: &'static str, name: &str) -> HeaderValue {
    let is_direction_mark = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let name =
        name.replace(|c: char| c.is_control() || is_direction_mark(c) || "/\\".contains(c), "_");
    let plain = name.replace(|c: char| !c.is_ascii_alphanumeric() && !" -._()".contains(c), "_");
    HeaderValue::try_from(format!(
        "{manner}; filename=\"{plain}\"; filename*=UTF-8''{}",
        encoded(&name)
    ))
    .unwrap_or(HeaderValue::from_static(manner))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_or_type_breaks_out_of_its_header() {
        let headers = of_file("../é\";\r\n\u{202e}x.pdf", "text/plain,text/html");
        assert_eq!(headers[header::CONTENT_TYPE], UNKNOWN);
        assert_eq!(
            headers[header::CONTENT_DISPOSITION],
            "attachment; filename=\".._______x.pdf\"; filename*=UTF-8''.._%C3%A9%22%3B___x.pdf"
        );
    }
}
