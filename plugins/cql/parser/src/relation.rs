//! Relations and their modifiers.

use crate::context::{Context, Set};
use crate::syntax::{Modified, Modifier};
use crate::{Code, Result};

/// The relations that plans can express.
pub const RELATIONS: [&str; 12] =
    ["=", "==", "<>", "<", ">", "<=", ">=", "adj", "all", "any", "within", "exact"];

/// The modifiers that at least one of them takes.
pub const MODIFIERS: [&str; 13] = [
    "fuzzy",
    "ignoreAccents",
    "ignoreCase",
    "isoDate",
    "masked",
    "number",
    "relevant",
    "respectAccents",
    "respectCase",
    "string",
    "unmasked",
    "uri",
    "word",
];

/// How many edits `/fuzzy` allows.
const MAX_EDITS: u8 = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Test {
    #[default]
    Phrase,
    All,
    Any,
    Equal,
    Unequal,
    Below {
        inclusive: bool,
    },
    Above {
        inclusive: bool,
    },
    Within,
}

/// What a term is said to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Words,
    String,
    Number,
    Date,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Relation {
    pub test: Test,
    pub format: Option<Format>,
    pub is_unmasked: bool,
    pub edits: Option<u8>,
}

/// What one modifier asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wish {
    Format(Format),
    Masking(bool),
    Folding(bool),
    Edits(u8),
    /// Hits are ranked unless they are sorted.
    Ranking,
}

impl Relation {
    /// An attribute is compared as written, whatever the relation.
    pub fn of(written: &Modified, is_attribute: bool, context: &Context<'_>) -> Result<Self> {
        let wishes = wishes(&written.modifiers, context)?;
        let mut relation = Self::default();
        for wish in &wishes {
            match *wish {
                Wish::Format(format) => relation.format = Some(format),
                Wish::Masking(is_on) => relation.is_unmasked = !is_on,
                Wish::Edits(edits) => relation.edits = Some(edits),
                Wish::Folding(_) | Wish::Ranking => {}
            }
        }
        relation.test = match context.name_in(Set::Cql, &written.name).as_str() {
            "=" | "scr" if relation.format.is_none_or(|it| it == Format::Words) => Test::Phrase,
            "=" | "scr" | "==" | "exact" => Test::Equal,
            "adj" => Test::Phrase,
            "all" => Test::All,
            "any" => Test::Any,
            "<>" => Test::Unequal,
            symbol @ ("<" | "<=") => Test::Below { inclusive: symbol == "<=" },
            symbol @ (">" | ">=") => Test::Above { inclusive: symbol == ">=" },
            "within" => Test::Within,
            _ => {
                let known = RELATIONS.join(" ");
                let predicate = format!("is not a supported relation; expected one of {known}");
                return Err(written.name.refused(Code::Relation, &predicate));
            }
        };
        let mut pairs = wishes.iter().zip(&written.modifiers);
        match pairs.find(|(wish, _)| !relation.grants(**wish, is_attribute)) {
            Some((_, modifier)) => {
                let predicate = "does not go with this relation and index: `==`, `<>` and \
                    identifiers compare a value as written, and the others ignore case and accents";
                Err(modifier.name.refused(Code::RelationModifier, predicate))
            }
            None => Ok(relation),
        }
    }

    fn grants(self, wish: Wish, is_attribute: bool) -> bool {
        let is_of_words = matches!(self.test, Test::Phrase | Test::All | Test::Any);
        let is_exact = matches!(self.test, Test::Equal | Test::Unequal);
        match wish {
            Wish::Format(Format::Words) => is_of_words,
            Wish::Format(Format::String) => is_exact,
            Wish::Format(Format::Number | Format::Date) => !is_of_words,
            Wish::Folding(is_on) => is_on != (is_exact || is_attribute),
            Wish::Edits(_) => is_of_words && !is_attribute,
            Wish::Masking(_) | Wish::Ranking => true,
        }
    }
}

fn wishes(modifiers: &[Modifier], context: &Context<'_>) -> Result<Vec<Wish>> {
    let mut wishes = Vec::new();
    for modifier in modifiers {
        let wish = wish(modifier, context).ok_or_else(|| {
            let known = MODIFIERS.join(", ");
            let predicate = format!(
                "is not supported as written; the modifiers are {known}, fuzzy=1 and fuzzy=2"
            );
            modifier.name.refused(Code::RelationModifier, &predicate)
        })?;
        let rivals = |it: &Wish| std::mem::discriminant(it) == std::mem::discriminant(&wish);
        if wishes.iter().find(|it| rivals(it)).is_some_and(|earlier| *earlier != wish) {
            let predicate = "cannot be combined with a modifier before it";
            return Err(modifier.name.refused(Code::ModifierCombination, predicate));
        }
        wishes.push(wish);
    }
    Ok(wishes)
}

fn wish(modifier: &Modifier, context: &Context<'_>) -> Option<Wish> {
    let name = context.name_in(Set::Cql, &modifier.name);
    if let Some((symbol, value)) = &modifier.value {
        let edits = value.text.parse().ok().filter(|edits| (1..=MAX_EDITS).contains(edits));
        return edits.filter(|_| name == "fuzzy" && symbol.is("=")).map(Wish::Edits);
    }
    Some(match name.as_str() {
        "word" => Wish::Format(Format::Words),
        "string" | "uri" => Wish::Format(Format::String),
        "number" => Wish::Format(Format::Number),
        "isodate" => Wish::Format(Format::Date),
        "masked" => Wish::Masking(true),
        "unmasked" => Wish::Masking(false),
        "ignorecase" | "ignoreaccents" => Wish::Folding(true),
        "respectcase" | "respectaccents" => Wish::Folding(false),
        "fuzzy" => Wish::Edits(MAX_EDITS),
        "relevant" => Wish::Ranking,
        _ => return None,
    })
}
