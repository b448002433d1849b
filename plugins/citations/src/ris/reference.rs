//! One reference as a list of tagged values.

use std::fmt;

use stationer_sdk::{Error, Result};

use super::mapping::is_mapped;
use crate::lines::fold;

/// Tags under which EndNote writes each further value on a line of its own, without the tag.
const LISTS: [&str; 12] = ["A1", "A2", "A3", "A4", "AU", "DB", "ED", "KW", "L1", "L2", "SN", "UR"];

/// How a reference sets its tags off. Its first line shows which, so that in a regular file a
/// continuation such as `UV - light` is not taken for a tag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    /// `TY  - `, at the start of the line. A tag that is mapped may have lost a space.
    Regular,
    /// Any white space before the tag and the dash, as after copying from a web page.
    Loose,
}

impl Spacing {
    pub fn of(first_line: &str) -> Self {
        if first_line.get(2..5) == Some("  -") { Self::Regular } else { Self::Loose }
    }

    /// The tag and the value, if `line` has a tag.
    pub fn tagged(self, line: &str) -> Option<(&str, &str)> {
        let line = if self == Self::Loose { line.trim_start() } else { line };
        let (tag, rest) = line.split_at_checked(2).filter(|(tag, _)| is_tag(tag))?;
        // Word processors turn the hyphen into a dash.
        let value = rest.trim_start().strip_prefix(['-', '–', '—'])?;
        let gap = rest.chars().take_while(|char| char.is_whitespace()).count();
        let is_frame = tag == "TY" && self == Self::Loose || tag == "ER" && value.trim().is_empty();
        let fits = is_frame || gap >= 2 || gap == 1 && (self == Self::Loose || is_mapped(tag));
        fits.then(|| (tag, value.trim()))
    }
}

pub fn is_tag(text: &str) -> bool {
    matches!(text.as_bytes(), [b'A'..=b'Z', b'A'..=b'Z' | b'0'..=b'9'])
}

/// Each tag with its value, in order and without `ER`.
#[derive(Default)]
pub struct Reference(pub Vec<(String, String)>);

impl Reference {
    pub fn parse(original: &str) -> Result<Self> {
        let spacing = Spacing::of(original.lines().next().unwrap_or_default());
        let mut values: Vec<(String, String)> = Vec::new();
        for line in original.lines() {
            match (spacing.tagged(line), values.last_mut()) {
                (Some(("ER", _)), _) => break,
                (Some((tag, value)), _) => values.push((tag.into(), fold(value))),
                (None, Some((tag, _))) if LISTS.contains(&tag.as_str()) => {
                    let tag = tag.clone();
                    values.push((tag, fold(line)));
                }
                (None, Some((_, value))) => {
                    let line = fold(line);
                    value.extend((!value.is_empty() && !line.is_empty()).then_some(' '));
                    value.push_str(&line);
                }
                (None, None) => return Err(Error::new("the reference does not start with a tag")),
            }
        }
        values.retain(|(tag, value)| !value.is_empty() || tag == "TY");
        Ok(Self(values))
    }

    pub fn all<'a>(&'a self, tags: &'a [&str]) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(|(tag, _)| tags.contains(&tag.as_str())).map(|(_, text)| text.as_str())
    }

    /// The first value of the first of `tags` that has one.
    pub fn first(&self, tags: &[&str]) -> Option<&str> {
        let value_of = |wanted| self.0.iter().find(|(tag, _)| tag == wanted);
        tags.iter().find_map(value_of).map(|(_, text)| text.as_str())
    }
}

/// With line feeds alone, as an original has them.
impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(tag, value)| writeln!(f, "{tag}  - {value}"))?;
        writeln!(f, "ER  - ")
    }
}
