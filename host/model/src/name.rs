use std::borrow::Borrow;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MAX_CHARS: usize = 64;
const MAX_BYTES: usize = 200;

/// What a user calls a collection, key, component, format or language.
///
/// It is safe as a file name, and cannot be taken for a flag or a path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Name(String);

/// Text that cannot be a [`Name`].
#[derive(Debug, thiserror::Error)]
#[error(
    "{0:?} cannot be a name: use up to {MAX_CHARS} letters, digits, inner spaces, '-', '_' and '.', \
     starting with a letter or digit"
)]
pub struct InvalidName(String);

impl Name {
    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Name {
    type Error = InvalidName;

    fn try_from(text: String) -> Result<Self, InvalidName> {
        let valid = text.starts_with(char::is_alphanumeric)
            && !text.ends_with(' ')
            && text.len() <= MAX_BYTES
            && text.chars().count() <= MAX_CHARS
            && text.chars().all(|c| c.is_alphanumeric() || matches!(c, ' ' | '-' | '_' | '.'));
        if valid {
            Ok(Self(text))
        } else {
            Err(InvalidName(text.chars().take(2 * MAX_CHARS).collect()))
        }
    }
}

impl FromStr for Name {
    type Err = InvalidName;

    fn from_str(text: &str) -> Result<Self, InvalidName> {
        text.to_owned().try_into()
    }
}

impl Borrow<str> for Name {
    fn borrow(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_in_any_script_are_accepted() {
        for text in ["marc", "oai_dc", "Rare books", "théses-2020", "古籍"] {
            assert_eq!(text.parse::<Name>().unwrap().as_str(), text);
        }
    }

    #[test]
    fn paths_flags_and_control_characters_are_refused() {
        for text in ["", "..", "../keys", "a/b", "-x", "a\n", "a ", "a\u{1b}[2J", &"x".repeat(65)] {
            assert!(text.parse::<Name>().is_err(), "{text:?}");
        }
    }
}
