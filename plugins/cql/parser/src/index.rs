//! The indexes of each context set, and the fields that they search.

use stationer_sdk::plan::{EVERY_FIELD, Filter, attribute};
use stationer_sdk::{dc, dcterms};

use crate::context::{Context, Set};
use crate::syntax::Word;
use crate::{Code, Result};

pub struct Index {
    pub set: Set,
    pub name: &'static str,
    /// None stands for every value that is not a detail.
    pub fields: &'static [&'static str],
}

const ALL_RECORDS: &str = "allRecords";

const NAMES: &[&str] = &[dc::CREATOR, dc::CONTRIBUTOR];

/// `dc:date` and its refinements.
const DATES: [&str; 9] = [
    dc::DATE,
    "dcterms:available",
    "dcterms:created",
    "dcterms:dateAccepted",
    "dcterms:dateCopyrighted",
    "dcterms:dateSubmitted",
    "dcterms:issued",
    "dcterms:modified",
    "dcterms:valid",
];

macro_rules! indexes {
    ($($set:ident { $($name:expr => $fields:expr,)* })*) => {
        &[$($(Index { set: Set::$set, name: $name, fields: $fields },)*)*]
    };
}

/// A name without a prefix is the first here that has it.
pub const INDEXES: &[Index] = indexes! {
    Dc {
        "title" => &[dc::TITLE],
        "creator" => &[dc::CREATOR],
        "contributor" => &[dc::CONTRIBUTOR],
        "subject" => &[dc::SUBJECT],
        "description" => &[dc::DESCRIPTION],
        "publisher" => &[dc::PUBLISHER],
        "date" => &[dc::DATE],
        "type" => &[dc::TYPE],
        "format" => &[dc::FORMAT],
        "identifier" => &[dc::IDENTIFIER],
        "source" => &[dc::SOURCE],
        "language" => &[dc::LANGUAGE],
        "relation" => &[dc::RELATION],
        "coverage" => &[dc::COVERAGE],
        "rights" => &[dc::RIGHTS],
        "author" => NAMES,
    }
    Cql {
        "serverChoice" => &[],
        "keywords" => &[],
        "anyIndexes" => &[],
        "anywhere" => &[EVERY_FIELD],
        "allIndexes" => &[EVERY_FIELD],
        ALL_RECORDS => &[],
    }
    Bath {
        "name" => NAMES,
        "personalName" => &["marc:100", "marc:600", "marc:700", "marc:800"],
        "corporateName" => &["marc:110", "marc:610", "marc:710", "marc:810"],
        "conferenceName" => &["marc:111", "marc:611", "marc:711", "marc:811"],
        "geographicName" => &[dcterms::SPATIAL, "marc:651", "marc:751"],
        "uniformTitle" => &["marc:130", "marc:240", "marc:630", "marc:730", "marc:830"],
        "keyTitle" => &["marc:222"],
        "topicalSubject" => &[dc::SUBJECT],
        "genreForm" => &[dc::TYPE],
        "notes" => &[dc::DESCRIPTION],
        "isbn" => &[dc::IDENTIFIER],
        "issn" => &[dc::IDENTIFIER],
        "standardIdentifier" => &[dc::IDENTIFIER],
        "lccn" => &["marc:010"],
        "possessingInstitution" => &["marc:850.a", "marc:852.a"],
    }
    Rec {
        "identifier" => &[attribute::ID],
        "id" => &[attribute::ID],
        "collectionName" => &[attribute::COLLECTION],
    }
    Stationer {
        "year" => &[attribute::YEAR],
        "text" => &["stationer:text"],
        "sourceId" => &[attribute::SOURCE_ID],
        "sourceFormat" => &[attribute::FORMAT],
        "score" => &[attribute::SCORE],
    }
};

impl Index {
    pub fn is_searchable(&self) -> bool {
        self.fields != [attribute::SCORE]
    }

    /// Whether it is one field of whole values, as sorting, scanning and facets need.
    pub fn is_ordered(&self) -> bool {
        matches!(self.fields, [field] if field.starts_with("dc:") || field.starts_with('@'))
    }
}

/// The field whose values an index lists, for a facet.
pub fn listed_field(index: &str) -> Result<String> {
    let index = Word::new(index);
    Target::of(&index, &Context::default())?.searchable(&index)?.single(&index, Code::Index)
}

/// What an index in a query turned out to be.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Target {
    fields: Vec<String>,
    pub is_all_records: bool,
}

impl Target {
    pub fn of(index: &Word, context: &Context<'_>) -> Result<Self> {
        if is_field(&index.text) {
            check_element(index)?;
            return Ok(Self { fields: vec![index.text.clone()], is_all_records: false });
        }
        let (set, name) = context.index(index)?;
        let is =
            |of, known: &str| set.is_none_or(|set| set == of) && known.eq_ignore_ascii_case(name);
        if is(Set::Cql, "resultSetId") {
            let predicate = "finds nothing, since no result set is kept; repeat the query instead";
            return Err(index.refused(Code::ResultSets, predicate));
        }
        let known = INDEXES.iter().find(|it| is(it.set, it.name));
        let known = known.ok_or_else(|| index.refused(Code::Index, &unknown(set)))?;
        let fields = known.fields.iter().map(|&field| field.into()).collect();
        Ok(Self { fields, is_all_records: known.name == ALL_RECORDS })
    }

    pub fn searchable(self, index: &Word) -> Result<Self> {
        if self.fields == [attribute::SCORE] {
            return Err(index.refused(Code::Index, "can only be sorted by"));
        }
        Ok(self)
    }

    /// Whether these are particular fields, rather than the default or all.
    pub fn is_named(&self) -> bool {
        self.fields.first().is_some_and(|field| field != EVERY_FIELD)
    }

    /// An attribute has one whole value, and no words.
    pub fn is_attribute(&self) -> bool {
        self.fields.first().is_some_and(|field| field.starts_with('@'))
    }

    pub fn is_year(&self) -> bool {
        self.fields == [attribute::YEAR]
    }

    pub fn is_date(&self) -> bool {
        matches!(self.fields.as_slice(), [field] if DATES.contains(&field.as_str()))
    }

    pub fn single(&self, index: &Word, otherwise: Code) -> Result<String> {
        match self.fields.as_slice() {
            [field] if self.is_named() => Ok(field.clone()),
            fields if fields == NAMES => {
                let predicate = "is two fields; use `dc.creator` or `dc.contributor`";
                Err(index.refused(otherwise, predicate))
            }
            _ => Err(index.refused(otherwise, "is not one field; use one such as `dc.title`")),
        }
    }

    /// Matches where the filter for any of the fields does.
    pub fn any(&self, filter: impl Fn(Option<String>) -> Filter) -> Filter {
        match self.fields.as_slice() {
            [] | [_] => filter(self.fields.first().cloned()),
            all => Filter::any_of(all.iter().map(|field| filter(Some(field.clone()))).collect()),
        }
    }

    /// As [`any`](Self::any), for a target that [is named](Self::is_named).
    pub fn any_named(&self, filter: impl Fn(String) -> Filter) -> Filter {
        self.any(|field| filter(field.unwrap_or_default()))
    }

    pub fn exists(&self) -> Filter {
        if self.is_named() { self.any_named(|field| Filter::Exists { field }) } else { Filter::All }
    }
}

/// A prefix that ends in a colon is a record's own, as in `marc:245.a`, and not a context set's.
fn is_field(index: &str) -> bool {
    index.split_once(':').is_some_and(|(prefix, name)| {
        prefix.starts_with(char::is_alphabetic) && !prefix.contains('.') && !name.is_empty()
    })
}

/// Dublin Core's elements are a closed list, so any other field of `dc:` is a mistake.
fn check_element(field: &Word) -> Result<()> {
    let split = field.text.split_once(':').filter(|(prefix, _)| prefix.eq_ignore_ascii_case("dc"));
    let Some((prefix, local)) = split else { return Ok(()) };
    let name = local.split_once('.').map_or(local, |(name, _)| name);
    let elements = INDEXES.iter().filter(|it| it.set == Set::Dc && it.is_ordered());
    let elements: Vec<_> = elements.map(|it| it.name).collect();
    if prefix == "dc" && elements.contains(&name) {
        return Ok(());
    }
    let name = name.to_lowercase();
    let nearest = elements.iter().map(|it| (strsim::osa_distance(&name, it), it)).min();
    let advice = match nearest.filter(|(distance, it)| *distance <= it.len().div_ceil(3)) {
        Some((_, nearest)) => format!("did you mean `dc:{nearest}`?"),
        None => format!("expected one of {}", elements.join(", ")),
    };
    Err(field.refused(Code::Index, &format!("is not a Dublin Core element; {advice}")))
}

fn unknown(set: Option<Set>) -> String {
    let names: Vec<_> = INDEXES.iter().filter(|it| Some(it.set) == set).map(|it| it.name).collect();
    if names.is_empty() {
        return "is not an index; expected one such as title, creator, subject or isbn. \
            If text was meant, put it in quotes"
            .into();
    }
    format!("is not an index; its context set has {}", names.join(", "))
}
