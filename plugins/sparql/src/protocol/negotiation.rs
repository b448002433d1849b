//! Chooses a format by the header `Accept`.

use graph::results::Format::{Csv, Json, Text, Tsv, Xml};

use crate::outcome::Format::{self, NTriples, RdfXml, Results, Turtle};

const FOR_GRAPHS: [(&str, Format); 3] =
    [("text/turtle", Turtle), ("application/n-triples", NTriples), ("application/rdf+xml", RdfXml)];

const FOR_ALL: [(&str, Format); 7] = [
    ("application/sparql-results+json", Results(Json)),
    ("application/sparql-results+xml", Results(Xml)),
    ("text/csv", Results(Csv)),
    ("text/tab-separated-values", Results(Tsv)),
    ("application/json", Results(Json)),
    ("application/xml", Results(Xml)),
    ("text/plain", Results(Text)),
];

/// The media types of an answer, with the best first.
pub fn offered(is_graph: bool) -> impl DoubleEndedIterator<Item = (&'static str, Format)> {
    FOR_GRAPHS.into_iter().filter(move |_| is_graph).chain(FOR_ALL)
}

/// The format of the highest quality, or `None` if the client accepts none.
pub fn choose(accept: &str, is_graph: bool) -> Option<Format> {
    let accept = if accept.trim().is_empty() { "*/*".into() } else { accept.to_ascii_lowercase() };
    let rated =
        offered(is_graph).filter_map(|(name, format)| Some((quality(&accept, name)?, format)));
    rated
        .rev()
        .filter(|(quality, _)| *quality > 0.0)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|it| it.1)
}

/// The quality that the most specific range for `media_type` gives it.
fn quality(accept: &str, media_type: &str) -> Option<f32> {
    let family = format!("{}/*", media_type.split('/').next()?);
    let mut parameters = [media_type, &family, "*/*"].into_iter().find_map(|wanted| {
        accept.split(',').find_map(|range| {
            let mut parts = range.split(';').map(str::trim);
            (parts.next()? == wanted).then_some(parts)
        })
    })?;
    let given = parameters.find_map(|parameter| parameter.strip_prefix("q="));
    given.map_or(Some(1.0), |quality| quality.parse().ok())
}
