//! Writes records as MARC, staying as close to each one's original as the target allows.

mod additions;
mod coded;
mod crosswalk;
mod difference;
mod edits;
mod isbd;
mod language;
mod place;
mod shared;
mod subfields;

use stationer_sdk::format::{Original, Output, Writer};
use stationer_sdk::xml::DECLARATION;
use stationer_sdk::{Error, Record, Result};

use crate::charset::{self, Charset};
use crate::field::is_separator;
use crate::iso2709::{self, Frame};
use crate::record::{Flavour, MarcRecord};
use crate::syntax::Syntax;
use crate::warnings::Warnings;
use crate::{json, mrk, slim, xml};

const NO_PLACE: &str = "an edit has no place in MARC and is left out";

/// Writes one file.
pub struct Exporter {
    target: Syntax,
    /// Whether the file is one MARCXML record with no collection around it.
    is_lone_xml: bool,
    is_empty: bool,
}

impl Writer for Exporter {
    fn start(&mut self, out: &mut Output) {
        match self.target {
            Syntax::Xml if self.is_lone_xml => out.push(DECLARATION),
            Syntax::Xml => xml::start(out),
            Syntax::Json => out.push("["),
            _ => {}
        }
    }

    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let mut warnings = Warnings::default();
        self.export(record, out, &mut warnings)?;
        self.is_empty = false;
        warnings.iter().for_each(|(cause, detail)| out.warn(cause, detail));
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        match self.target {
            Syntax::Xml if !self.is_lone_xml => xml::finish(out),
            Syntax::Json => out.push("\n]\n"),
            _ => {}
        }
        Ok(())
    }
}

impl Exporter {
    pub fn new(target: Syntax, is_single: bool) -> Self {
        Self { target, is_lone_xml: is_single && target == Syntax::Xml, is_empty: true }
    }

    fn export(&self, record: Record<'_>, out: &mut Output, warnings: &mut Warnings) -> Result<()> {
        let Some((Ok(source), bytes)) = record.original().map(|(it, b)| (Syntax::named(it), b))
        else {
            return self.write(
                crosswalk::from_fields(record, self.flavour(), warnings),
                out,
                warnings,
            );
        };
        let original = Original { format: source.name(), options: &record.options(), bytes };
        if record.edited().next().is_none() && self.can_copy(source, &original)? {
            return copy(bytes, out, warnings);
        }

        let mut damage = Warnings::default();
        let mut marc = source.read(&original, &mut damage)?;
        // Other damage was mended in reading, but this loss is written into the new file.
        if let Some((cause, tag)) = damage.iter().find(|(cause, _)| *cause == charset::UNDECODABLE)
        {
            warnings.add(cause, tag);
        }
        edits::apply(record, &mut marc, warnings);
        if !self.keeps(marc.flavour, source) {
            marc = crosswalk::from_other_flavour(marc, self.flavour(), warnings)?;
        }
        self.write(marc, out, warnings)
    }

    fn flavour(&self) -> Flavour {
        self.target.forced_flavour().unwrap_or(Flavour::Marc21)
    }

    /// Whether a record of this flavour is written with the tags that it has.
    fn keeps(&self, flavour: Flavour, source: Syntax) -> bool {
        let takes_any = self.target == Syntax::Marc || self.target == source && !self.is_lone_xml;
        flavour == self.flavour() || takes_any
    }

    /// Whether `original` already is what the target asks for.
    fn can_copy(&self, source: Syntax, original: &Original<'_>) -> Result<bool> {
        if !source.is_iso2709() || !self.target.is_iso2709() {
            return Ok(false);
        }
        if self.target == Syntax::Marc {
            return Ok(true);
        }
        let mut doubts = Warnings::default();
        let marc = source.read(original, &mut doubts)?;
        let is_marc8 = doubts.is_empty()
            && !marc.leader.declares_unicode()
            && Charset::from_options(original.options)?.is_none_or(|it| it == Charset::Marc8);
        Ok(marc.flavour == self.flavour() && (is_marc8 || self.target == Syntax::Unimarc))
    }

    fn write(
        &self,
        mut marc: MarcRecord<'_>,
        out: &mut Output,
        warnings: &mut Warnings,
    ) -> Result<()> {
        if marc.fields.is_empty() {
            return Err(Error::new("the record has no fields left to write"));
        }
        coded::declare_charset(&mut marc, self.target != Syntax::Marc8);
        match self.target {
            Syntax::Marc | Syntax::Unimarc => {
                let utf8 = |text: &str, bytes: &mut Vec<u8>| bytes.extend(text.as_bytes());
                out.push(iso2709::write(&marc, utf8, warnings)?);
            }
            Syntax::Marc8 => out.push(iso2709::write(&marc, charset::encode_marc8, warnings)?),
            Syntax::Xml if self.is_lone_xml => slim::write(&marc, out, warnings),
            Syntax::Xml => xml::write(&marc, out)?,
            Syntax::Json => {
                out.push(if self.is_empty { "\n" } else { ",\n" });
                json::write(&marc, out)?;
            }
            Syntax::Mrk => mrk::write(&marc, out),
        }
        Ok(())
    }
}

/// Copies an ISO 2709 record, unless its structure would derail other readers of the file.
fn copy(original: &[u8], out: &mut Output, warnings: &mut Warnings) -> Result<()> {
    let frame = Frame::parse(original, &mut Warnings::default())?;
    if frame.sound {
        out.push(original);
    } else {
        out.push(iso2709::repair(&frame)?);
        warnings.add("the original's leader or directory is wrong; written repaired", "");
    }
    Ok(())
}

/// A field's values as a MARC record would give them back.
fn writable<'a>(
    values: impl Iterator<Item = &'a str>,
    name: &str,
    warnings: &mut Warnings,
) -> Vec<String> {
    let clean = |text: &str| {
        if text.contains(is_separator) {
            warnings.add("a value holds one of MARC's delimiters; a space stands in", name);
        }
        crate::record::nfc(&text.replace(is_separator, " "))
    };
    values.map(clean).collect()
}
