//! The bounds on what a query may ask and on what the index keeps of a record.
//!
//! A query beyond a bound is refused. No record is.

/// How deep filters may nest.
pub const MAX_DEPTH: usize = 32;
/// How many filters a query may hold, at all depths together.
pub const MAX_CLAUSES: usize = 2_048;
/// How many words a query may hold. Each Chinese, Japanese, Korean or Thai character is one.
pub const MAX_WORDS: usize = 2_048;
/// How many of those words may be wildcard or fuzzy ones, each of which walks the dictionary.
pub const MAX_EXPANSIONS: usize = 64;
/// How many values all the `one-of` filters of a query may list.
pub const MAX_LISTED_VALUES: usize = 8_192;
/// The size of any one text, value or field name in a query.
pub const MAX_TEXT_BYTES: usize = 64 * 1024;
/// The size of a wildcard word, once folded.
pub const MAX_PATTERN_BYTES: usize = u128::BITS as usize - 1;
/// The length of a fuzzy word.
pub const MAX_FUZZY_CHARS: usize = 64;
/// How many edits a fuzzy word may allow.
pub const MAX_EDITS: u8 = 2;
/// How many moves a phrase may allow.
pub const MAX_SLOP: u32 = 100;
/// The greatest factor of one boost.
pub const MAX_BOOST: f32 = 1e6;
/// How far down the hits a query may reach: its offset plus its limit.
pub const MAX_WINDOW: u32 = 10_000;
/// How many keys a query may sort by.
pub const MAX_SORT_KEYS: usize = 8;
/// How many facets a query may ask for.
pub const MAX_FACETS: usize = 16;
/// How many values of a facet a query may ask for.
pub const MAX_FACET_LIMIT: u32 = 10_000;
/// How many values of a facet a shard may be asked to list.
pub const MAX_FACET_DEPTH: u32 = 50_000;
/// How many simple preferences a query may combine.
pub const MAX_CRITERIA: usize = 16;
/// How many values they may rate in all.
pub const MAX_RATINGS: usize = 8_192;
/// The size of those values together.
pub const MAX_RATED_BYTES: usize = 384 * 1024;
/// How many different combinations of preferred values the tiers that a query reaches may hold.
pub const MAX_GROUPS: usize = 16_384;
/// How many comparisons of two such combinations it may take to find those tiers.
pub const MAX_COMPARISONS: usize = 50_000_000;
/// How many times shards may be asked for their tiers.
pub const MAX_TIER_ROUNDS: usize = 24;

/// A longer word is indexed, and sought, as a phrase of pieces of this size.
pub const MAX_WORD_BYTES: usize = 1_024;
/// A longer value is listed, compared and sorted by its beginning and a digest of the whole.
pub const MAX_VALUE_BYTES: usize = 512;
/// A longer field name is indexed by its digest, so that it has no parts and is part of nothing.
pub const MAX_NAME_BYTES: usize = 512;
/// How much of a sort key or a source identifier takes part in the order of hits.
pub const MAX_KEY_BYTES: usize = 256;

/// How many values of a record are highlighted.
pub const MAX_HIGHLIGHTS: usize = 12;
/// The size of the fragment shown for a long value.
pub const MAX_FRAGMENT_BYTES: usize = 320;
/// How much of a record's text is searched for highlights.
pub const MAX_HIGHLIGHTED_BYTES: usize = 1024 * 1024;
