//! What a record's page tells programs: the tags that reference managers and scholarly search
//! engines read, and [Signposting](https://signposting.org/FAIR/) links.

use std::collections::HashSet;

use axum::http::{HeaderValue, header};
use axum::response::Response;
use maud::{Markup, Render, html};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use stationer_model::manifest::Format;
use stationer_model::vocabulary::element_of;
use stationer_node::records::ValueView;

use super::files;
use super::work::Work;
use crate::headers::content;
use crate::pages::visit::with_query;

const MAX_VALUES: usize = 200;

/// Proxies refuse a response whose headers pass 4 KiB. The document has the links that do not fit.
const MAX_HEADER_BYTES: usize = 2500;

/// What could end an address in a header, besides all that is not ASCII.
const UNSAFE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\');

/// Each tag, with the fields of which the first that a record has fills it.
const CITATION: &[(&str, &[&str])] = &[
    ("citation_publisher", &["dc:publisher", "dcterms:publisher"]),
    ("citation_volume", &["bibo:volume"]),
    ("citation_issue", &["bibo:issue"]),
    ("citation_doi", &["bibo:doi"]),
    ("citation_isbn", &["bibo:isbn"]),
    ("citation_issn", &["bibo:issn"]),
    ("citation_language", &["dc:language", "dcterms:language"]),
    ("citation_keywords", &["dc:subject", "dcterms:subject"]),
    ("citation_abstract", &["dcterms:abstract"]),
];

pub(super) fn meta(work: &Work) -> Markup {
    let tags = |name: &str, values: &[ValueView]| {
        html! { @for it in values.iter().take(MAX_VALUES) { meta name=(name) content=(it.value); } }
    };
    let pdf = work.record.files.iter().find(|file| {
        file.media_type == "application/pdf" && work.is_public() && files::is_open(work, file)
    });
    let is_in_journal = !work.any_of(&["bibo:issue", "bibo:volume"]).is_empty()
        && work.values("bibo:isbn").is_empty();
    html! {
        link rel="canonical" href=(work.permanent());
        meta name="citation_title" content=(work.title());
        (tags("citation_author", work.creators()))
        @if let Some(date) = work.date() {
            meta name="citation_publication_date" content=(scholarly_date(date));
        }
        @if let Some(journal) = work.values("dcterms:isPartOf").first().filter(|_| is_in_journal) {
            meta name="citation_journal_title" content=(journal.value);
        }
        @for (name, fields) in CITATION { (tags(name, work.any_of(fields))) }
        @if let Some(pages) = work.values("bibo:pages").first() {
            @let ends = pages.value.split(['-', '–']).map(str::trim).filter(|it| !it.is_empty());
            @for (name, page) in ["citation_firstpage", "citation_lastpage"].into_iter().zip(ends) {
                meta name=(name) content=(page);
            }
        }
        meta name="citation_abstract_html_url" content=(work.permanent());
        @if let Some(pdf) = pdf {
            meta name="citation_pdf_url" content=(work.api(&["files", &pdf.name], &[]));
        }
        link rel="schema.DC" href="http://purl.org/dc/elements/1.1/";
        link rel="schema.DCTERMS" href="http://purl.org/dc/terms/";
        @for (field, values) in &work.record.fields {
            @match (field.strip_prefix("dcterms:"), element_of(field)) {
                (Some(term), Some(_)) => (tags(&format!("DCTERMS.{term}"), values)),
                (None, Some(element)) => (tags(&element.replacen("dc:", "DC.", 1), values)),
                (_, None) => {}
            }
        }
    }
}

/// `2010/05/12` where the day is known, and otherwise the first year.
fn scholarly_date(date: &str) -> String {
    let day = date.get(..10).and_then(|day| day.parse::<jiff::civil::Date>().ok());
    let year = date.get(..4).filter(|year| year.bytes().all(|it| it.is_ascii_digit()));
    day.map_or_else(|| year.unwrap_or(date).into(), |day| day.strftime("%Y/%m/%d").to_string())
}

/// The most telling first.
pub(super) struct Signposts(Vec<Signpost>);

/// Neither text has a character that could end it in a header.
struct Signpost {
    relation: &'static str,
    address: String,
    media_type: Option<String>,
}

impl Signpost {
    fn new(relation: &'static str, address: &str, media_type: Option<&str>) -> Self {
        let checked = media_type.map(content::media_type);
        Self {
            relation,
            address: utf8_percent_encode(address, UNSAFE).to_string(),
            media_type: checked.and_then(|it| it.to_str().map(String::from).ok()),
        }
    }

    fn in_header(&self) -> String {
        let media_type = self.media_type.as_ref().map(|it| format!("; type=\"{it}\""));
        format!("<{}>; rel=\"{}\"{}", self.address, self.relation, media_type.unwrap_or_default())
    }
}

/// Those of `values` that are addresses on the web.
fn addresses(values: &[ValueView]) -> impl Iterator<Item = &str> {
    let texts = values.iter().map(|it| it.value.as_str()).take(MAX_VALUES);
    texts.filter(|it| {
        (it.starts_with("https://") || it.starts_with("http://"))
            && !it.contains(char::is_whitespace)
    })
}

impl Signposts {
    pub(super) fn of(work: &Work, formats: &[Format]) -> Self {
        let plain = |relation, address| Signpost::new(relation, address, None);
        let place = [("place", work.location())];
        let collection = with_query(format!("{}/browse", work.visit.base), place);
        let kind = addresses(work.values("dc:type")).next();
        let mut posts = vec![
            Signpost::new("cite-as", &work.permanent(), None),
            plain("type", kind.unwrap_or("https://schema.org/CreativeWork")),
            plain("type", "https://schema.org/AboutPage"),
            Signpost::new("collection", &collection, Some("text/html")),
        ];
        let rights = ["dcterms:license", "dc:rights"].map(|field| addresses(work.values(field)));
        posts.extend(rights.into_iter().flatten().next().map(|it| plain("license", it)));

        let mut seen = HashSet::new();
        let formats = formats.iter().map(|it| (it.name.as_str(), it.media_type.as_str()));
        let formats = [("json", "application/json")].into_iter().chain(formats);
        let mut described = formats.filter(|it| seen.insert(it.1)).map(|(name, media_type)| {
            Signpost::new("describedby", &work.api(&[], &[("format", name)]), Some(media_type))
        });
        posts.extend(described.next());
        posts.extend(work.record.files.iter().filter(|file| file.downloadable).map(|file| {
            Signpost::new("item", &work.api(&["files", &file.name], &[]), Some(&file.media_type))
        }));
        posts.extend(addresses(work.creators()).map(|it| plain("author", it)));
        posts.extend(described);
        Self(posts)
    }

    pub(super) fn added_to(&self, mut response: Response) -> Response {
        let mut line = String::new();
        for post in self.0.iter().map(Signpost::in_header) {
            if line.len() + post.len() <= MAX_HEADER_BYTES {
                line.extend([if line.is_empty() { "" } else { ", " }, &post]);
            }
        }
        response.headers_mut().extend(HeaderValue::try_from(line).map(|it| (header::LINK, it)));
        response
    }
}

impl Render for Signposts {
    fn render(&self) -> Markup {
        html! {
            @for post in &self.0 {
                link rel=(post.relation) href=(post.address) type=[&post.media_type];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_records_text_cannot_leave_its_place_in_a_header() {
        let address = "https://a.example/é>; rel=\"x\"\r\n";
        let post = Signpost::new("item", address, Some("a/b\", <c>"));
        let expected = "<https://a.example/%C3%A9%3E;%20rel=%22x%22%0D%0A>; rel=\"item\"; \
                        type=\"application/octet-stream\"";
        assert_eq!(post.in_header(), expected);
    }

    #[test]
    fn a_date_is_a_day_or_a_year() {
        let dates = ["2010-05-12T09:00:00Z", "2010-05", "1900/1999", "n.d."].map(scholarly_date);
        assert_eq!(dates, ["2010/05/12", "2010", "1900", "n.d."]);
    }
}
