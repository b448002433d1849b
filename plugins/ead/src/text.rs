//! The text of EAD's mixed content, less its headings and what is for staff only.

use stationer_sdk::xml::{Element, Node};

use crate::unit::is_internal;

/// Elements that may begin or end in the middle of a word.
const INLINE: [&str; 8] = ["abbr", "emph", "expan", "extref", "foreign", "ref", "title", "num"];

/// Elements that have a line of their own.
const BLOCKS: [&str; 9] = [
    "addressline",
    "bibref",
    "blockquote",
    "chronitem",
    "defitem",
    "indexentry",
    "item",
    "p",
    "row",
];

/// The text, with a line for each paragraph.
pub fn paragraphs(element: &Element<'_>) -> String {
    let mut text = String::new();
    gather(element, &mut text);
    let lines =
        text.lines().map(|line| line.split_ascii_whitespace().collect::<Vec<_>>().join(" "));
    lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}

/// The text on one line.
pub fn line(element: &Element<'_>) -> String {
    paragraphs(element).replace('\n', " ")
}

/// A name or term. EAD3 gives it in parts.
pub fn heading(element: &Element<'_>) -> String {
    let parts: Vec<_> = element.all("part").map(line).collect();
    match element.local_name() {
        _ if parts.is_empty() => line(element),
        "persname" | "famname" => {
            parts.iter().map(|part| part.trim_end_matches(',')).collect::<Vec<_>>().join(", ")
        }
        "corpname" => parts.join(". ").replace(".. ", ". "),
        _ => parts.join(" -- "),
    }
}

fn gather(element: &Element<'_>, out: &mut String) {
    let (is_running_text, mut is_first) = (element.has_own_text(), true);
    for node in element.nodes() {
        match node {
            Node::Text(text) => out.push_str(&text.replace(['\n', '\r'], " ")),
            Node::Element(child) if child.local_name() == "head" || is_internal(child) => {}
            Node::Element(child) => {
                let gap = match child.local_name() {
                    name if BLOCKS.contains(&name) => "\n",
                    "lb" => " ",
                    name if is_first || is_running_text || INLINE.contains(&name) => "",
                    _ => " ",
                };
                out.push_str(gap);
                gather(child, out);
                out.push_str(if gap == "\n" { gap } else { "" });
                is_first = false;
            }
        }
    }
}
