//! Versions of a record's parts, side by side.

use maud::{Markup, html};
use stationer_model::{Part, vocabulary};
use stationer_node::history::{DiffLine, PartChange, TextDiff};
use stationer_node::records::{Side, ValueView};

use crate::pages::parts::{short, text, value};

/// What a commit did to each of `parts`.
pub(in crate::pages) fn changes(parts: &[PartChange]) -> Markup {
    html! {
        @for PartChange { part, before, after, text } in parts {
            (sides(part, &[("Before", before), ("After", after)], text.as_ref()))
        }
    }
}

/// Versions of one part, each with its heading. What the others have removed from the first is
/// marked there, and what one has added to it is marked in that one.
pub(in crate::pages) fn sides(
    part: &Part,
    columns: &[(&str, &Side)],
    lines: Option<&TextDiff>,
) -> Markup {
    let versions = Vec::from_iter(columns.iter().map(|(_, side)| &side.0[..]));
    html! {
        div.compared {
            p.compared-part { (part_name(part)) }
            dl.sides {
                @for (at, (heading, _)) in columns.iter().enumerate() {
                    div { dt { (heading) } dd { (side(part, &versions, at)) } }
                }
            }
            @if let Some(lines) = lines { (line_table(lines)) }
        }
    }
}

/// What people call a part.
pub(in crate::pages) fn part_name(part: &Part) -> Markup {
    let is_element =
        |name: &&str| name.starts_with("dc:") && vocabulary::element_of(name).is_some();
    html! {
        @match part {
            Part::Field(name) => @match Some(&**name).filter(is_element) {
                Some(name) => span.element title=(name) { (name.trim_start_matches("dc:")) },
                None => (text(name)),
            },
            Part::File(name) => { "File " (text(name)) },
            Part::Record => "The whole record",
            Part::Place => "Nested collection",
            Part::Original => "Original record",
        }
    }
}

fn side(part: &Part, versions: &[&[ValueView]], at: usize) -> Markup {
    let own = versions[at];
    let others = if at == 0 { &versions[1..] } else { &versions[..1] };
    let is_marked = |it: &ValueView| others.iter().any(|other| !other.contains(it));
    let rival = match others {
        [other] => replacement(own, other),
        _ => None,
    };
    html! {
        @if own.is_empty() {
            span.quiet { @if *part == Part::Record { "Deleted" } @else { "None" } }
        }
        @for it in own {
            @if !is_marked(it) {
                p { (shown(part, it, None)) }
            } @else if at == 0 {
                del { span.unseen { "Removed: " } (shown(part, it, rival)) }
            } @else {
                ins { span.unseen { "Added: " } (shown(part, it, rival)) }
            }
        }
    }
}

/// Where two versions differ in one value each, that of `other`.
fn replacement<'a>(own: &[ValueView], other: &'a [ValueView]) -> Option<&'a str> {
    let mut ours = own.iter().filter(|it| !other.contains(it));
    let mut theirs = other.iter().filter(|it| !own.contains(it));
    match (ours.next(), ours.next(), theirs.next(), theirs.next()) {
        (Some(_), None, Some(only), None) => Some(&only.value),
        _ => None,
    }
}

fn shown(part: &Part, view: &ValueView, rival: Option<&str>) -> Markup {
    let pieces = rival.map(|rival| split_at_difference(&view.value, rival));
    html! {
        @match (part, view.value.rsplit_once("sha256:"), pieces) {
            (Part::Record, ..) => "Kept",
            (Part::File(_) | Part::Original, Some((about, digest)), _) => {
                (text(about)) (short(digest))
            },
            (_, _, Some([start, middle, end])) if start.len() + end.len() > 0 => {
                bdi { (start) @if !middle.is_empty() { mark { (middle) } } (end) }
            },
            _ => (value(view)),
        }
        @for note in view.lang.iter().chain(&view.datatype) { " " small { (text(note)) } }
    }
}

/// The first words that `text` shares with `other`, those in between, and the last that it shares.
fn split_at_difference<'a>(text: &'a str, other: &str) -> [&'a str; 3] {
    fn shared<'a, 'b>(pairs: impl Iterator<Item = (&'a str, &'b str)>) -> usize {
        pairs.take_while(|(a, b)| a == b).map(|(word, _)| word.len()).sum()
    }
    let start = shared(text.split_inclusive(' ').zip(other.split_inclusive(' ')));
    let ((first, rest), other) = (text.split_at(start), &other[start..]);
    let end = shared(rest.split_inclusive(' ').rev().zip(other.split_inclusive(' ').rev()));
    let (middle, last) = rest.split_at(rest.len() - end);
    [first, middle, last]
}

fn line_table(TextDiff { lines, note }: &TextDiff) -> Markup {
    let number = |it: &Option<usize>| html! { td.number { @if let Some(it) = it { (it) } } };
    html! {
        @if !lines.is_empty() {
            table.lines {
                caption.unseen { "The lines that differ" }
                thead { tr {
                    th scope="col" { "Old" } th scope="col" { "New" } th scope="col" { "Line" }
                } }
                tbody { @for DiffLine { before, after, text: line } in lines { tr {
                    (number(before)) (number(after))
                    td { @match (before, after) {
                        (None, _) => ins { span.unseen { "Added: " } (text(line)) },
                        (_, None) => del { span.unseen { "Removed: " } (text(line)) },
                        _ => p { (text(line)) },
                    } }
                } } }
            }
        }
        @if let Some(note) = note { p.quiet.sentence { (text(note)) } }
    }
}

#[cfg(test)]
mod tests {
    use super::split_at_difference;

    #[test]
    fn only_the_words_that_differ_are_marked() {
        assert_eq!(split_at_difference("a red café", "a blue café"), ["a ", "red ", "café"]);
        assert_eq!(split_at_difference("a a b", "a b"), ["a ", "a ", "b"]);
        assert_eq!(split_at_difference("a b", "a a b"), ["a ", "", "b"]);
        assert_eq!(split_at_difference("彗星", "流星"), ["", "彗星", ""]);
    }
}
