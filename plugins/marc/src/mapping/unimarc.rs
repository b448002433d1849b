//! What UNIMARC's tags mean. Its subfields carry no punctuation, so the rules supply it.

use super::Shape::{CallNumber, Each, Number, Phrase, Sentence, Verbatim};
use super::rule::Marks;
use super::{Rule, SUBDIVISION, Term};
use crate::field::Field;

const TITLE: Marks = &[('e', " : "), ('a', " ; "), ('d', " = "), ('h', ". "), ('i', ". ")];
const SERIES: Marks = &[('v', " ; "), ('h', ". "), ('i', ". ")];
const PERSON: Marks = &[('b', ", "), ('c', ", "), ('f', ", ")];
const BODY: Marks = &[('b', ". "), ('c', ", "), ('e', ", "), ('f', ", ")];
const HEADING: Marks = &[
    ('x', SUBDIVISION),
    ('j', SUBDIVISION),
    ('y', SUBDIVISION),
    ('z', SUBDIVISION),
    ('b', ", "),
    ('c', ", "),
    ('f', ", "),
    ('t', ". "),
];
const HEADING_CODES: &str = "abcdfjtxyz";

pub fn bibliographic(tag: u16, field: &Field<'_>) -> Option<Rule> {
    // Tags that end in 0 and 1 give primary and shared responsibility, and 2 secondary.
    let name_term = if tag % 10 < 2 { Term::Creator } else { Term::Contributor };
    Some(match tag {
        10 => Rule::new(Term::Isbn, Number, "az"),
        11 => Rule::new(Term::Issn, Number, "ayz"),
        17 if field.first('2') == Some("doi") => Rule::new(Term::Doi, Number, "az"),
        17 => Rule::new(Term::Identifier, Verbatim, "a"),
        200 => Rule::new(Term::Title, Phrase, "adehi").marked(TITLE),
        205 => Rule::new(Term::Edition, Phrase, "a"),
        210 | 214 => Rule::new(Term::Publisher, Each, "c"),
        215 => Rule::new(Term::Extent, Each, "a"),
        225 => Rule::new(Term::Series, Phrase, "ahiv").marked(SERIES),
        410 | 461 => Rule::new(Term::Series, Phrase, "tav").marked(SERIES),
        324 => Rule::new(Term::Source, Sentence, "a"),
        327 => Rule::new(Term::Contents, Sentence, "a").marked(&[('a', " ; ")]),
        330 => Rule::new(Term::Abstract, Sentence, "a"),
        371 => Rule::new(Term::Rights, Sentence, "a"),
        300..=399 => Rule::new(Term::Description, Sentence, "a"),
        488 => Rule::new(Term::Relation, Phrase, "t"),
        500..=545 => Rule::new(Term::Alternative, Phrase, "aehi").marked(TITLE),
        608 => Rule::new(Term::Type, Phrase, "a"),
        610 => Rule::new(Term::Subject, Each, "a"),
        600..=607 | 615 | 616 => Rule::new(Term::Subject, Phrase, HEADING_CODES).marked(HEADING),
        675 | 676 | 680 | 686 => Rule::new(Term::ShelfMark, CallNumber, "ab"),
        852 => Rule::new(Term::ShelfMark, Sentence, "jk"),
        700..=702 | 720..=722 => Rule::new(name_term, Phrase, "abcdf").marked(PERSON),
        710..=712 => Rule::new(name_term, Phrase, "abcdef").marked(BODY),
        856 => Rule::new(Term::Identifier, Verbatim, "u"),
        _ => return None,
    })
}

/// An authority record is titled by the heading that it establishes.
pub fn authority(tag: u16) -> Option<Rule> {
    let term = match tag {
        200..=299 => Term::Title,
        300..=399 => return Some(Rule::new(Term::Description, Sentence, "a")),
        400..=499 => Term::Alternative,
        500..=599 => Term::Relation,
        _ => return None,
    };
    Some(Rule::new(term, Phrase, HEADING_CODES).marked(HEADING))
}
