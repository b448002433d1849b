//! The formats of `plugin.toml`, and which module handles each.

use stationer_sdk::format::{Original, Source, Splitter};
use stationer_sdk::text::MAX_RECORD_BYTES;
use stationer_sdk::{Error, Result};

use crate::charset::Charset;
use crate::record::{Flavour, MarcRecord};
use crate::warnings::Warnings;
use crate::{iso2709, json, mrk, xml};

/// A way of writing MARC records down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Marc,
    Unimarc,
    /// Only written: `Marc` reads MARC-8 too.
    Marc8,
    Xml,
    Json,
    Mrk,
}

impl Syntax {
    const ALL: [Self; 6] =
        [Self::Marc, Self::Unimarc, Self::Marc8, Self::Xml, Self::Json, Self::Mrk];

    pub fn name(self) -> &'static str {
        match self {
            Self::Marc => "marc",
            Self::Unimarc => "unimarc",
            Self::Marc8 => "marc8",
            Self::Xml => "marcxml",
            Self::Json => "marc-json",
            Self::Mrk => "mrk",
        }
    }

    pub fn named(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|syntax| syntax.name() == name);
        found.ok_or_else(|| Error::unsupported(format!("{name} is not a MARC format")))
    }

    pub fn is_iso2709(self) -> bool {
        matches!(self, Self::Marc | Self::Unimarc | Self::Marc8)
    }

    /// The flavour that records are read as whatever they look like.
    pub fn forced_flavour(self) -> Option<Flavour> {
        (self == Self::Unimarc).then_some(Flavour::Unimarc)
    }

    /// Fails before any record is read if the option `encoding` cannot be honoured.
    pub fn splitter(self, source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        match (Charset::from_options(source.options), self.is_iso2709()) {
            (Err(unknown), true) => return Err(unknown),
            (Ok(Some(Charset::Standard(encoding))), true) if !encoding.is_ascii_compatible() => {
                return Err(Error::unsupported(format!("ISO 2709 cannot be {}", encoding.name())));
            }
            (Ok(Some(Charset::Marc8 | Charset::Iso5426)), false) => {
                let cause = "the encodings marc8 and iso5426 apply only to ISO 2709";
                return Err(Error::unsupported(format!("{cause}, not to {}", self.name())));
            }
            _ => {}
        }
        Ok(match self {
            Self::Marc | Self::Unimarc | Self::Marc8 => Box::<iso2709::RecordSplitter>::default(),
            Self::Xml => Box::new(xml::splitter(source)?),
            Self::Json => Box::new(json::ObjectSplitter::new(source)?),
            Self::Mrk => Box::new(mrk::LineSplitter::new(source)?),
        })
    }

    pub fn read<'a>(
        self,
        original: &Original<'a>,
        warnings: &mut Warnings,
    ) -> Result<MarcRecord<'a>> {
        match self {
            Self::Marc | Self::Unimarc | Self::Marc8 => {
                let charset = Charset::from_options(original.options)?;
                iso2709::read(original.bytes, self.forced_flavour(), charset, warnings)
            }
            Self::Xml => xml::read(original.text()?, warnings),
            Self::Json => json::read(original.text()?, warnings),
            Self::Mrk => mrk::read(original.text()?, warnings),
        }
    }
}

/// Why a splitter skips a record that it will not hold in memory.
pub fn too_large() -> Error {
    Error::new(format!("the record is larger than the limit of {} MiB", MAX_RECORD_BYTES >> 20))
}
