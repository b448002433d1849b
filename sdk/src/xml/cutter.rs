//! Follows a stream of tokens, gathers records, and finds its feet again after damage.

use std::borrow::Cow;

use super::chars::clean;
use super::entities::{Entities, Expansion};
use super::lexer::{Kind, Token};
use super::scope::{Path, Scope};
use crate::format::{Pieces, Place};
use crate::text::{MAX_RECORD_BYTES, record_too_large};
use crate::{Error, Result};

const OUTSIDE_ROOT: &str = "there is text or markup outside the root element";
const BETWEEN_RECORDS: &str = "markup between records is malformed, so a record may be missing";
const ENTITY_BETWEEN_RECORDS: &str = "an entity between records was not expanded";

type Pick = Box<dyn Fn(Path<'_>) -> bool>;

pub(super) struct Cutter {
    pick: Pick,
    scope: Scope,
    entities: Entities,
    /// The record being gathered, and how many ancestors it has.
    record: Option<(Cut, usize)>,
    /// The name of the latest record, by which one with a broken start tag is still known.
    record_name: String,
    root_has_ended: bool,
    /// The warnings given since the latest record, which are not repeated before the next.
    warned: Vec<&'static str>,
}

/// A record, or the first thing that was wrong with it.
pub(super) struct Cut {
    pub(super) place: Place,
    pub(super) original: Result<String>,
    pub(super) cleaned: bool,
}

/// What a token led to.
pub(super) struct Step {
    pub(super) cut: Option<Cut>,
    /// False if the token lies beyond the record that it ended, and must be offered again.
    pub(super) used_token: bool,
}

impl Cutter {
    pub(super) fn new(pick: Pick) -> Self {
        Self {
            pick,
            scope: Scope::default(),
            entities: Entities::default(),
            record: None,
            record_name: String::new(),
            root_has_ended: false,
            warned: Vec::new(),
        }
    }

    pub(super) fn take(
        &mut self,
        token: Token<'_>,
        place: Place,
        pieces: &mut Pieces,
    ) -> Result<Step> {
        self.entities.note_read(token.text.len());
        let used_token = if self.record.is_some() {
            self.inside_record(token, place.line)
        } else {
            self.between_records(token, place, pieces)
                .map_err(|error| on_line(error, place.line))?;
            true
        };
        let ended = self.record.take_if(|(_, depth)| self.scope.depth() <= *depth);
        self.root_has_ended |= ended.is_some() && self.scope.depth() == 0;
        Ok(Step { cut: ended.map(|(cut, _)| cut.cleaned()), used_token })
    }

    /// Reports a file that ends too soon.
    pub(super) fn finish(&mut self, end: Place, pieces: &mut Pieces) -> Option<Cut> {
        if let Some((cut, _)) = self.record.take() {
            let error = on_line(Error::new("the file ends in the middle of the record"), end.line);
            return Some(Cut { original: Err(error), ..cut });
        }
        if self.scope.depth() > 0 && !self.warned.contains(&OUTSIDE_ROOT) {
            let message = "the file ends before its root element does, so records may be missing";
            pieces.warn(message, format_args!("line {}", end.line));
        }
        None
    }

    fn between_records(
        &mut self,
        token: Token<'_>,
        place: Place,
        pieces: &mut Pieces,
    ) -> Result<()> {
        let depth = self.scope.depth();
        let warning = match token.kind {
            Kind::Start => {
                self.scope.push(token, &mut self.entities)?;
                let is_record = (self.pick)(self.scope.path(depth));
                if is_record {
                    self.start_record(token, place, depth);
                }
                let is_second_root = depth == 0 && self.root_has_ended && !is_record;
                if token.is_empty_element() {
                    self.scope.close_to(depth);
                    self.root_has_ended |= depth == 0;
                }
                is_second_root.then_some(OUTSIDE_ROOT)
            }
            Kind::End => {
                let opened = self.scope.find(token.name());
                self.scope.close_to(opened.unwrap_or(depth));
                self.root_has_ended |= opened == Some(0);
                opened.is_none_or(|opened| opened + 1 != depth).then_some(BETWEEN_RECORDS)
            }
            Kind::Broken if !token.name().is_empty() => {
                self.scope.push(token, &mut self.entities)?;
                if token.name() == self.record_name || (self.pick)(self.scope.path(depth)) {
                    self.start_record(token, place, depth);
                    return Ok(());
                }
                self.scope.close_to(depth);
                Some(BETWEEN_RECORDS)
            }
            Kind::Broken | Kind::Unclosed => Some(BETWEEN_RECORDS),
            Kind::Declaration => {
                self.scope.close_to(0);
                self.root_has_ended = false;
                (depth > 0 && !self.warned.contains(&OUTSIDE_ROOT)).then_some(BETWEEN_RECORDS)
            }
            Kind::Doctype => {
                self.entities.declare(token.text);
                None
            }
            Kind::Text if depth > 0 => {
                self.entities.may_hide_elements(token.text).then_some(ENTITY_BETWEEN_RECORDS)
            }
            Kind::Text => {
                let is_blank = |char: char| char.is_whitespace() || char == '\u{FEFF}';
                (!token.text.chars().all(is_blank)).then_some(OUTSIDE_ROOT)
            }
            Kind::CData | Kind::Comment | Kind::Instruction => None,
        };
        if let Some(warning) = warning.filter(|warning| !self.warned.contains(warning)) {
            self.warned.push(warning);
            pieces.warn(warning, format_args!("line {}", place.line));
        }
        Ok(())
    }

    fn start_record(&mut self, tag: Token<'_>, place: Place, depth: usize) {
        tag.name().clone_into(&mut self.record_name);
        self.warned.clear();
        let (opening, rest) = tag.text.split_at(1 + tag.name().len());
        let mut original = String::with_capacity(4096);
        original.push_str(opening);
        self.scope.write_inherited(&mut original);
        let mut cut = Cut { place, original: Ok(original), cleaned: false };
        match tag.kind {
            Kind::Start => cut.append(Token { text: rest, ..tag }, &mut self.entities, place.line),
            _ => cut.fail(|| tag.misplaced(), place.line),
        }
        self.record = Some((cut, depth));
    }

    /// Returns whether the token belongs to the record.
    fn inside_record(&mut self, token: Token<'_>, line: u64) -> bool {
        let Self { record: Some((cut, record_depth)), scope, entities, pick, .. } = self else {
            return false;
        };
        let (depth, record_depth) = (scope.depth(), *record_depth);
        let is_beyond = match token.kind {
            Kind::Start => match scope.push(token, entities) {
                Ok(()) => {
                    let is_next = scope.name(depth) == scope.name(record_depth)
                        && scope.path(depth).namespace() == scope.path(record_depth).namespace()
                        && (cut.original.is_err() || pick(scope.path(depth)));
                    scope.close_to(depth + usize::from(!token.is_empty_element()));
                    is_next
                }
                Err(error) => {
                    cut.fail(|| error, line);
                    false
                }
            },
            Kind::End => {
                let opened = scope.find(token.name());
                let is_ancestor = opened.is_some_and(|opened| opened < record_depth);
                if opened != Some(depth - 1) && !is_ancestor {
                    let tags =
                        || format!("<{}> ends with </{}>", scope.name(depth - 1), token.name());
                    let message = "an end tag does not match its start tag";
                    cut.fail(|| Error::new(message).with_detail(tags()), line);
                }
                scope.close_to(opened.unwrap_or(depth).max(record_depth));
                is_ancestor
            }
            Kind::Declaration => true,
            Kind::Broken | Kind::Unclosed | Kind::Doctype => {
                cut.fail(|| token.misplaced(), line);
                false
            }
            Kind::Text | Kind::CData | Kind::Comment | Kind::Instruction => false,
        };
        if is_beyond {
            cut.fail(|| Error::new("the record has no end tag"), line);
            scope.close_to(record_depth);
        } else {
            cut.append(token, entities, line);
        }
        !is_beyond
    }
}

impl Cut {
    fn append(&mut self, token: Token<'_>, entities: &mut Entities, line: u64) {
        let Ok(out) = &mut self.original else { return };
        let in_tag = token.kind == Kind::Start;
        let appended = if in_tag || token.kind == Kind::Text {
            entities.expand(token.text, &mut Expansion { out, in_tag, cleaned: &mut self.cleaned })
        } else {
            out.push_str(token.text);
            Ok(())
        };
        match appended {
            Ok(()) if out.len() > MAX_RECORD_BYTES => self.original = Err(record_too_large()),
            Ok(()) => {}
            Err(error) => self.fail(|| error, line),
        }
    }

    fn fail(&mut self, error: impl FnOnce() -> Error, line: u64) {
        if self.original.is_ok() {
            self.original = Err(on_line(error(), line));
        }
    }

    fn cleaned(self) -> Self {
        match self.original.as_deref().map(clean) {
            Ok(Cow::Owned(original)) => Self { original: Ok(original), cleaned: true, ..self },
            _ => self,
        }
    }
}

fn on_line(error: Error, line: u64) -> Error {
    let detail = match error.detail() {
        "" => format!("line {line}"),
        detail => format!("line {line}: {detail}"),
    };
    error.with_detail(detail)
}
