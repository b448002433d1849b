//! The parts of a document and the segments of a recording.
//!
//! Dotted fields cannot say which page belongs to which part, so each part is also put in one line.

use stationer_sdk::date;
use stationer_sdk::xml::Element;

/// A line for each part of a `documentStructure` and each MPEG-7 segment, in document order.
pub fn contents(description: &Element<'_>) -> impl Iterator<Item = String> {
    let parts =
        structures(description).flat_map(parts).map(|part| labelled(name(part), pages(part)));
    let segments = description.descendants().filter(|it| is_segment(it)).map(segment);
    parts.chain(segments).filter(|line| !line.is_empty())
}

/// A line for each restriction on the document, or on one of its parts.
pub fn restrictions(description: &Element<'_>) -> impl Iterator<Item = String> {
    structures(description).flat_map(|structure| {
        let whole = [
            (flag(structure, "printable") == Some(false), "No printing or download"),
            (flag(structure, "intranetOnly") == Some(true), "Intranet only"),
        ];
        let whole = whole.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.to_owned());
        whole.chain(parts(structure).flat_map(part_restrictions))
    })
}

/// The same restrictions in the words that the host enforces. Whatever is unclear restricts more.
pub fn enforced(description: &Element<'_>) -> impl Iterator<Item = String> {
    structures(description).flat_map(|structure| {
        // Only the node's operator knows which networks are its intranet.
        let flags = [
            (flag(structure, "printable") == Some(false), "closed download-only"),
            (flag(structure, "intranetOnly") == Some(true), "signed-in"),
        ];
        let flags = flags.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text.to_owned());
        let whole = rules(structure).map(|rule| rule.enforced(None));
        let parts = parts(structure)
            .flat_map(|part| rules(part).map(|rule| rule.enforced(pages_in_file(part))));
        flags.chain(whole).chain(parts)
    })
}

fn structures<'e, 'a>(description: &'e Element<'a>) -> impl Iterator<Item = &'e Element<'a>> {
    description.descendants().filter(|it| is_called(it, "documentStructure"))
}

fn parts<'e, 'a>(structure: &'e Element<'a>) -> impl Iterator<Item = &'e Element<'a>> {
    structure.descendants().filter(|it| is_called(it, "part"))
}

fn name(part: &Element<'_>) -> Option<String> {
    property(part, &["name", "title", "identifier", "id"])
}

fn pages(part: &Element<'_>) -> Option<String> {
    let first = property(part, &["firstPage", "physicalPage", "startPage"])?;
    let count = property(part, &["pageCount", "pages"]).and_then(|count| count.parse::<u32>().ok());
    let last = count
        .filter(|&count| count > 1)
        .and_then(|count| first.parse::<u32>().ok()?.checked_add(count - 1));
    Some(last.map_or(format!("p. {first}"), |last| format!("pp. {first}-{last}")))
}

/// A part of unknown length is taken to run to the end.
fn pages_in_file(part: &Element<'_>) -> Option<String> {
    let number = |names: &[&str]| property(part, names)?.parse::<u32>().ok().filter(|&it| it > 0);
    let first = number(&["physicalPage", "firstPage", "startPage"])?;
    let last = number(&["pageCount", "pages"]).and_then(|count| first.checked_add(count - 1));
    Some(last.map_or(format!("{first}-"), |last| format!("{first}-{last}")))
}

/// A restriction on viewing or on download.
struct Rule {
    is_on_viewing: bool,
    from: Option<String>,
    until: Option<String>,
}

impl Rule {
    fn limits(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let limits = [("from", &self.from), ("until", &self.until)];
        limits.into_iter().filter_map(|(word, day)| Some((word, day.as_deref()?)))
    }

    /// Without `pages` it covers the whole. A limit that names no certain day is left out.
    fn enforced(&self, pages: Option<String>) -> String {
        let mut text =
            if self.is_on_viewing { "closed" } else { "closed download-only" }.to_owned();
        text.extend(pages.map(|pages| format!(" pages={pages}")));
        for (word, day) in self.limits() {
            let day = date::normalise(day).filter(|it| names_a_moment(it));
            text.extend(day.map(|day| format!(" {word}={day}")));
        }
        text
    }
}

/// Whether an ISO 8601 text is one day, or one time with its offset.
fn names_a_moment(text: &str) -> bool {
    let (day, time) = text.split_once('T').unzip();
    let is_day = day.unwrap_or(text).split('-').map(str::len).eq([4, 2, 2]);
    is_day && !text.contains('/') && time.is_none_or(|time| time.contains(['Z', '+', '-']))
}

/// Those of a part, or of a whole structure.
fn rules(owner: &Element<'_>) -> impl Iterator<Item = Rule> {
    let groups = owner.children().filter(|it| is_called(it, "restrictions"));
    let holders: Vec<_> = [owner].into_iter().chain(groups).collect();
    [("viewRestriction", true), ("downloadRestriction", false)].into_iter().filter_map(
        move |(rule, is_on_viewing)| {
            let element =
                holders.iter().flat_map(|it| it.children()).find(|it| is_called(it, rule));
            let stated = holders.iter().find_map(|holder| flag(holder, rule));
            let [from, until] = [["from", "start"], ["until", "end"]].map(|names| {
                let mut places = element.into_iter().chain(holders.iter().copied());
                places.find_map(|it| property(it, &names))
            });
            stated.unwrap_or(element.is_some()).then_some(Rule { is_on_viewing, from, until })
        },
    )
}

fn part_restrictions(part: &Element<'_>) -> impl Iterator<Item = String> {
    rules(part).map(|rule| {
        let act = if rule.is_on_viewing { "viewing" } else { "download" };
        let mut line = format!("{}: {act} restricted", labelled(name(part), pages(part)));
        line.extend(rule.limits().map(|(word, day)| format!(" {word} {day}")));
        line
    })
}

fn is_segment(element: &Element<'_>) -> bool {
    matches!(element.local_name(), "AudioVisualSegment" | "VideoSegment" | "AudioSegment")
}

fn segment(segment: &Element<'_>) -> String {
    let find = |name| {
        let own = segment.children().filter(|it| !it.local_name().ends_with("Decomposition"));
        own.flat_map(Element::descendants).find(|it| it.local_name() == name).map(Element::line)
    };
    let time = find("MediaTimePoint").or_else(|| find("MediaRelTimePoint")).map(|start| {
        let start = start.trim_start_matches('T');
        find("MediaDuration")
            .map_or(format!("at {start}"), |length| format!("at {start} for {length}"))
    });
    labelled(find("Title").or_else(|| find("FreeTextAnnotation")), time)
}

fn labelled(name: Option<String>, place: Option<String>) -> String {
    name.into_iter().chain(place).collect::<Vec<_>>().join(", ")
}

fn is_called(element: &Element<'_>, name: &str) -> bool {
    element.local_name().eq_ignore_ascii_case(name)
}

/// The first of `names` that `element` has, as an attribute or a child, in any case.
fn property(element: &Element<'_>, names: &[&str]) -> Option<String> {
    names.iter().find_map(|name| {
        let attribute =
            element.attributes().iter().find(|it| it.local_name().eq_ignore_ascii_case(name));
        let child = || element.children().find(|it| is_called(it, name)).map(Element::line);
        attribute.map(|it| it.value().trim().to_owned()).or_else(child).filter(|it| !it.is_empty())
    })
}

/// Anything but a plain no counts as yes, so that no restriction is overlooked.
fn flag(element: &Element<'_>, name: &str) -> Option<bool> {
    property(element, &[name]).map(|text| !matches!(&*text.to_lowercase(), "false" | "0" | "no"))
}
