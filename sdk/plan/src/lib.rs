//! Search plans: what query components produce, hosts run and peers exchange.
//!
//! Unknown keys and operators fail to deserialize, so an older node names a feature that it lacks
//! instead of ignoring it.

#![warn(missing_docs)]

mod preference;

pub use preference::{Preference, decimal_class, nearness};
use serde::{Deserialize, Serialize};

/// In place of a field's name: every field, details included.
pub const EVERY_FIELD: &str = "*";

/// A search: which records, in what order, and what to count.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Plan {
    /// Selects and scores the records.
    pub filter: Filter,
    /// The order of hits; by falling score when empty. Ties go by source identifier.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sort: Vec<SortKey>,
    /// Puts the hits in tiers of best matches, within each of which `sort` applies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefer: Option<Preference>,
    /// How many of those tiers to return at most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tiers: Option<u32>,
    /// Values to list in their own order. They come as a further facet, after the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub browse: Option<Browse>,
    /// Values to count over all matching records.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub facets: Vec<Facet>,
    /// How many hits to pass over.
    pub offset: u32,
    /// How many hits to return; the host's default when absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<u32>,
}

impl From<Filter> for Plan {
    fn from(filter: Filter) -> Self {
        Self { filter, ..Self::default() }
    }
}

/// A condition on a record.
///
/// A `field` covers its parts (`marc:245` covers `marc:245.a`) and, for a Dublin Core element, its
/// refinements (`dc:title` covers `dcterms:alternative`). Where it is absent, every value that is
/// not a detail is searched. It may also be [`EVERY_FIELD`] or an [`attribute`].
///
/// Text is given as the user typed it; the host folds it as it folded the records.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", rename_all_fields = "kebab-case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
#[non_exhaustive]
pub enum Filter {
    /// Every record.
    #[default]
    All,
    /// Every one of `must` and none of `must_not`. If `must` is empty and `should` is not, at least
    /// one of `should` too; otherwise `should` only adds to the score.
    Bool {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        must: Vec<Filter>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        should: Vec<Filter>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        must_not: Vec<Filter>,
    },
    /// The words of `text` as a phrase, allowing `slop` moves of a word by one place.
    Words {
        field: Option<String>,
        text: String,
        #[serde(default)]
        slop: u32,
    },
    /// A word that fits `pattern`: `*` is any run of characters, `?` is one, and `\` escapes.
    Wildcard { field: Option<String>, pattern: String },
    /// A word within `distance` edits (at most 2) of `text`.
    Fuzzy { field: Option<String>, text: String, distance: u8 },
    /// A value between two bounds, compared as dates, numbers or text, whichever the bounds are.
    Range { field: String, lower: Option<Bound>, upper: Option<Bound> },
    /// A whole value, exactly as a facet lists it. Adds nothing to the score.
    Equals { field: String, value: String },
    /// Any of some whole values, for a join. Details are not kept whole, so among them the words
    /// of a value will do. Adds nothing to the score.
    OneOf { field: String, values: Vec<String> },
    /// Any value at all.
    Exists { field: String },
    /// `filter`, with its score multiplied by `factor`.
    Boost { filter: Box<Filter>, factor: f32 },
}

impl Filter {
    /// A word or an exact phrase.
    pub fn words(field: Option<&str>, text: &str) -> Self {
        Self::Words { field: field.map(str::to_owned), text: text.to_owned(), slop: 0 }
    }

    /// Records that meet all of `filters`.
    pub fn all_of(filters: Vec<Self>) -> Self {
        Self::Bool { must: filters, should: Vec::new(), must_not: Vec::new() }
    }

    /// Records that meet at least one of `filters`, which must not be empty.
    pub fn any_of(filters: Vec<Self>) -> Self {
        Self::Bool { must: Vec::new(), should: filters, must_not: Vec::new() }
    }

    /// Records that meet none of `filters`.
    pub fn none_of(filters: Vec<Self>) -> Self {
        Self::Bool { must: Vec::new(), should: Vec::new(), must_not: filters }
    }
}

/// One end of a range.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bound {
    /// Where the range ends.
    pub value: String,
    /// Whether `value` itself is inside.
    pub inclusive: bool,
}

/// One criterion of an order. Records without the field come last in either direction.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SortKey {
    /// A field or an [`attribute`].
    pub field: String,
    /// Whether the greatest comes first.
    #[serde(default)]
    pub descending: bool,
}

/// A request for the commonest values of a field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Facet {
    /// A field or an [`attribute`].
    pub field: String,
    /// How many values to return.
    pub limit: u32,
}

/// A request for a stretch of a field's values in their sorting order, as in an index of headings.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Browse {
    /// A field or an [`attribute`].
    pub field: String,
    /// Where to start; at the end that comes first if absent. As in a range, the bound takes in
    /// or leaves out every value that folds as it does.
    pub from: Option<Bound>,
    /// Whether to go backwards from there.
    #[serde(default)]
    pub descending: bool,
    /// How many values to return.
    pub limit: u32,
}

/// What the host knows of a record beside its fields.
pub mod attribute {
    /// The permanent identifier.
    pub const ID: &str = "@id";
    /// The identifier in the source.
    pub const SOURCE_ID: &str = "@source-id";
    /// The collection's name.
    pub const COLLECTION: &str = "@collection";
    /// The format of the original.
    pub const FORMAT: &str = "@format";
    /// The year of the record's first date. For filters, sorting and facets only.
    pub const YEAR: &str = "@year";
    /// The BM25 score. For sorting and preferences, and in batches of hits.
    pub const SCORE: &str = "@score";
    /// The tier of a hit, from 1, if the plan has a preference. In batches only.
    pub const TIER: &str = "@tier";
    /// Starts the name of each option that the original was read with. In batches only.
    pub const OPTION_PREFIX: &str = "@option.";
    /// Repeated: a field that was changed after reading. In batches only.
    pub const EDITED: &str = "@edited";
    /// When the record last changed on the node that holds it. In batches only.
    pub const CHANGED: &str = "@changed";
    /// Present if the record is deleted. In batches only.
    pub const DELETED: &str = "@deleted";
    /// Where a listing of changes goes on after the record. In batches only.
    pub const CURSOR: &str = "@cursor";
    /// Why the record is not in the format that was asked for. In batches only.
    pub const PROBLEM: &str = "@problem";
}
