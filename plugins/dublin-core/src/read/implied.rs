//! The Dublin Core that a description's other vocabularies imply.

use stationer_sdk::xml::Element;
use stationer_sdk::{dc, dcterms};

use super::{Field, Kind, RESTRICTION, structure};
use crate::layout;

/// The digitised-heritage record, `digitalObject`.
const HERITAGE: [(&str, &str); 9] = [
    ("title", dc::TITLE),
    ("creator", dc::CREATOR),
    ("location", dc::IDENTIFIER),
    ("relatedAsset", dc::SOURCE),
    ("note", dc::DESCRIPTION),
    ("note.src", dc::DESCRIPTION),
    ("archivalDate", dc::DATE),
    ("mimeFormat", dc::FORMAT),
    ("digitalObjectOwner", "dcterms:rightsHolder"),
];

/// VRA Core 3, then the names that are new in version 4.
const VRA: [(&str, &str); 16] = [
    ("title", dc::TITLE),
    ("creator", dc::CREATOR),
    ("creator.personalName", dc::CREATOR),
    ("creator.corporateName", dc::CREATOR),
    ("date", dc::DATE),
    ("date.creation", dc::DATE),
    ("subject", dc::SUBJECT),
    ("relation", dc::RELATION),
    ("description", dc::DESCRIPTION),
    ("source", dc::SOURCE),
    ("rights", dc::RIGHTS),
    ("type", dc::TYPE),
    ("agent.name", dc::CREATOR),
    ("date.earliestDate", dc::DATE),
    ("subject.term", dc::SUBJECT),
    ("worktype", dc::TYPE),
];

/// What `stated` implies for the fields that it lacks, and every restriction on access.
pub fn fields(description: &Element<'_>, stated: &[Field]) -> Vec<Field> {
    let is_heritage = layout::is_heritage(description);
    let mut implied = Vec::new();
    for (at, field) in stated.iter().enumerate().filter(|(_, field)| !field.is_detail) {
        let Some(name) = shared_name(&field.name, is_heritage) else { continue };
        // A heritage note gives its language in an attribute, which is the field after it.
        let language =
            stated.get(at + 1).filter(|next| next.name.strip_suffix(".lang") == Some(&field.name));
        let kind = language.map_or(field.kind.clone(), |tag| Kind::Language(tag.text.clone()));
        implied.push(Field::new(name, &field.text, kind));
    }
    let plain = |name| move |text: String| Field::new(name, &text, Kind::Plain);
    implied.extend(structure::contents(description).map(plain(dcterms::TABLE_OF_CONTENTS)));
    implied.retain(|field| stated.iter().all(|other| other.name != field.name));

    let restrictions = structure::restrictions(description).map(plain("dcterms:accessRights"));
    let restrictions = restrictions.chain(structure::enforced(description).map(plain(RESTRICTION)));
    // No other field that happens to have its words may stand in for an enforced restriction.
    let repeats = |field: &Field, other: &Field| {
        other.text == field.text && (field.name != RESTRICTION || other.name == RESTRICTION)
    };
    implied.extend(restrictions.filter(|field| !stated.iter().any(|other| repeats(field, other))));
    implied
}

fn shared_name(name: &str, is_heritage: bool) -> Option<&'static str> {
    let (table, path) = match name.split_once(':')? {
        // Version 4 puts each element in a set, such as `work.titleSet.title`.
        ("vra", path) => (&VRA[..], path.rsplit("Set.").next()?),
        (_, path) if is_heritage => (&HERITAGE[..], path),
        _ => return None,
    };
    table.iter().find(|(known, _)| known.eq_ignore_ascii_case(path)).map(|(_, shared)| *shared)
}
