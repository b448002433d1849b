//! Where a new value goes: its tag, its indicators and its subfields.

use crate::field::{Field, Tag};
use crate::mapping::{self, ALTERNATE_SCRIPT, Rule, SUBDIVISION, Term, identifier};
use crate::record::{Flavour, Kind, MarcRecord};

/// Adds `value` where the mapping will find it as `term`. Returns whether there is such a place.
pub fn add(record: &mut MarcRecord<'_>, term: Term, value: &str) -> bool {
    let (term, value) = specific(term, value);
    let Some(number) = home(record, term, value) else { return false };
    let tag = Tag::of(number);
    let mut field = Field::data(tag, indicators(record, tag, value));
    if term == Term::Doi {
        field.indicators = Some(['7', ' ']);
        field.push('2', "doi");
    }
    let Some(rule) = mapping::rule(record, &field) else { return false };
    let parts = divide(&rule, value, record.flavour);

    // A record has one title field and one imprint, which other subfields may already be in.
    let is_shared = matches!(term, Term::Title | Term::Publisher);
    let lacks_value = |old: &Field<'_>| !old.subfields().any(|(code, _)| rule.takes(code));
    let host = record.field_mut(number).filter(|old| is_shared && lacks_value(old));
    let is_new = host.is_none();
    host.unwrap_or(&mut field).rework(|subfields| {
        let precedes = |(code, _): &&(char, String)| matches!(code, '3' | '6' | '8' | 'a');
        let position = subfields.iter().take_while(precedes).count();
        subfields.splice(position..position, parts);
    });
    if is_new {
        if (term, number) == (Term::Creator, 700) && record.flavour == Flavour::Marc21 {
            field.push('4', "cre");
        }
        record.insert(field);
    }
    true
}

/// Sees the standard number in an identifier.
pub fn specific(term: Term, value: &str) -> (Term, &str) {
    let isbn = || value.strip_prefix("urn:isbn:").map(|isbn| (Term::Isbn, isbn));
    let issn = || value.strip_prefix("urn:issn:").map(|issn| (Term::Issn, issn));
    let doi = || identifier::doi(value).map(|doi| (Term::Doi, doi));
    match term {
        Term::Identifier | Term::Doi => isbn().or_else(issn).or_else(doi).unwrap_or((term, value)),
        _ => (term, value),
    }
}

fn home(record: &MarcRecord<'_>, term: Term, value: &str) -> Option<u16> {
    let has = |tag| record.tagged(tag).next().is_some();
    let has_title = |tag| record.tagged(tag).any(|field| field.first('a').is_some());
    let has_main_entry = || match record.flavour {
        Flavour::Marc21 => [100, 110, 111, 130].into_iter().any(has),
        Flavour::Unimarc => [700, 710, 720].into_iter().any(has),
    };
    let (marc21, unimarc) = match term {
        _ if record.kind() == Kind::Authority => return None,
        Term::Title if !has_title(245) && !has_title(200) => (245, 200),
        Term::Title | Term::Alternative => (246, 517),
        Term::Creator if !has_main_entry() => (100, 700),
        Term::Creator => (700, 701),
        Term::Contributor => (700, 702),
        Term::Edition => (250, 205),
        Term::Publisher => (if has(260) { 260 } else { 264 }, 210),
        Term::Type => (655, 608),
        Term::Extent => (300, 215),
        Term::Format => (340, 307),
        Term::Series => (490, 225),
        Term::Subject => (650, 606),
        Term::Coverage => (522, 300),
        Term::Abstract => (520, 330),
        Term::Contents => (505, 327),
        Term::Description => (500, 300),
        Term::Source => (786, 324),
        Term::Relation => (787, 488),
        Term::Rights => (540, 371),
        Term::Isbn => (20, 10),
        Term::Issn => (22, 11),
        Term::Identifier if identifier::is_iri(value) => (856, 856),
        Term::Doi | Term::Identifier => (24, 17),
        Term::ShelfMark => (852, 852),
        Term::Date | Term::Language => return None,
    };
    Some(if record.flavour == Flavour::Marc21 { marc21 } else { unimarc })
}

/// The indicators that claim least about a new field holding `value`.
pub fn indicators(record: &MarcRecord<'_>, tag: Tag, value: &str) -> [char; 2] {
    let inverted = if value.contains(',') { '1' } else { '0' };
    let has_main_entry = record.fields.iter().any(|field| field.tag.bytes()[0] == b'1');
    match (record.flavour, tag.number().unwrap_or_default()) {
        (Flavour::Marc21, 24) => ['8', ' '],
        (Flavour::Marc21, 100 | 700) => [inverted, ' '],
        (Flavour::Marc21, 245) => [if has_main_entry { '1' } else { '0' }, nonfiling(value)],
        (Flavour::Marc21, 246) => ['3', ' '],
        (Flavour::Marc21, 264) => [' ', '1'],
        (Flavour::Marc21, 490 | 505 | 786 | 787) => ['0', ' '],
        (Flavour::Marc21, 650 | 651 | 655) => [' ', '4'],
        (Flavour::Unimarc, 17) => ['8', '0'],
        (Flavour::Unimarc, 200 | 225 | 327 | 517) => ['1', ' '],
        (Flavour::Unimarc, 488) => [' ', '0'],
        (Flavour::Unimarc, 700..=702) => [' ', inverted],
        (_, 856) if value.starts_with("http") => ['4', ' '],
        _ => [' ', ' '],
    }
}

/// How many characters filing skips at the start of `title`. Only English articles are known.
pub fn nonfiling(title: &str) -> char {
    let articles = [("The ", '4'), ("An ", '3'), ("A ", '2')];
    articles.iter().find(|(article, _)| title.starts_with(article)).map_or('0', |(_, n)| *n)
}

/// Divides `value` into the subfields that `rule` would join into it.
pub fn divide(rule: &Rule, value: &str, flavour: Flavour) -> Vec<(char, String)> {
    let main = rule.main_code();
    // A full stop or a comma is too common to divide at, but for the comma after a surname.
    let is_telling = |code, mark: &str| {
        mark == SUBDIVISION || mark.starts_with(' ') || (code, mark) == ('b', ", ")
    };
    let Some(&(code, mark)) = rule.marks.first().filter(|&&(code, mark)| is_telling(code, mark))
    else {
        return vec![(main, value.into())];
    };
    let mut texts = value.splitn(if mark == SUBDIVISION { usize::MAX } else { 2 }, mark);
    let mut parts = vec![(main, texts.next().unwrap_or_default().to_owned())];
    parts.extend(texts.map(|text| (code, text.to_owned())));
    if flavour == Flavour::Marc21 && mark != SUBDIVISION && parts.len() > 1 {
        parts[0].1.push_str(mark.trim_end());
    }
    parts
}

/// Removes the fields at these indexes, and leaves no `$6` pointing at one of them.
pub fn remove_fields(record: &mut MarcRecord<'_>, indexes: &[usize]) {
    let occurrence = |field: &Field<'_>| Some(field.first('6')?.get(4..6)?.to_owned());
    let broken: Vec<_> = indexes.iter().filter_map(|&at| occurrence(&record.fields[at])).collect();
    let mut positions = 0..;
    record.fields.retain(|_| positions.next().is_some_and(|at| !indexes.contains(&at)));

    for field in &mut record.fields {
        if occurrence(field).is_some_and(|number| broken.contains(&number)) {
            let is_alternate = field.tag == ALTERNATE_SCRIPT;
            field.rework(|subfields| {
                // Occurrence 00 marks an 880 that has no partner.
                subfields.retain(|(code, _)| is_alternate || *code != '6');
                if let Some((_, link)) = subfields.iter_mut().find(|(code, _)| *code == '6') {
                    link.replace_range(4..6, "00");
                }
            });
        }
    }
}
