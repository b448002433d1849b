//! Giving files to a record that exists.

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Name, Options};

use super::{Processor, Stored, TEXT};
use crate::operation::InputReader;
use crate::records::{RecordView, find, missing};
use crate::transfer::{Log, Stream};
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
}

impl Operation for Attach {
    type Output = RecordView;

    fn run(self, node: &Node, io: &dyn Io) -> Result<RecordView> {
        let not_found = || missing(&self.id, self.collection.as_ref());
        let held = find(node, &self.id, self.collection.as_ref())?.ok_or_else(not_found)?;
        self.remove
            .iter()
            .try_for_each(|name| super::choose_file(&held.record, Some(name)).map(drop))?;

        let (mut files, mut log) = (Vec::<Attachment>::new(), Log::default());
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
            files.push(document.file);
        }

        let changed = held.change(node, "attach", |before| {
            let mut after = before.clone();
            after.files.retain(|file| !self.remove.contains(&file.name));
            files.into_iter().for_each(|file| after.attach(file));
            Ok(after)
        });
        let record = changed?.ok_or_else(not_found)?;
        log.finish()
            .problems
            .iter()
            .for_each(|problem| io.progress(Progress::Notice(problem.to_string())));
        Ok(record)
    }
}
