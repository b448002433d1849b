use tantivy::{f64_to_u64, i64_to_u64};

use super::{Kind, number};
use crate::analysis::Words;
use crate::limits::MAX_KEY_BYTES;

/// Starts the key of a number or a date, which therefore come before all text.
const QUANTITY: u8 = 0;

/// Bytes that sort as `value` should. A date that cannot be read has none, like a missing one.
///
/// Numbers and dates share one scale, on which a date lies just after the number of its year.
pub(crate) fn sort_key(value: &str, kind: Kind) -> Option<Vec<u8>> {
    let date = || kind.date(value).map(|date| (date.utc_year() as f64, date.start));
    let quantity = |(magnitude, second): (f64, i64)| {
        [&[QUANTITY][..], &f64_to_u64(magnitude).to_be_bytes(), &i64_to_u64(second).to_be_bytes()]
            .concat()
    };
    let mut key = match kind {
        Kind::Dates => quantity(date()?),
        Kind::Identifiers => value.as_bytes().to_vec(),
        Kind::Mixed => match number(value).map(|number| (number, i64::MIN)).or_else(date) {
            Some(place) => quantity(place),
            None => Words::of(value).joined().into_bytes(),
        },
    };
    key.truncate(MAX_KEY_BYTES);
    Some(key)
}
