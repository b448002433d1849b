//! Mends the punctuation between subfields where an edit of a shared field has disturbed it.

use crate::field::Field;
use crate::mapping::{self, punctuation};
use crate::record::{Flavour, MarcRecord};

/// Where the leader names the rules of punctuation.
const CATALOGUING_FORM: usize = 18;

/// Punctuates what `marc` has and `before` had not. UNIMARC stores no punctuation, and neither does
/// a field that had none, unless the leader says that it should.
pub fn mend(marc: &mut MarcRecord<'_>, before: &MarcRecord<'_>) {
    if marc.flavour != Flavour::Marc21 {
        return;
    }
    let is_declared = matches!(marc.leader.0[CATALOGUING_FORM], b'a' | b'i');
    for field in marc.fields.iter_mut().filter(|field| !before.fields.contains(field)) {
        let tag = mapping::meant_tag(field);
        let Some(number @ (100 | 110 | 245 | 260 | 264 | 300 | 700 | 710)) =
            tag.and_then(|tag| tag.number())
        else {
            continue;
        };
        let peers = before.fields.iter().filter(|old| mapping::meant_tag(old) == tag);
        let old: Vec<_> = peers.flat_map(joints).collect();
        if is_declared || old.iter().any(|(text, _)| punctuation::strip(text) != *text) {
            punctuate(field, number, &old);
        }
    }
}

/// The text of each subfield that is no control subfield, and the code of the next such.
fn joints<'f>(field: &'f Field<'_>) -> Vec<(&'f str, Option<char>)> {
    let worded = || field.subfields().filter(|(code, _)| code.is_alphabetic());
    let next = worded().skip(1).map(|(code, _)| Some(code)).chain([None]);
    worded().map(|(_, text)| text).zip(next).collect()
}

fn punctuate(field: &mut Field<'_>, tag: u16, old: &[(&str, Option<char>)]) {
    let was_closed = old.iter().any(|(text, next)| next.is_none() && text.ends_with('.'));
    field.rework(|subfields| {
        // The medium follows the title proper.
        if tag == 245
            && let Some(at) = subfields.windows(2).position(|it| (it[0].0, it[1].0) == ('b', 'h'))
            && !old.contains(&(&subfields[at].1, Some('h')))
        {
            subfields.swap(at, at + 1);
        }
        let mut next = None;
        for (code, text) in subfields.iter_mut().rev().filter(|(code, _)| code.is_alphabetic()) {
            if !old.contains(&(text, next)) {
                if old.contains(&(text, None)) {
                    // It closed the field, and no longer does.
                    text.truncate(punctuation::strip(text).len());
                }
                match next {
                    Some(next) => announce(text, marks(tag, next)),
                    None => close(text, was_closed),
                }
            }
            next = Some(*code);
        }
    });
}

/// What may stand before a subfield, the usual mark first.
fn marks(tag: u16, code: char) -> &'static [&'static str] {
    match (tag, code) {
        (245, 'h') => &[""],
        (245, 'b') => &[" :", " =", " ;"],
        (245, 'c') => &[" /"],
        (260 | 264, 'a') | (300, 'c') => &[" ;"],
        (260 | 264 | 300, 'b') => &[" :"],
        (260 | 264, 'c') | (100 | 110 | 700 | 710, 'e') => &[","],
        _ => &[],
    }
}

fn announce(text: &mut String, marks: &[&str]) {
    let bare = punctuation::strip_separators(text).len();
    if let Some(usual) = marks.first().filter(|_| !marks.contains(&&text[bare..])) {
        text.truncate(bare);
        text.push_str(usual);
    }
    // An open date takes no comma.
    if text.ends_with("-,") {
        text.pop();
    }
}

/// Ends a field, with a full stop only where that will not be read as part of its last word.
fn close(text: &mut String, with_full_stop: bool) {
    text.truncate(punctuation::strip_separators(text).len());
    let closed = format!("{text}.");
    if with_full_stop
        && text.ends_with(char::is_alphanumeric)
        && punctuation::strip(&closed) == text
    {
        *text = closed;
    }
}
