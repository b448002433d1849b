//! The controls for one field of a record, as its rule asks for them.

use maud::{Markup, html};
use stationer_model::{FieldRule, ValueKind};

use super::draft::{Entry, digest};
use crate::pages::desk::holdings::forms::options;
use crate::pages::parts;

/// A longer value gets several lines.
const LINE_CHARS: usize = 70;

pub(super) struct Controls<'a> {
    pub(super) rule: &'a FieldRule,
    pub(super) stored: Vec<Entry>,
    /// What was typed instead, if the form was refused.
    pub(super) typed: Option<&'a [Entry]>,
    /// Whether somebody else has changed the field since the form was made.
    pub(super) is_contested: bool,
    pub(super) fault: Option<&'a str>,
}

/// `dcterms:tableOfContents` is "Table of contents".
pub(super) fn label(field: &str) -> String {
    let term = field.split_once(':').map_or(field, |it| it.1);
    if matches!(term, "doi" | "isbn" | "issn") {
        return term.to_uppercase();
    }
    let mut words = String::new();
    for letter in term.chars() {
        match (words.is_empty(), letter.is_uppercase()) {
            (true, _) => words.extend(letter.to_uppercase()),
            (false, true) => words.extend([' '].into_iter().chain(letter.to_lowercase())),
            (false, false) => words.push(letter),
        }
    }
    words
}

impl Controls<'_> {
    pub(super) fn render(&self) -> Markup {
        let FieldRule { name, kind, required, repeatable, vocabulary, .. } = self.rule;
        let label = Some(self.rule.label.clone()).filter(|it| !it.is_empty());
        let label = label.unwrap_or_else(|| self::label(name));
        let (entries, blank) = (self.typed.unwrap_or(&self.stored), Entry::default());
        let has_language = *kind == ValueKind::Text && vocabulary.is_empty();
        let spare = (*repeatable || entries.is_empty()).then_some(&blank);
        html! {
            fieldset.values data-rows {
                legend {
                    (parts::text(&label)) @if *required { " " small { "(required)" } }
                    " " code.quiet { (name) }
                }
                input type="hidden" name={ "was." (name) } value=(digest(&self.stored));
                @for (row, entry) in entries.iter().chain(spare).enumerate() {
                    @let label = match row {
                        0 => label.clone(),
                        _ => format!("{label} {}", row + 1),
                    };
                    div.value data-row data-without-script[row > 0 && row == entries.len()] {
                        (self.control(row, &label, &entry.value))
                        input.lang type=(if has_language { "text" } else { "hidden" })
                            name={ (row) ".lang." (name) } value=(entry.lang) autocapitalize="none"
                            placeholder=[has_language.then_some("Lang.")]
                            aria-label=[has_language.then(|| format!("Language of {label}"))];
                    }
                }
                div id={ "about-" (name) } {
                    @if let Some(fault) = self.fault { p.violation dir="auto" { (fault) } }
                    @else if matches!(kind, ValueKind::Date | ValueKind::Iri) {
                        small { "Give " (kind.expected()) "." }
                    }
                    @if self.is_contested { (self.theirs()) }
                }
                @if *repeatable {
                    button.plain type="button" data-add data-with-script hidden {
                        "Add another" span.unseen { " " (label) }
                    }
                }
            }
        }
    }

    fn theirs(&self) -> Markup {
        html! {
            p.notice.warning {
                "Somebody else changed this field too. Saving again replaces what it has now: "
                @for entry in &self.stored { q { (parts::text(&entry.value)) } " " }
                @if self.stored.is_empty() { "nothing." }
            }
        }
    }

    /// A value that breaks the rule still has to be shown, and to come back unchanged.
    fn control(&self, row: usize, label: &str, value: &str) -> Markup {
        let rule = self.rule;
        let (name, about) = (format!("{row}.value.{}", rule.name), format!("about-{}", rule.name));
        let invalid = self.fault.map(|_| "true");
        let required = (rule.required && row == 0).then_some("true");
        let mut terms = Vec::from_iter(rule.vocabulary.iter().map(String::as_str));
        if terms.is_empty() && rule.kind == ValueKind::Boolean {
            terms = vec!["true", "false"];
        }
        let is_long = value.contains('\n') || value.chars().count() > LINE_CHARS;
        let is_prose = matches!(&*rule.name, "dc:description" | "dcterms:abstract");
        html! {
            @if !terms.is_empty() {
                @let stray = Some(value).filter(|it| !it.is_empty() && !terms.contains(it));
                select name=(name) aria-label=(label) aria-describedby=(about)
                    aria-invalid=[invalid] aria-required=[required] {
                    option value="" { "(none)" }
                    (options(terms.iter().copied().chain(stray).map(|it| (it, it)), value))
                }
            } @else if is_long || is_prose {
                textarea name=(name) aria-label=(label) aria-describedby=(about) rows="2" dir="auto"
                    aria-invalid=[invalid] aria-required=[required] { (value) }
            } @else {
                @let kind = input_type(rule.kind, value);
                input type=(kind) name=(name) value=(value) aria-label=(label) dir="auto"
                    step=[(kind == "number").then_some("any")] aria-describedby=(about)
                    aria-invalid=[invalid] aria-required=[required];
            }
        }
    }
}

/// A browser drops a value that its input's type does not allow. Its dates need a day, which a
/// scheme's do not.
fn input_type(kind: ValueKind, value: &str) -> &'static str {
    match kind {
        ValueKind::Integer | ValueKind::Number if value.bytes().all(|it| it.is_ascii_digit()) => {
            "number"
        }
        ValueKind::Iri if value.is_empty() || kind.admits(value) => "url",
        _ => "text",
    }
}
