//! What MARC 21's tags mean.

use super::Shape::{CallNumber, Each, Number, Phrase, Sentence, Verbatim};
use super::rule::Marks;
use super::{Rule, SUBDIVISION, Term};
use crate::field::Field;

const TITLE: Marks = &[('b', " : "), ('n', ". "), ('p', ". ")];
const SERIES: Marks = &[('v', " ; "), ('n', ". "), ('p', ". "), ('t', ". ")];
const PERSON: Marks = &[('d', ", ")];
const BODY: Marks = &[('b', ". ")];
const HEADING: Marks =
    &[('x', SUBDIVISION), ('v', SUBDIVISION), ('y', SUBDIVISION), ('z', SUBDIVISION), ('d', ", ")];

/// Every part of a heading but its relator terms and control subfields.
const HEADING_CODES: &str = "abcdfgklmnopqrstvxyz";

pub fn bibliographic(tag: u16, field: &Field<'_>) -> Option<Rule> {
    let [first_indicator, second_indicator] = field.indicators?;
    let name_term = if tag < 700 { Term::Creator } else { Term::Contributor };
    let is_doi =
        || field.first('2').is_some_and(|source| source.trim().eq_ignore_ascii_case("doi"));
    Some(match tag {
        20 => Rule::new(Term::Isbn, Number, "az"),
        22 => Rule::new(Term::Issn, Number, "ayz"),
        24 if is_doi() => Rule::new(Term::Doi, Number, "az"),
        24 => Rule::new(Term::Identifier, Verbatim, "a"),
        50 | 55 | 60 | 70 | 80 | 82 | 84 | 86 | 90 | 92 => {
            Rule::new(Term::ShelfMark, CallNumber, "ab")
        }
        99 => Rule::new(Term::ShelfMark, Sentence, "a"),
        852 => Rule::new(Term::ShelfMark, Sentence, "hijklm"),

        100 | 700 | 720 => Rule::new(name_term, Phrase, "abcdq").marked(PERSON),
        110 | 710 => Rule::new(name_term, Phrase, "abcdn").marked(BODY),
        111 | 711 => Rule::new(name_term, Phrase, "acdenq"),

        // Archival titles may have only a form ($k) and dates ($f, $g).
        245 if field.first('a').is_none() => {
            Rule::new(Term::Title, Phrase, "abfgknps").marked(TITLE)
        }
        245 => Rule::new(Term::Title, Phrase, "abnp").marked(TITLE),
        210 | 222 => Rule::new(Term::Alternative, Phrase, "ab"),
        242 | 246 | 247 | 740 => Rule::new(Term::Alternative, Phrase, "abnp").marked(TITLE),
        130 | 240 | 243 | 730 => Rule::new(Term::Alternative, Phrase, "adfklmnoprs"),

        250 => Rule::new(Term::Edition, Phrase, "ab"),
        260 => Rule::new(Term::Publisher, Each, "b"),
        // The other values name a distributor, a manufacturer or a copyright date.
        264 if !matches!(second_indicator, '2'..='4') => Rule::new(Term::Publisher, Each, "b"),
        300 => Rule::new(Term::Extent, Phrase, "af"),
        340 => Rule::new(Term::Format, Each, "a"),
        440 | 490 | 830 => Rule::new(Term::Series, Phrase, "anpv").marked(SERIES),
        800 | 810 | 811 => Rule::new(Term::Series, Phrase, "abcdnpqtv").marked(SERIES),
        773 => Rule::new(Term::Series, Phrase, "t"),

        // A first indicator of 0 marks these notes as private.
        541 | 542 | 561 | 583 if first_indicator == '0' => return None,
        505 => Rule::new(Term::Contents, Sentence, "agrt"),
        520 => Rule::new(Term::Abstract, Sentence, "ab"),
        506 | 540 => Rule::new(Term::Rights, Sentence, "abcdf"),
        542 => Rule::new(Term::Rights, Sentence, "fdl"),
        522 => Rule::new(Term::Coverage, Sentence, "a"),
        502 => Rule::new(Term::Description, Sentence, "abcdg"),
        510 | 533 => Rule::new(Term::Description, Sentence, "abcd"),
        500..=599 => Rule::new(Term::Description, Sentence, "a"),

        653 => Rule::new(Term::Subject, Each, "a"),
        655 => Rule::new(Term::Type, Phrase, "a"),
        600..=699 => Rule::new(Term::Subject, Phrase, HEADING_CODES).marked(HEADING),

        786 => Rule::new(Term::Source, Phrase, "nat"),
        787 => Rule::new(Term::Relation, Phrase, "nat"),
        856 => Rule::new(Term::Identifier, Verbatim, "u"),
        _ => return None,
    })
}

/// An authority record is titled by the heading that it establishes.
pub fn authority(tag: u16) -> Option<Rule> {
    let term = match tag {
        100..=185 => Term::Title,
        400..=485 => Term::Alternative,
        500..=585 => Term::Relation,
        667 | 670 | 678 | 680 => return Some(Rule::new(Term::Description, Sentence, "abi")),
        _ => return None,
    };
    Some(Rule::new(term, Phrase, HEADING_CODES).marked(HEADING))
}
