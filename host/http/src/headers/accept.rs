//! `Accept`.

use std::cmp::Reverse;

use axum::http::{HeaderMap, header};

use super::{essence, items};

/// The offer whose media type the client likes best: by weight, then by how exactly it was named,
/// then the first.
pub(crate) fn choose<'a, T>(
    headers: &HeaderMap,
    offers: &'a [T],
    media_type: impl Fn(&T) -> &str,
) -> Option<&'a T> {
    let wishes: Vec<_> = items(headers, header::ACCEPT).filter_map(wish).collect();
    if wishes.is_empty() {
        return offers.first();
    }
    let rated = offers.iter().filter_map(|offer| {
        let offered = essence(media_type(offer));
        let fits =
            wishes.iter().filter_map(|(range, weight)| Some((fit(range, &offered)?, *weight)));
        let (exactness, weight) = fits.max().filter(|&(_, weight)| weight > 0)?;
        Some((Reverse((weight, exactness)), offer))
    });
    rated.min_by_key(|(rating, _)| *rating).map(|(_, offer)| offer)
}

/// A range of media types, and its weight in thousandths.
fn wish(item: &str) -> Option<(String, u16)> {
    let mut parameters = item.split(';').skip(1).filter_map(|pair| pair.split_once('='));
    let weight = parameters.find(|(name, _)| name.trim().eq_ignore_ascii_case("q"));
    let weight: f32 = weight.map_or(Ok(1.0), |(_, weight)| weight.trim().parse()).ok()?;
    (0.0..=1.0).contains(&weight).then(|| (essence(item), (weight * 1000.0).round() as u16))
}

/// How exactly `range` names `media_type`, if at all.
fn fit(range: &str, media_type: &str) -> Option<u8> {
    match range.strip_suffix('*') {
        Some("*/" | "") => Some(0),
        Some(family) => (family.ends_with('/') && media_type.starts_with(family)).then_some(1),
        None => (range == media_type).then_some(2),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::headers::one;

    #[test]
    fn the_most_exact_range_gives_each_offer_its_weight() {
        let offers = ["application/json", "text/csv", "text/turtle"];
        for (accept, expected) in [
            ("", Some("application/json")),
            ("*/*", Some("application/json")),
            ("*/*, Text/Turtle", Some("text/turtle")),
            ("text/*;q=0.5, application/json; Q=0.4", Some("text/csv")),
            ("text/*, text/csv;q=0", Some("text/turtle")),
            ("text/turtle;charset=utf-8;q=0.001", Some("text/turtle")),
            ("text/csv;q=NaN, text/turtle;q=.2", Some("text/turtle")),
            ("text/html, */*;q=0", None),
        ] {
            let chosen = choose(&one(header::ACCEPT, accept), &offers, |offer| offer);
            assert_eq!(chosen.copied(), expected, "{accept}");
        }
    }
}
