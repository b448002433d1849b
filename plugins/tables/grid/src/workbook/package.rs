//! The XML parts of an archive, read as streams so that none is ever whole in memory.

use std::io::{BufReader, Cursor, Read};

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use stationer_sdk::xml::MAX_DEPTH;
use stationer_sdk::{Error, Result};
use zip::ZipArchive;

use super::over_limit;

/// What all parts together may expand to, whatever sizes the archive claims.
const MAX_EXPANSION_MIB: usize = 256;
/// Empty elements take little space but as much time as any. A cell is about five tokens.
const MAX_TOKENS: u32 = 30_000_000;
/// The longest tag or run of text. Excel's longest cell has under 256 KiB.
const MAX_TOKEN_MIB: usize = 1;

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    expanded: u64,
    tokens: u32,
}

/// Elements are known by their local names, which serves both transitional and strict workbooks.
pub(super) enum Token<'a> {
    Open(&'a str, Tag<'a>),
    Close(&'a str),
    Text(&'a str),
}

pub(super) struct Tag<'a>(&'a BytesStart<'a>);

impl Tag<'_> {
    /// Each attribute's local name, and its value with references unresolved.
    pub(super) fn attributes(&self) -> impl Iterator<Item = (&str, std::borrow::Cow<'_, str>)> {
        let mut attributes = self.0.attributes();
        attributes.with_checks(false);
        attributes.flatten().map(|it| (it.key.local_name().into_inner(), it.value))
    }

    pub(super) fn get(&self, name: &str) -> Option<String> {
        let (_, value) = self.attributes().find(|(found, _)| *found == name)?;
        Some(unescape(&value).ok()?.into_owned())
    }
}

impl<'a> Package<'a> {
    pub(super) fn open(file: &'a [u8]) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(file)).map_err(|cause| {
            Error::new("the workbook is damaged or cut short").with_detail(cause)
        })?;
        Ok(Self { archive, expanded: 0, tokens: 0 })
    }

    /// Hands over the tokens of the part at `path`, for as long as `take` returns true.
    pub(super) fn walk(
        &mut self,
        path: &str,
        mut take: impl FnMut(Token<'_>) -> Result<bool>,
    ) -> Result<()> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::new("a part of the workbook cannot be read")
                .with_detail(format!("{path}: {cause}"))
        };
        let part = self.archive.by_name(path).map_err(|cause| damaged(&cause))?;
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(part).take(0));
        reader.config_mut().expand_empty_elements = true;
        let (mut buffer, mut depth) = (Vec::new(), 0);
        let allowance = (MAX_TOKEN_MIB as u64) << 20;
        loop {
            buffer.clear();
            reader.get_mut().set_limit(allowance);
            let event = reader.read_event_into(&mut buffer);
            let unused = reader.get_ref().limit();
            self.expanded += allowance - unused;
            if unused == 0 {
                return Err(over_limit("a cell is", MAX_TOKEN_MIB));
            }
            if self.expanded > (MAX_EXPANSION_MIB as u64) << 20 {
                return Err(over_limit("the workbook expands to", MAX_EXPANSION_MIB));
            }
            self.tokens += 1;
            if self.tokens > MAX_TOKENS {
                return Err(Error::new(
                    "the workbook is over the limit of about 6 million cells; save the sheet as CSV",
                ));
            }
            let goes_on = match event.map_err(|cause| damaged(&cause))? {
                Event::Start(_) if depth == MAX_DEPTH => return Err(damaged(&"it nests too deep")),
                Event::Start(tag) => {
                    depth += 1;
                    take(Token::Open(tag.local_name().into_inner(), Tag(&tag)))?
                }
                Event::End(tag) => {
                    depth = depth.saturating_sub(1);
                    take(Token::Close(tag.local_name().into_inner()))?
                }
                Event::Text(text) => take(Token::Text(&text))?,
                Event::CData(text) => take(Token::Text(&text))?,
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    take(Token::Text(&unescape(&reference).map_err(|cause| damaged(&cause))?))?
                }
                Event::Eof if depth > 0 => return Err(damaged(&"it is cut short")),
                Event::Eof => false,
                _ => true,
            };
            if !goes_on {
                return Ok(());
            }
        }
    }
}
