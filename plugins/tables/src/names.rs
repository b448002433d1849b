//! The fields that people mean by the names of their columns.

use stationer_sdk::{bf, bibo, dc, dcterms};

/// Each field, and the [keys](grid::key) of its spellings. A final `s` is implied.
const SPELLINGS: [(&str, &str); 26] = [
    (dc::TITLE, "title booktitle maintitle itemtitle titel titre titulo título titolo"),
    (dc::CREATOR, "creator author authorname artist writer autor autoren autore auteur verfasser"),
    (dc::CONTRIBUTOR, "contributor editor translator illustrator advisor additionalauthor"),
    (dc::SUBJECT, "subject keyword tag topic subjectheading authorkeyword manualtag sujet"),
    (dc::DESCRIPTION, "description note summary beschreibung descripción descrição"),
    (dc::PUBLISHER, "publisher verlag éditeur editora"),
    (
        dc::DATE,
        "date year published publicationyear publicationdate yearpublished datepublished pubyear \
        pubdate yearofpublication dateofpublication dateissued datum jahr année año ano fecha",
    ),
    (dc::TYPE, "type itemtype resourcetype documenttype genre"),
    (dc::FORMAT, "format mediatype mimetype"),
    (dc::IDENTIFIER, "identifier url uri handle accessionnumber accessionno"),
    (dc::SOURCE, "source"),
    (dc::LANGUAGE, "language lang sprache langue idioma"),
    (dc::RELATION, "relation"),
    (dc::COVERAGE, "coverage"),
    (dc::RIGHTS, "right copyright"),
    (dcterms::ABSTRACT, "abstract abstractnote"),
    (dcterms::ALTERNATIVE, "alternativetitle alternatetitle othertitle subtitle"),
    (dcterms::CREATED, "datecreated"),
    (dcterms::EXTENT, "extent numberofpage"),
    (dcterms::IS_PART_OF, "ispartof series journal publicationtitle"),
    (dcterms::LICENSE, "license licence"),
    (bibo::DOI, "doi"),
    (bibo::EDITION, "edition"),
    (bibo::ISBN, "isbn isbn10 isbn13"),
    (bibo::ISSN, "issn"),
    (bf::SHELF_MARK, "shelfmark callnumber callno classmark"),
];

const ELEMENTS: &str = "title creator contributor subject description publisher date type format \
    identifier source language relation coverage rights";

const DATE_TERMS: &str =
    "date available created dateAccepted dateCopyrighted dateSubmitted issued modified valid";

const OTHER_TERMS: &str = "abstract accessRights alternative bibliographicCitation conformsTo \
    extent hasFormat hasPart hasVersion isFormatOf isPartOf isReferencedBy isReplacedBy \
    isRequiredBy isVersionOf license medium references replaces requires spatial tableOfContents \
    temporal";

fn find(words: &'static str, name: &str) -> Option<&'static str> {
    words.split(' ').find(|word| word.eq_ignore_ascii_case(name))
}

/// The field that a column with this [key](grid::key) means.
pub fn everyday(key: &str) -> Option<&'static str> {
    let lookup = |key| SPELLINGS.iter().find(|(_, keys)| keys.split(' ').any(|it| it == key));
    lookup(key).or_else(|| lookup(key.strip_suffix('s')?)).map(|(field, _)| *field)
}

/// The field of a Dublin Core element or term, in any case.
pub fn term(prefix: &str, name: &str) -> Option<String> {
    let element = || find(ELEMENTS, name);
    match prefix.to_ascii_lowercase().as_str() {
        "dc" => element().map(|element| format!("dc:{element}")),
        "dcterms" => element().or_else(|| refinement(name)).map(|term| format!("dcterms:{term}")),
        _ => None,
    }
}

fn refinement(name: &str) -> Option<&'static str> {
    find(DATE_TERMS, name).or_else(|| find(OTHER_TERMS, name))
}

/// The shared field for DSpace's `dc.ELEMENT.QUALIFIER`. There is none for what describes the
/// deposit rather than the work.
pub fn qualified(element: &str, qualifier: &str) -> Option<String> {
    let field = match (element, qualifier) {
        ("date", "accessioned" | "available" | "updated") | ("description", "provenance") => {
            return None;
        }
        ("contributor", "author") => dc::CREATOR,
        ("date", "issued") => dc::DATE,
        ("identifier", "citation") => "dcterms:bibliographicCitation",
        ("identifier", "doi") => bibo::DOI,
        ("identifier", "isbn") => bibo::ISBN,
        ("identifier", "issn") => bibo::ISSN,
        ("relation", "ispartofseries") => dcterms::IS_PART_OF,
        _ => return term("dcterms", refinement(qualifier).unwrap_or("")).or(term("dc", element)),
    };
    Some(field.into())
}

pub fn is_date(field: &str) -> bool {
    field == dc::DATE
        || field.strip_prefix("dcterms:").is_some_and(|it| find(DATE_TERMS, it).is_some())
}

/// Whether people list several values of `field` with semicolons.
pub fn is_list(field: &str) -> bool {
    [dc::CREATOR, dc::CONTRIBUTOR, dc::SUBJECT, dc::LANGUAGE, bibo::ISBN, bibo::ISSN]
        .contains(&field)
}
