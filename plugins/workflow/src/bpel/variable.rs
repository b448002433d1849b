//! Variables, and the parts of messages.
//!
//! No WSDL is read, so a message has the parts that the process gives it. One that came from
//! outside is kept whole, and a part is looked for in it when it is named.

use stationer_flow::Value;

use super::spot::Spot;
use super::tag::Tag;
use super::tree::{Name, Tree};
use super::xpath::Item;
use crate::definition::Checked;
use crate::values::{self, Evaluated, Scopes};

/// The key of an object that is a message, made part by part: a list of names with values.
pub const PARTS: &str = "$parts";

const SCHEMA: &str = "http://www.w3.org/2001/XMLSchema";

/// A declared variable.
#[derive(Clone)]
pub struct Variable {
    /// As the process calls it.
    pub name: String,
    /// As the run does, which no variable of another scope shares.
    pub key: String,
    pub sort: Sort,
}

/// What a variable holds.
#[derive(Clone)]
pub enum Sort {
    Message,
    Element(Name),
    /// A type of the process's own, which may be simple or not.
    Other,
    Text,
    Number,
    Boolean,
    File,
}

impl Sort {
    /// What a `<variable>` declares.
    pub fn of(tag: &Tag<'_>) -> Checked<Self> {
        match (tag.get("messageType"), tag.qualified("element")?, tag.qualified("type")?) {
            (Some(_), None, None) => Ok(Self::Message),
            (None, Some((namespace, name)), None) => Ok(Self::Element(Name::new(namespace, name))),
            (None, None, Some((SCHEMA, name))) => {
                Ok(match Name::new(SCHEMA, name).local.as_str() {
                    "anyType" => Self::Other,
                    "boolean" => Self::Boolean,
                    "base64Binary" | "hexBinary" => Self::File,
                    "int" | "integer" | "long" | "short" | "byte" | "float" | "double"
                    | "decimal" => Self::Number,
                    name if name.starts_with("unsigned") || name.ends_with("Integer") => {
                        Self::Number
                    }
                    _ => Self::Text,
                })
            }
            (None, None, Some(_)) => Ok(Self::Other),
            _ => Err(tag.mistake("a <variable> needs one of messageType, element and type")),
        }
    }

    /// Whether it never holds XML.
    pub fn is_simple(&self) -> bool {
        matches!(self, Self::Text | Self::Number | Self::Boolean | Self::File)
    }
}

/// The parts of a message that was made part by part.
pub fn parts(message: &Value) -> Option<impl Iterator<Item = (&str, &Value)>> {
    let parts = message.get(PARTS)?.as_array()?.iter();
    Some(parts.map(|part| (part[0].as_str().unwrap_or_default(), &part[1])))
}

/// The part `name` of a whole message: its unqualified child of that name, as the RPC style has it,
/// or else all of it.
pub fn part_in(message: Tree, name: &str) -> Spot {
    let root = Spot::root(message);
    let is_part = |it: &Name| it.local == name && it.namespace.is_empty();
    root.children().into_iter().find(|child| child.name().is_some_and(is_part)).unwrap_or(root)
}

impl Variable {
    /// Its value, which it must have.
    pub fn value<'a>(&self, scopes: &'a Scopes) -> Evaluated<&'a Value> {
        let value = Some(scopes.get(&self.key)).filter(|value| !value.is_null());
        value.ok_or_else(|| format!("uninitializedVariable: ${} has no value yet", self.name))
    }

    /// Its value, or that of one part, as XPath sees it.
    pub fn read(&self, part: Option<&str>, scopes: &Scopes) -> Evaluated<Item> {
        let (name, value) = (&self.name, self.value(scopes)?);
        if let Some(mut parts) = parts(value) {
            let part =
                part.ok_or_else(|| format!("${name} is a message; name one of its parts"))?;
            let lacking = || format!("uninitializedVariable: ${name}.{part} has no value yet");
            return Item::of(parts.find(|it| it.0 == part).ok_or_else(lacking)?.1);
        }
        if let Some((part, xml)) = part.zip(values::xml(value)) {
            return Ok(Item::Spots(vec![part_in(Tree::parse(xml)?, part)]));
        }
        let item = Item::of(value)?;
        Ok(match (&self.sort, &item) {
            (_, Item::File(_)) => item,
            (Sort::Number, _) => Item::Number(item.number()?),
            (Sort::Boolean, _) => Item::Boolean(matches!(item.text()?.trim(), "true" | "1")),
            (Sort::Text, _) => Item::Text(item.text()?),
            _ => item,
        })
    }

    /// Refuses a part of what is no message.
    pub fn check_part(&self, part: Option<&str>) -> Result<(), String> {
        match part {
            Some(part) if !matches!(self.sort, Sort::Message) => {
                Err(format!("${} is not a message, so it has no part `{part}`", self.name))
            }
            _ => Ok(()),
        }
    }
}

/// The variables in force, the innermost last.
#[derive(Default)]
pub struct Variables(pub Vec<Variable>);

impl Variables {
    /// The variable that `name` means here.
    pub fn find(&self, name: &str) -> Result<Variable, String> {
        let found = self.0.iter().rfind(|variable| variable.name == name);
        found.cloned().ok_or_else(|| format!("no variable is named `{name}`"))
    }

    /// The variable that an attribute names, if the element has that attribute.
    pub fn named_by(&self, tag: &Tag<'_>, attribute: &str) -> Checked<Option<Variable>> {
        tag.get(attribute).map(|name| self.find(name).map_err(|why| tag.mistake(why))).transpose()
    }
}
