//! Gives each level of a finding aid its identifier and what it inherits.

use std::collections::HashSet;

use stationer_sdk::format::{Pieces, Place};
use stationer_sdk::xml::{Element, Head, Hierarchy, Path};
use stationer_sdk::{Error, Result};

use crate::unit::{self, Context};
use crate::{PAYLOAD, read, text};

pub struct Levels {
    file_name: String,
    /// From the collection down to the component being read.
    open: Vec<Level>,
    /// The `id` attributes met in the current finding aid.
    ids: HashSet<String>,
    is_understood: bool,
}

#[derive(Default)]
struct Level {
    context: Context,
    components: usize,
}

impl Levels {
    pub fn new(file_name: &str) -> Self {
        let file_name = file_name.to_owned();
        Self { file_name, open: Vec::new(), ids: HashSet::new(), is_understood: false }
    }

    /// Identifies the collection from as much of its `ead` as has been read, unless that is done.
    fn identify_collection(&mut self, text: &str, pieces: &mut Pieces) {
        let [Level { context, components: 0 }] = &mut self.open[..] else { return };
        let head = Head::new(text.as_bytes());
        let Some(ead) = head.root() else { return };
        let description = unit::description(&ead);
        let in_did = |name| Some(text::line(description.first("did")?.first(name)?));
        context.collection_title = read::title(&ead);
        context.repository = description.first("did").map(read::repository).unwrap_or_default();
        if unit::is_internal(&ead) || unit::is_internal(description) {
            "internal".clone_into(&mut context.audience);
        }
        context.id = record_id(&ead).unwrap_or_else(|| {
            let known = [in_did("unitid"), Some(context.collection_title.clone())];
            let known: Vec<_> = known.into_iter().flatten().filter(|it| !it.is_empty()).collect();
            let id =
                if known.is_empty() { format!("ead:{}", self.file_name) } else { known.join(" ") };
            pieces.warn(
                "the finding aid has no eadid or recordid, so its description identifies it",
                &id,
            );
            id
        });
        context.collection.clone_from(&context.id);
    }
}

impl Hierarchy for Levels {
    fn is_record(&self, path: Path<'_>) -> bool {
        let is_in_hierarchy = |parent: Path<'_>| {
            parent.namespace() == path.namespace()
                && (parent.local_name() == "dsc" || unit::is_component(parent.local_name()))
        };
        match self.open.is_empty() {
            true => (PAYLOAD.is_record)(path.namespace(), path.local_name()),
            false => {
                unit::is_component(path.local_name()) && path.parent().is_some_and(is_in_hierarchy)
            }
        }
    }

    fn enter(&mut self, tag: &str, outer: &str, pieces: &mut Pieces) {
        self.is_understood = true;
        self.identify_collection(outer, pieces);
        let Some(parent) = self.open.last_mut() else {
            self.ids.clear();
            return self.open.push(Level::default());
        };
        parent.components += 1;
        let head = Head::new(tag.as_bytes());
        let component = head.root();
        let own_id =
            component.as_ref().and_then(|it| it.attribute("id")).filter(|id| !id.is_empty());
        let id = match own_id {
            Some(id) if self.ids.insert(id.to_owned()) => {
                format!("{}#{id}", parent.context.collection)
            }
            repeated => {
                if let Some(id) = repeated {
                    pieces.warn("a component repeats an id, so its position identifies it", id);
                }
                format!("{}/{}", parent.context.id, parent.components)
            }
        };
        let mut context = Context {
            id,
            parent: parent.context.id.clone(),
            position: parent.components.to_string(),
            ..parent.context.clone()
        };
        if component.as_ref().is_some_and(unit::is_internal) {
            "internal".clone_into(&mut context.audience);
        }
        self.open.push(Level { context, components: 0 });
    }

    fn leave(&mut self, text: Result<String>, place: Place, pieces: &mut Pieces) {
        if let Ok(text) = &text {
            self.identify_collection(text, pieces);
        }
        let Some(level) = self.open.pop() else { return };
        match text.and_then(|text| level.context.wrap(&text)) {
            Ok(original) => pieces.push(original.as_bytes(), place),
            Err(error) => pieces.skip(place, &error),
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.is_understood
            .then_some(())
            .ok_or_else(|| Error::new("the file holds no EAD finding aid"))
    }
}

/// The finding aid's identifier, after the code of the agency within which it is unique.
fn record_id(ead: &Element<'_>) -> Option<String> {
    let header = unit::header(ead)?;
    let id = header.first("eadid").or_else(|| header.first("recordid"))?;
    let attributes = ["identifier", "publicid", "url", "instanceurl"].into_iter();
    let attributes =
        attributes.filter_map(|name| id.attribute(name)).map(|it| it.trim().to_owned());
    let own = [id.line()].into_iter().chain(attributes).find(|it| !it.is_empty())?;
    let coded = || Some(header.first("maintenanceagency")?.first("agencycode")?.line());
    let agency = id.attribute("mainagencycode").map(String::from).or_else(coded);
    Some(agency.filter(|it| !it.is_empty()).map_or(own.clone(), |agency| format!("{agency}:{own}")))
}
