use tantivy::schema::{
    BytesOptions, FAST, Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions,
};

use super::Class;

/// Goes up with every change to analysis or layout.
const VERSION: u32 = 2;

pub(crate) const WORDS: Field = Field::from_field_id(0);
pub(crate) const DETAILS: Field = Field::from_field_id(1);
pub(crate) const ID: Field = Field::from_field_id(2);
const FIRST_COLUMN: u32 = 3;

/// A dictionary of whole values, and each record's values as places in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Column(usize);

impl Column {
    pub const SOURCE_ID: Self = Self(Class::COUNT);
    pub const FORMAT: Self = Self(Class::COUNT + 1);
    pub const YEAR: Self = Self(Class::COUNT + 2);
    /// When a record is due to be indexed again. No query can name it.
    pub const DUE: Self = Self(Class::COUNT + 3);
    pub const DIGEST: Self = Self(Class::COUNT + 4);
    pub const WITHIN: Self = Self(Class::COUNT + 5);
    pub const CONFLICT: Self = Self(Class::COUNT + 6);
    /// The nested collection that a record is directly in, never abridged. No query can name it.
    pub const PLACE: Self = Self(Class::COUNT + 7);
    /// Each number from 1 to a record's `inherited`. No query can name it.
    pub const INHERITED: Self = Self(Class::COUNT + 8);
    pub const COUNT: usize = Class::COUNT + 9;

    pub fn of(class: Class) -> Self {
        Self(class.index())
    }

    pub fn index(self) -> usize {
        self.0
    }

    pub fn field(self) -> Field {
        Field::from_field_id(FIRST_COLUMN + self.0 as u32)
    }

    pub fn name(self) -> String {
        format!("column_{}", self.0)
    }
}

pub(crate) fn schema() -> Schema {
    let text = TextOptions::default().set_indexing_options(
        TextFieldIndexing::default()
            .set_index_option(IndexRecordOption::WithFreqsAndPositions)
            .set_fieldnorms(false),
    );
    let mut schema = Schema::builder();
    // An index that was analysed in another way thus has another schema.
    let (major, minor, _) = unicode_normalization::UNICODE_VERSION;
    schema.add_text_field(&format!("words_v{VERSION}_unicode_{major}_{minor}"), text.clone());
    schema.add_text_field("details", text);
    schema.add_bytes_field("id", BytesOptions::default().set_indexed());
    for column in (0..Column::COUNT).map(Column) {
        schema.add_text_field(&column.name(), FAST);
    }
    schema.build()
}
