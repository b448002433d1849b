//! Streams records that hold other records, as the levels of a finding aid do.

use std::borrow::Cow;

use super::entities::{Entities, Expansion};
use super::head::declared_encoding;
use super::lexer::{Kind, Token};
use super::scope::Scope;
use super::{Path, clean};
use crate::format::{self, Pieces, Place, Source};
use crate::text::{Decoder, MAX_RECORD_BYTES, record_too_large};
use crate::{Error, Result};

/// Follows the records that a [`NestedSplitter`] finds. Each `enter` is matched by a `leave`.
pub trait Hierarchy {
    /// Whether the element is a record.
    fn is_record(&self, path: Path<'_>) -> bool;

    /// A record begins with `tag`. `outer` is the text so far of the record around it, or empty.
    fn enter(&mut self, tag: &str, outer: &str, pieces: &mut Pieces);

    /// The innermost record has ended. Its text lacks the records inside it, and is not yet known
    /// to be well-formed.
    fn leave(&mut self, text: Result<String>, place: Place, pieces: &mut Pieces);

    /// The file has ended.
    fn finish(&mut self) -> Result<()>;
}

/// Like [`Splitter`](super::Splitter), with memory for one record at each level. A record ends
/// after those inside it, and damage in one costs only that one.
pub struct NestedSplitter<H> {
    hierarchy: H,
    decoder: Decoder,
    tracker: Tracker,
    /// An unfinished token is looked at again once the text has doubled, which keeps work linear.
    awaited_bytes: usize,
}

#[derive(Default)]
struct Tracker {
    scope: Scope,
    entities: Entities,
    open: Vec<Open>,
}

struct Open {
    depth: usize,
    place: Place,
    text: String,
    fault: Option<Error>,
    cleaned: bool,
}

impl<H: Hierarchy> NestedSplitter<H> {
    /// Fails if the `encoding` option names no known encoding.
    pub fn new(source: &Source<'_>, hierarchy: H) -> Result<Self> {
        let decoder = Decoder::new(source.options)?.with_declaration(declared_encoding);
        Ok(Self { hierarchy, decoder, tracker: Tracker::default(), awaited_bytes: 0 })
    }
}

impl<H: Hierarchy> format::Splitter for NestedSplitter<H> {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        let Self { hierarchy, decoder, tracker, awaited_bytes } = self;
        decoder.feed(chunk, last)?;
        if !last && decoder.text().len() < *awaited_bytes {
            return Ok(());
        }
        loop {
            let (text, place) = (decoder.text(), decoder.place());
            let window = &text[..text.floor_char_boundary(MAX_RECORD_BYTES)];
            let Some(token) = Token::first(window, last || window.len() < text.len()) else {
                break;
            };
            let depth = tracker.take(token, place, hierarchy, pieces);
            let depth = depth.map_err(|error| error.with_detail(format!("line {}", place.line)))?;
            let is_end = token.kind == Kind::End;
            decoder.consume(token.text.len());
            while let Some(record) = tracker.open.pop_if(|record| record.depth >= depth) {
                decoder.report(pieces);
                let fault = (is_end && record.depth > depth).then_some("the record has no end tag");
                record.leave(fault, hierarchy, pieces);
            }
        }
        *awaited_bytes = (decoder.text().len() * 2).min(MAX_RECORD_BYTES + 1);
        if !last {
            return Ok(());
        }
        if tracker.open.is_empty() && tracker.scope.depth() > 0 {
            pieces
                .warn("the file ends before its root element does, so records may be missing", "");
        }
        while let Some(record) = tracker.open.pop() {
            record.leave(Some("the file ends in the middle of the record"), hierarchy, pieces);
        }
        hierarchy.finish()
    }
}

impl Tracker {
    /// Returns how many elements are open after the token.
    fn take(
        &mut self,
        token: Token<'_>,
        place: Place,
        hierarchy: &mut impl Hierarchy,
        pieces: &mut Pieces,
    ) -> Result<usize> {
        self.entities.note_read(token.text.len());
        let mut depth = self.scope.depth();
        match token.kind {
            Kind::Start | Kind::Broken if !token.name().is_empty() => {
                self.scope.push(token, &mut self.entities)?;
                let is_record = hierarchy.is_record(self.scope.path(depth));
                if is_record {
                    self.start_record(token, place, depth);
                    if let [.., outer, record] = &mut self.open[..] {
                        outer.text.truncate(outer.text.trim_end().len());
                        hierarchy.enter(&record.text, &outer.text, pieces);
                    } else if let [record] = &self.open[..] {
                        hierarchy.enter(&record.text, "", pieces);
                    }
                } else {
                    self.append(token, depth);
                }
                let is_start = token.kind == Kind::Start;
                depth += usize::from(if is_start { !token.is_empty_element() } else { is_record });
            }
            Kind::End => {
                depth = self.scope.find(token.name()).unwrap_or(depth);
                self.append(token, depth);
            }
            Kind::Unclosed => return Err(token.misplaced()),
            Kind::Doctype if self.open.is_empty() => self.entities.declare(token.text),
            _ => self.append(token, depth),
        }
        self.scope.close_to(depth);
        Ok(depth)
    }

    fn start_record(&mut self, tag: Token<'_>, place: Place, depth: usize) {
        let (opening, rest) = tag.text.split_at(1 + tag.name().len());
        let mut text = opening.to_owned();
        self.scope.write_inherited(&mut text);
        self.open.push(Open { depth, place, text, fault: None, cleaned: false });
        self.append(Token { text: rest, ..tag }, depth);
    }

    /// Adds a token to the innermost record that holds an element with `depth` ancestors.
    fn append(&mut self, token: Token<'_>, depth: usize) {
        let record = self.open.iter_mut().rfind(|record| record.depth <= depth);
        let Some(Open { text: out, fault, cleaned, .. }) = record else { return };
        let in_tag = token.kind == Kind::Start;
        let appended = if out.len() > MAX_RECORD_BYTES {
            Err(record_too_large())
        } else if in_tag || token.kind == Kind::Text {
            self.entities.expand(token.text, &mut Expansion { out, in_tag, cleaned })
        } else {
            out.push_str(token.text);
            Ok(())
        };
        *fault = fault.take().or(appended.err());
    }
}

impl Open {
    fn leave(mut self, fault: Option<&str>, hierarchy: &mut impl Hierarchy, pieces: &mut Pieces) {
        if let Cow::Owned(text) = clean(&self.text) {
            (self.text, self.cleaned) = (text, true);
        }
        if self.cleaned {
            pieces.warn("characters that XML forbids were removed", "");
        }
        let fault = self.fault.or(fault.map(Error::new));
        hierarchy.leave(fault.map_or(Ok(self.text), Err), self.place, pieces);
    }
}
