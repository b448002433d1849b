//! A MARC record in Unicode, whichever syntax it came in.

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::field::{Field, Tag};
use crate::warnings::Warnings;

/// Which standard gives the tags their meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Marc21,
    Unimarc,
}

impl Flavour {
    /// Tells the flavours apart by each field's tag and undecoded content.
    ///
    /// MARC 21 has its title in 245 and no field 200. UNIMARC has its title in 200, and opens 100,
    /// which is a name in MARC 21, with a date.
    pub fn detect<'a>(fields: impl Iterator<Item = (Tag, &'a [u8])>) -> Self {
        let opens_with_date = |content: &[u8]| {
            memchr::memmem::find(content, b"\x1fa")
                .and_then(|at| content.get(at + 2..at + 10))
                .is_some_and(|date| date.iter().all(u8::is_ascii_digit))
        };
        let mut flavour = Self::Marc21;
        for (tag, content) in fields {
            match &tag.bytes() {
                b"245" => return Self::Marc21,
                b"200" => flavour = Self::Unimarc,
                b"100" if content.len() > 20 && opens_with_date(content) => flavour = Self::Unimarc,
                _ => {}
            }
        }
        flavour
    }
}

/// What a record describes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bibliographic,
    Authority,
    Holdings,
}

/// The 24 ASCII characters that open a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leader(pub [u8; Self::LENGTH]);

impl Leader {
    pub const LENGTH: usize = 24;
    pub const TYPE: usize = 6;
    pub const LEVEL: usize = 7;
    /// In MARC 21, `a` for Unicode and a blank for MARC-8.
    pub const CODING: usize = 9;

    /// The leader of a new record for a book.
    pub fn new(flavour: Flavour) -> Self {
        match flavour {
            Flavour::Marc21 => Self(*b"00000nam a22000003  4500"),
            Flavour::Unimarc => Self(*b"00000nam  22000003n 450 "),
        }
    }

    /// Pads or cuts `bytes` to length, and blanks whatever is not printable.
    pub fn parse(bytes: &[u8], warnings: &mut Warnings) -> Self {
        if bytes.len() != Self::LENGTH {
            warnings.add("the leader is not 24 characters long; padded or cut", bytes.len());
        }
        let printable = |at| bytes.get(at).copied().filter(|byte| matches!(byte, b' '..=b'~'));
        Self(std::array::from_fn(|at| printable(at).unwrap_or(b' ')))
    }

    pub fn as_str(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default()
    }

    pub fn declares_unicode(&self) -> bool {
        self.0[Self::CODING] == b'a'
    }
}

/// A leader and fields, in source order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MarcRecord<'a> {
    pub flavour: Flavour,
    pub leader: Leader,
    pub fields: Vec<Field<'a>>,
}

impl<'a> MarcRecord<'a> {
    /// A record with no fields.
    pub fn new(flavour: Flavour) -> Self {
        Self { flavour, leader: Leader::new(flavour), fields: Vec::new() }
    }

    /// Joins what a text syntax gave, which may have left the leader out.
    pub fn from_parts(
        leader: Option<&str>,
        fields: Vec<Field<'a>>,
        warnings: &mut Warnings,
    ) -> stationer_sdk::Result<Self> {
        if fields.is_empty() {
            return Err(stationer_sdk::Error::new("the record has no fields"));
        }
        let contents = fields.iter().map(|field| (field.tag, field.content().as_bytes()));
        let flavour = Flavour::detect(contents);
        let leader = match leader {
            Some(text) => {
                let ascii = text.chars().map(|found| u8::try_from(found).unwrap_or(b' '));
                Leader::parse(&ascii.collect::<Vec<_>>(), warnings)
            }
            None => {
                warnings.add("the record has no leader; read as a book", "");
                Leader::new(flavour)
            }
        };
        Ok(Self { flavour, leader, fields })
    }

    pub fn kind(&self) -> Kind {
        match (self.flavour, self.leader.0[Leader::TYPE]) {
            (Flavour::Marc21, b'z') | (Flavour::Unimarc, b'x' | b'y' | b'z') => Kind::Authority,
            (Flavour::Marc21, b'u' | b'v' | b'x' | b'y') => Kind::Holdings,
            _ => Kind::Bibliographic,
        }
    }

    /// The fields with one tag.
    pub fn tagged(&self, number: u16) -> impl Iterator<Item = &Field<'a>> {
        let tag = Tag::of(number);
        self.fields.iter().filter(move |field| field.tag == tag)
    }

    pub fn field_mut(&mut self, number: u16) -> Option<&mut Field<'a>> {
        self.fields.iter_mut().find(|field| field.tag == Tag::of(number))
    }

    /// The text of the first control field with this tag.
    pub fn control(&self, number: u16) -> Option<&str> {
        self.tagged(number).find_map(Field::text)
    }

    /// Adds a field where its tag belongs, after any others with that tag.
    pub fn insert(&mut self, field: Field<'a>) {
        let after_twin = self.fields.iter().rposition(|old| old.tag == field.tag).map(|at| at + 1);
        let before_later =
            || self.fields.iter().position(|old| old.tag > field.tag && old.tag.number().is_some());
        let place = after_twin.or_else(before_later).unwrap_or(self.fields.len());
        self.fields.insert(place, field);
    }

    /// Brings all text into Normalization Form C, copying only the fields that change.
    pub fn normalize(&mut self) {
        for field in &mut self.fields {
            let content = field.content();
            if !content.is_ascii() && is_nfc_quick(content.chars()) != IsNormalized::Yes {
                field.map_text(nfc);
            }
        }
    }
}

pub fn nfc(text: &str) -> String {
    text.nfc().collect()
}
