//! A record's fields, packed into two allocations however many there are.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// What is known of a value beside its text. The bits are those of `value.bits` in the WIT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags(u8);

impl Flags {
    /// Plain text.
    pub const NONE: Self = Self(0);
    /// The value is an IRI, or a blank node if it starts with `_:`.
    pub const IRI: Self = Self(1);
    /// The qualifier is a datatype, not a language.
    pub const DATATYPE: Self = Self(2);
    /// Only queries that name the field search the value.
    pub const DETAIL: Self = Self(4);
    /// A phrase may run on from the value before.
    pub const CONTINUES: Self = Self(8);

    /// Keeps the bits that have a meaning.
    pub const fn from_bits(bits: u32) -> Self {
        Self((bits & 0x0f) as u8)
    }

    /// The bits.
    pub const fn bits(self) -> u32 {
        self.0 as u32
    }

    /// Whether all of `flags` are set.
    pub const fn contains(self, flags: Self) -> bool {
        self.0 & flags.0 == flags.0
    }
}

impl std::ops::BitOr for Flags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// One value, with the name of its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field<'a> {
    /// A prefixed name such as `dc:title`, or an IRI. A dot marks a part: `marc:245.a`.
    pub name: &'a str,
    /// Text or an IRI.
    pub value: &'a str,
    /// A language tag or a datatype; empty for none.
    pub qualifier: &'a str,
    /// What kind of value and qualifier these are.
    pub flags: Flags,
}

impl<'a> Field<'a> {
    /// Plain text.
    pub fn text(name: &'a str, value: &'a str) -> Self {
        Self { name, value, qualifier: "", flags: Flags::NONE }
    }

    /// The language tag.
    pub fn language(&self) -> Option<&'a str> {
        Some(self.qualifier).filter(|tag| !tag.is_empty() && !self.flags.contains(Flags::DATATYPE))
    }

    /// The datatype.
    pub fn datatype(&self) -> Option<&'a str> {
        Some(self.qualifier).filter(|name| !name.is_empty() && self.flags.contains(Flags::DATATYPE))
    }
}

/// Ordered, repeatable fields.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Fields {
    /// Each field's name, value and qualifier, one after another.
    text: String,
    spans: Vec<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Span {
    /// Of the name, the value and the qualifier.
    lengths: [u32; 3],
    flags: Flags,
}

/// Bytes that [`Fields::to_bytes`] did not write.
#[derive(Debug, thiserror::Error)]
#[error("the record's fields are malformed")]
pub struct FieldsError;

impl Fields {
    /// Empty, with room for `fields` whose names, values and qualifiers add up to `text_bytes`.
    pub fn with_capacity(fields: usize, text_bytes: usize) -> Self {
        Self { text: String::with_capacity(text_bytes), spans: Vec::with_capacity(fields) }
    }

    /// Appends a field.
    ///
    /// # Panics
    ///
    /// If a part of it has 4 GiB or more, which is beyond every limit on input.
    #[inline]
    pub fn push(&mut self, field: Field<'_>) {
        let parts = [field.name, field.value, field.qualifier];
        parts.iter().filter(|part| !part.is_empty()).for_each(|part| self.text.push_str(part));
        let length = |part: &str| u32::try_from(part.len()).expect("a field is smaller than 4 GiB");
        self.spans.push(Span {
            lengths: [length(field.name), length(field.value), length(field.qualifier)],
            flags: field.flags,
        });
    }

    /// The fields, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Field<'_>> + Clone {
        let mut rest = self.text.as_str();
        self.spans.iter().map(move |span| {
            let (name, value, qualifier);
            (name, rest) = rest.split_at(span.lengths[0] as usize);
            (value, rest) = rest.split_at(span.lengths[1] as usize);
            (qualifier, rest) = rest.split_at(span.lengths[2] as usize);
            Field { name, value, qualifier, flags: span.flags }
        })
    }

    /// The fields called `name`.
    pub fn named<'a>(&'a self, name: &str) -> impl Iterator<Item = Field<'a>> {
        self.iter().filter(move |field| field.name == name)
    }

    /// The first value of the field `name`.
    pub fn first(&self, name: &str) -> Option<&str> {
        self.named(name).next().map(|field| field.value)
    }

    /// Whether there is no field.
    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// The size of all names, values and qualifiers together.
    pub fn text_bytes(&self) -> usize {
        self.text.len()
    }

    /// A copy in which `values` replace the field `name`: where its first value stood, or else at
    /// the end.
    #[must_use]
    pub fn replacing<'a>(
        &'a self,
        name: &str,
        values: impl IntoIterator<Item = Field<'a>>,
    ) -> Self {
        let before = self.iter().take_while(|field| field.name != name);
        let after =
            self.iter().skip_while(|field| field.name != name).filter(|field| field.name != name);
        before.chain(values).chain(after).collect()
    }

    /// The stored form: the number of fields; each one's flags and the lengths of its name, value
    /// and qualifier; then all the text. Numbers are LEB128.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.text.len() + 5 * self.spans.len() + 2);
        write_number(&mut bytes, self.spans.len() as u32);
        for span in &self.spans {
            bytes.push(span.flags.0);
            span.lengths.iter().for_each(|&length| write_number(&mut bytes, length));
        }
        bytes.extend_from_slice(self.text.as_bytes());
        bytes
    }

    /// Reads the stored form.
    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self, FieldsError> {
        let count = read_number(&mut bytes)?;
        let mut spans = Vec::with_capacity((count as usize).min(bytes.len() / 4));
        for _ in 0..count {
            let flags = Flags(*bytes.split_off_first().ok_or(FieldsError)?);
            let lengths =
                [read_number(&mut bytes)?, read_number(&mut bytes)?, read_number(&mut bytes)?];
            spans.push(Span { lengths, flags });
        }
        let text = std::str::from_utf8(bytes).map_err(|_| FieldsError)?;
        let end = spans.iter().flat_map(|span| span.lengths).try_fold(0_usize, |start, length| {
            start.checked_add(length as usize).filter(|&end| text.is_char_boundary(end))
        });
        if end == Some(text.len()) {
            Ok(Self { text: text.to_owned(), spans })
        } else {
            Err(FieldsError)
        }
    }
}

fn write_number(bytes: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn read_number(bytes: &mut &[u8]) -> Result<u32, FieldsError> {
    let mut number = 0;
    for shift in (0..32).step_by(7) {
        let byte = *bytes.split_off_first().ok_or(FieldsError)?;
        number |= u32::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(number);
        }
    }
    Err(FieldsError)
}

impl<'a> FromIterator<Field<'a>> for Fields {
    fn from_iter<I: IntoIterator<Item = Field<'a>>>(fields: I) -> Self {
        let mut all = Self::default();
        fields.into_iter().for_each(|field| all.push(field));
        all
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.to_bytes())
    }
}

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes: Vec<u8> = serde_bytes::deserialize(deserializer)?;
        Self::from_bytes(&bytes).map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn replacing_keeps_the_place_of_the_first_value() {
        let fields = |pairs: &[(&str, &str)]| {
            pairs.iter().map(|(name, value)| Field::text(name, value)).collect::<Fields>()
        };
        let old = fields(&[("a", "1"), ("b", "2"), ("c", "3"), ("b", "4")]);
        assert_eq!(
            old.replacing("b", [Field::text("b", "x")]),
            fields(&[("a", "1"), ("b", "x"), ("c", "3")])
        );
        assert_eq!(old.replacing("b", []), fields(&[("a", "1"), ("c", "3")]));
        assert_eq!(
            old.replacing("d", [Field::text("d", "y")]).iter().last(),
            Some(Field::text("d", "y"))
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn fields_read_back_and_damage_never_panics(
            parts in prop::collection::vec((".{0,9}", ".{0,200}", ".{0,3}", 0..16_u32), 0..8),
            place: prop::sample::Index,
            byte: u8,
        ) {
            let given = parts.iter().map(|(name, value, qualifier, bits)| Field { name, value, qualifier, flags: Flags::from_bits(*bits) });
            let mut bytes = given.clone().collect::<Fields>().to_bytes();
            prop_assert!(Fields::from_bytes(&bytes).unwrap().iter().eq(given));

            *place.get_mut(&mut bytes) = byte;
            if let Ok(fields) = Fields::from_bytes(&bytes) {
                let text: usize = fields.iter().map(|field| field.name.len() + field.value.len() + field.qualifier.len()).sum();
                prop_assert_eq!(text, fields.text_bytes());
            }
        }
    }
}
