//! Record schemas: the XML formats that the node's handlers write, under SRU's names for them.

use std::borrow::Cow;

use cql_parser::{Code, Result};
use stationer_sdk::xml::Element;
use stationer_sdk::{Options, Record};
use xml_service::{Reply, payload};

pub const DEFAULT: &str = "dc";

/// The format that [`DEFAULT`] is made from, by a change of container.
const OAI_DC: &str = "oai_dc";
const SRW_DC: &str = "info:srw/schema/1/dc-schema";

/// The registered schemas: the short name, the format, and identifiers with the current one first.
const REGISTERED: [(&str, &str, &[&str]); 3] = [
    (DEFAULT, OAI_DC, &["info:srw/schema/1/dc-v1.1", "srw_dc", SRW_DC]),
    ("marcxml", "marcxml", &["info:srw/schema/1/marcxml-v1.1"]),
    (
        "mods",
        "mods",
        &[
            "info:srw/schema/1/mods-v3.7",
            "info:srw/schema/1/mods-v3.6",
            "info:srw/schema/1/mods-v3.5",
            "info:srw/schema/1/mods-v3.4",
            "info:srw/schema/1/mods-v3.3",
            "info:srw/schema/1/mods-v3.2",
            "info:srw/schema/1/mods-v3.1",
            "info:srw/schema/1/mods-v3.0",
        ],
    ),
];

pub struct Schema {
    pub name: String,
    pub identifier: String,
    pub title: String,
    /// What the node calls it.
    pub format: String,
    /// Empty if the manifest has none.
    namespace: String,
    /// What else a request may call it.
    aliases: Vec<String>,
}

/// The registered ones first.
pub fn all() -> Vec<Schema> {
    let formats = payload::formats();
    let mut schemas = Vec::new();
    for (name, format, identifiers) in REGISTERED {
        let Some(described) = formats.iter().find(|it| it.get("name") == Some(format)) else {
            continue;
        };
        let mut schema = Schema::of(described);
        if name == format {
            schema.aliases.push(schema.identifier);
        } else {
            (schema.title, schema.aliases) = ("Dublin Core".into(), Vec::new());
        }
        schema.aliases.extend(identifiers.iter().map(|&it| it.into()));
        schemas.push(Schema { name: name.into(), identifier: identifiers[0].into(), ..schema });
    }
    for schema in formats.iter().map(Schema::of) {
        if schemas.iter().all(|earlier| earlier.name != schema.name) {
            schemas.push(schema);
        }
    }
    schemas
}

impl Schema {
    fn of(described: &Options) -> Self {
        let [name, title, namespace] = ["name", "title", "namespace"]
            .map(|key| described.get(key).unwrap_or_default().to_owned());
        let aliases = described.iter().filter(|(key, _)| *key == "alias").map(|it| it.1.into());
        let identifier = if namespace.is_empty() { &name } else { &namespace }.clone();
        Self {
            format: name.clone(),
            name,
            identifier,
            title,
            namespace,
            aliases: aliases.collect(),
        }
    }

    /// A schema's own name wins over another's alias.
    pub fn named(asked: &str) -> Result<Self> {
        let mut schemas = all();
        let by_name = schemas.iter().position(|it| it.name.eq_ignore_ascii_case(asked));
        let is_known =
            |it: &Self| it.identifier == asked || it.aliases.iter().any(|it| it == asked);
        match by_name.or_else(|| schemas.iter().position(is_known)) {
            Some(place) => Ok(schemas.swap_remove(place)),
            None => {
                let names: Vec<_> = schemas.into_iter().map(|it| it.name).collect();
                Err(Code::Schema.about(asked, format!("ask for one of {}", names.join(", "))))
            }
        }
    }

    /// The element of a hit, which the catalog was asked for in this schema's format.
    pub fn element<'a>(&self, record: Record<'a>) -> Result<Cow<'a, str>> {
        let element = payload::of(record, &self.namespace);
        let element = match element {
            Ok(element) if self.name == DEFAULT => as_srw_dc(&element).map(Cow::from),
            other => other,
        };
        element.map_err(|cause| Code::NotInSchema.about(&self.identifier, cause.to_string()))
    }
}

fn as_srw_dc(oai_dc: &str) -> stationer_sdk::Result<String> {
    let root = Element::parse(oai_dc)?;
    let attribute = |prefix: &str| ["xmlns", prefix].join(":").trim_end_matches(':').to_owned();
    let kept: Vec<_> = root
        .declarations()
        .filter(|(prefix, namespace)| *prefix != "srw_dc" && *namespace != root.namespace())
        .map(|(prefix, namespace)| (attribute(prefix), namespace))
        .collect();
    let kept = kept.iter().map(|(name, namespace)| (name.as_str(), *namespace));

    let mut reply = Reply::fragment();
    reply.open("srw_dc:dc", [("xmlns:srw_dc", SRW_DC)].into_iter().chain(kept));
    root.children().for_each(|child| reply.markup(&["\n  ", &oai_dc[child.span()]]));
    reply.markup(&["\n"]);
    Ok(reply.into_element("srw_dc:dc"))
}
