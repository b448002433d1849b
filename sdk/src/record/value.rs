const IRI: u32 = 1;
const DATATYPE: u32 = 2;
const DETAIL: u32 = 4;
const CONTINUES: u32 = 8;

/// A field's value: text or an IRI, with an optional language or datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value<'a> {
    pub(super) text: &'a str,
    pub(super) qualifier: &'a str,
    pub(super) bits: u32,
}

impl<'a> Value<'a> {
    /// Plain text.
    pub fn new(text: &'a str) -> Self {
        Self { text, qualifier: "", bits: 0 }
    }

    /// A link, or a blank node if it starts with `_:`.
    pub fn iri(iri: &'a str) -> Self {
        Self { bits: IRI, ..Self::new(iri) }
    }

    /// Sets the language tag, in place of any datatype. An empty tag is none.
    #[must_use]
    pub fn with_language(self, tag: &'a str) -> Self {
        Self { qualifier: tag, bits: self.bits & !DATATYPE, ..self }
    }

    /// Sets the datatype, in place of any language.
    #[must_use]
    pub fn with_datatype(self, datatype: &'a str) -> Self {
        Self { qualifier: datatype, bits: self.bits | DATATYPE, ..self }
    }

    /// Keeps the value out of keyword searches: only a query that names its field finds it. Use
    /// this for a format's own fields where they repeat the Dublin Core ones or hold codes.
    #[must_use]
    pub fn detail(self) -> Self {
        Self { bits: self.bits | DETAIL, ..self }
    }

    /// Lets a phrase run on from the value added before, as from one subfield to the next.
    #[must_use]
    pub fn continuing(self) -> Self {
        Self { bits: self.bits | CONTINUES, ..self }
    }

    /// The text or IRI.
    pub fn text(self) -> &'a str {
        self.text
    }

    /// The language tag.
    pub fn language(self) -> Option<&'a str> {
        (self.bits & DATATYPE == 0 && !self.qualifier.is_empty()).then_some(self.qualifier)
    }

    /// The datatype.
    pub fn datatype(self) -> Option<&'a str> {
        (self.bits & DATATYPE != 0 && !self.qualifier.is_empty()).then_some(self.qualifier)
    }

    /// Whether this is an IRI rather than text.
    pub fn is_iri(self) -> bool {
        self.bits & IRI != 0
    }

    /// See [`detail`](Self::detail).
    pub fn is_detail(self) -> bool {
        self.bits & DETAIL != 0
    }

    /// See [`continuing`](Self::continuing).
    pub fn is_continuing(self) -> bool {
        self.bits & CONTINUES != 0
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::new(text)
    }
}

impl<'a> From<&'a String> for Value<'a> {
    fn from(text: &'a String) -> Self {
        Self::new(text)
    }
}
