//! Giving files to a record that exists.

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Name, Options};

use super::{Processor, Stored, TEXT, Twins};
use crate::access::{Role, Rule};
use crate::operation::InputReader;
use crate::records::{
    RecordView, check_version, doubt_about_restrictions, find_to_change, missing,
};
use crate::transfer::{Log, Place, Stream};
use crate::{Error, Io, Node, Operation, Progress, Result};

/// Stores the inputs as files of a record, and indexes their text. One replaces a file of its name.
#[derive(Debug, Serialize, Deserialize)]
pub struct Attach {
    /// The record's identifier, or its source identifier.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// The names of files to take off the record first.
    pub remove: Vec<String>,
    /// The [version](RecordView::version) that the record must still be.
    pub if_version: Option<String>,
}

impl Operation for Attach {
    type Output = RecordView;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<RecordView> {
        let (within, if_version) = (self.collection.as_ref(), self.if_version.as_deref());
        let held = find_to_change(node, &io.caller(), &self.id, within)?;
        // Checked here too, so that no file is stored in vain.
        check_version(held.id, &held.record, if_version)?;
        self.remove
            .iter()
            .try_for_each(|name| super::choose_file(&held.record, Some(name)).map(drop))?;

        let _lease = node.library.files.lease();
        let (mut files, mut log) = (Vec::<Attachment>::new(), Log::default());
        let mut repeats = Vec::new();
        while let Some(input) = io.next_input()? {
            let store = || {
                let stream = Stream::open(InputReader(io))?;
                let processor = Processor::find(node, TEXT, stream.raw_head(), &input.file_name)?;
                Stored::new(node, &input, stream.into_raw(), processor)?
                    .examine(node, &Options::new())
            };
            let document = store().map_err(|error: Error| error.during(&input.label))?;
            let Attachment { name, digest, .. } = &document.file;
            if files.iter().any(|file| file.name == *name && file.digest != *digest) {
                return Err(Error::invalid(format!(
                    "{}: another of the files is also named {name}, and a record's files need \
                     different names; nothing was attached",
                    input.label
                )));
            }
            document.tell(&mut log);
            repeats.extend(document.repeat());
            files.push(document.file);
        }

        let changed = held.change(node, io, "attach", if_version, |before| {
            let mut after = before.clone();
            after.files.retain(|file| !self.remove.contains(&file.name));
            files.into_iter().for_each(|file| after.attach(file));
            let place = Place::stored(&after.source_id);
            Twins::new(&held.collection).check(&after, Some(before), &repeats, &place, &mut log)?;
            if let Some(doubt) = doubt_about_restrictions(&after) {
                log.warn(place, &doubt);
            }
            Ok(after)
        });
        let record = changed?.ok_or_else(|| missing(&self.id, within))?;
        log.finish()
            .problems
            .iter()
            .for_each(|problem| io.progress(Progress::Notice(problem.to_string())));
        Ok(record)
    }
}
