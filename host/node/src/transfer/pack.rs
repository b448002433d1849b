//! A collection with its files, on its way into a package.

use std::collections::{BTreeSet, HashMap};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{Address, Name, Outline, Record, Subpath};
use stationer_package::stream::{About, Sender, Version};

use super::{Log, Place, Written};
use crate::access::{Clearance, Role, Rule, Use};
use crate::components::Direction;
use crate::operation::{OutputWriter, go_on};
use crate::{Error, Io, Node, Operation, Result, outline};

const AWAITED: &str =
    "a file is left out, since the branch has not fetched it; `stationer update --files` does";
const RESTRICTED: &str = "a file is left out, since it is restricted";

/// Writes a collection's records and files to the output, as the stream that
/// [`stationer_package::Target`] makes a package of.
#[derive(Debug, Serialize, Deserialize)]
pub struct Pack {
    /// The collection, or one nested in it.
    pub collection: Address,
    /// Whether records' earlier versions are wanted too. Only editors get them, since they may
    /// show what was taken back.
    pub with_earlier: bool,
}

impl Operation for Pack {
    type Output = Written;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let (caller, files) = (io.caller(), &node.library.files);
        let collection = caller.collection(node, &self.collection.collection, Role::Reader)?;
        let (clearance, head) = (caller.clearance(&collection), collection.head());
        let (mut outline, within) =
            (Outline::clone(&*collection.outline()?), &self.collection.within);
        outline::require(&outline, &self.collection)?;
        let is_related = |path: &Subpath| within.contains(path) || path.contains(within);
        outline.nested.retain(is_related);
        outline.schemes.retain(|path, _| is_related(path));
        let about = About {
            id: collection.id(),
            name: collection.name(),
            description: head.commit.settings.description.clone(),
            owner: head.commit.owner.to_string(),
            outline,
            exported: Timestamp::now(),
        };
        let mut sender = Sender::start(OutputWriter(io), Some(&about))?;
        let (mut log, mut records, mut extensions) = (Log::default(), 0, HashMap::new());

        let with_earlier = self.with_earlier && matches!(clearance, Clearance::Full);
        collection.versions(with_earlier, |stored| {
            go_on(io)?;
            let stationer_store::Version { id, record, time, message, is_latest } = stored;
            // A record's earlier versions go with it, wherever it was then.
            let is_within = |latest: Record| within.contains(&latest.within);
            if !within.is_top() && !collection.get(id)?.is_some_and(is_within) {
                return Ok(());
            }
            let (restrictions, mut withheld) = (clearance.at(&record), BTreeSet::new());
            for file in &record.files {
                let cause = match restrictions.allow(&file.name, Use::Download) {
                    false => RESTRICTED,
                    true if file.awaited => AWAITED,
                    true => continue,
                };
                log.warn(Place::stored(&record.source_id).with_detail(&file.name), cause);
                withheld.insert(file.name.clone());
            }
            let extension = record.original.as_ref().and_then(|original| {
                let known = extensions.entry(original.format.clone());
                known.or_insert_with(|| usual_extension(node, &original.format)).clone()
            });
            let version =
                Version { id, record, extension, withheld, time, message: message.into() };
            records += u64::from(is_latest);
            sender
                .send(&version, |digest| files.open(digest))
                .map_err(|it| with_remedy(it, is_latest))
        })?;
        sender.finish()?;
        Ok(Written { records, problems: log.finish() })
    }
}

fn usual_extension(node: &Node, format: &Name) -> Option<String> {
    let handler = node.registry.handler(format, Direction::Read).ok()?;
    let listed = handler.description().manifest.formats.iter().find(|it| it.name == *format)?;
    listed.extensions.first().cloned()
}

fn with_remedy(error: stationer_package::Error, is_latest: bool) -> Error {
    let stationer_package::Error::Damaged { .. } = error else { return error.into() };
    let remedy = "attach the file again, or, if the collection is preserved, run `stationer audit`";
    let aside =
        if is_latest { "" } else { ". It is in an earlier version, which a bag leaves out" };
    Error::failed(format!("{error}; {remedy}{aside}"))
}
