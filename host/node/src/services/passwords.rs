//! Keeping the passwords in addresses out of what is shown.

use reqwest::Url;
use serde_json::Value;

const MASK: &str = "***";

/// A task's input, with the password of each address masked. In JSON an address is a whole string,
/// and in other text a word.
pub(super) fn masked(input: &str) -> String {
    match serde_json::from_str(input) {
        Ok(mut json) => {
            if mask_within(&mut json) {
                json.to_string()
            } else {
                input.into()
            }
        }
        Err(_) => input.split_inclusive(char::is_whitespace).map(masked_word).collect(),
    }
}

/// Says whether there was any.
fn mask_within(json: &mut Value) -> bool {
    match json {
        Value::String(text) => masked_address(text).map(|masked| *text = masked).is_some(),
        Value::Array(items) => items.iter_mut().fold(false, |any, it| mask_within(it) | any),
        Value::Object(keys) => keys.values_mut().fold(false, |any, it| mask_within(it) | any),
        _ => false,
    }
}

fn masked_word(word: &str) -> String {
    let space = &word[word.trim_end().len()..];
    masked_address(word).map_or_else(|| word.into(), |masked| masked + space)
}

fn masked_address(text: &str) -> Option<String> {
    let mut url = Url::parse(text.trim()).ok().filter(|url| url.password().is_some())?;
    url.set_password(Some(MASK)).ok().map(|()| url.into())
}

/// For text that was meant as an address and is none, so that a password may lie anywhere before
/// its last `@`.
pub(super) fn masked_attempt(text: &str) -> String {
    text.rsplit_once('@').map_or_else(|| text.into(), |(_, rest)| format!("{MASK}@{rest}"))
}
