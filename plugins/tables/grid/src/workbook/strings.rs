//! Text in a workbook, and the table of it that cells share.

use std::borrow::Cow;

use stationer_sdk::Result;

use super::over_limit;
use super::package::{Package, Token};

const MAX_STRINGS_MIB: usize = 32;
const MAX_CELL_MIB: usize = 1;

#[derive(Default)]
pub(super) struct Strings {
    text: String,
    ends: Vec<u32>,
}

impl Strings {
    pub(super) fn read(package: &mut Package<'_>, path: &str) -> Result<Self> {
        let (mut strings, mut content) = (Self::default(), Content::default());
        package.walk(path, |token| {
            content.take(&token)?;
            if let Token::Close("si") = token {
                let text = unescape(&content.text);
                let size = strings.text.len() + text.len() + size_of_val(strings.ends.as_slice());
                if size > MAX_STRINGS_MIB << 20 {
                    return Err(over_limit("the workbook's shared text is", MAX_STRINGS_MIB));
                }
                strings.text.push_str(&text);
                strings.ends.push(strings.text.len() as u32);
                content.text.clear();
            }
            Ok(true)
        })?;
        Ok(strings)
    }

    pub(super) fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.text[start as usize..end as usize])
    }
}

/// Gathers a string or a cell's value from its runs, without their phonetic readings.
#[derive(Default)]
pub(super) struct Content {
    pub(super) text: String,
    is_wanted: bool,
    is_phonetic: bool,
}

impl Content {
    pub(super) fn take(&mut self, token: &Token<'_>) -> Result<()> {
        match token {
            Token::Open("t" | "v", _) => self.is_wanted = !self.is_phonetic,
            Token::Close("t" | "v") => self.is_wanted = false,
            Token::Open("rPh", _) => self.is_phonetic = true,
            Token::Close("rPh") => self.is_phonetic = false,
            Token::Text(text) if self.is_wanted => self.text.push_str(text),
            _ => {}
        }
        if self.text.len() > MAX_CELL_MIB << 20 {
            return Err(over_limit("a cell is", MAX_CELL_MIB));
        }
        Ok(())
    }
}

/// Resolves `_x000B_`, which stands for a character that XML cannot hold.
pub(super) fn unescape(mut text: &str) -> Cow<'_, str> {
    if !text.contains("_x") {
        return text.into();
    }
    let escaped = |text: &str| {
        let digits = text.strip_prefix("_x")?.get(..5)?.strip_suffix('_')?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    };
    let mut plain = String::new();
    while let Some(at) = text.find("_x") {
        plain.push_str(&text[..at]);
        let (char, length) = escaped(&text[at..]).map_or(('_', 1), |char| (char, 7));
        plain.push(char);
        text = &text[at + length..];
    }
    (plain + text).into()
}
