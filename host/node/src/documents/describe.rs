//! From a document to an attachment, and to a record of its own.

use std::io::Read;
use std::path::Path;

use stationer_model::{Attachment, Digest, Field, Fields, Options, Record};
use stationer_sandbox::Output;

use super::processing::{Keeping, head_of};
use super::{FullText, Processor, TEXT};
use crate::transfer::{Log, Place};
use crate::{Input, Node, Result};

const UNKNOWN_TYPE: &str = "application/octet-stream";

/// A document that is safe on disk, and has yet to be read.
pub(crate) struct Stored {
    input: Input,
    file: Attachment,
    is_repeat: bool,
    processor: Option<Processor>,
}

/// A document, with all that its processor found.
pub(crate) struct Examined {
    input: Input,
    pub(crate) file: Attachment,
    is_repeat: bool,
    properties: Vec<(String, String)>,
    warnings: Vec<String>,
    text: FullText,
}

impl Stored {
    /// Stores `bytes`, without holding them in memory.
    pub(crate) fn new(
        node: &Node,
        input: &Input,
        bytes: impl Read,
        processor: Option<Processor>,
    ) -> Result<Self> {
        let (digest, size, is_repeat) = node.library.files.put_noting_repeat(bytes)?;
        let name =
            if input.file_name.is_empty() { digest.to_string() } else { input.file_name.clone() };
        let media_type =
            processor.as_ref().map_or(UNKNOWN_TYPE, |processor| &processor.media_type).into();
        Ok(Self {
            input: input.clone(),
            file: Attachment { name, digest, size, media_type, text: None, awaited: false },
            is_repeat,
            processor,
        })
    }

    /// Extracts and stores its text. A document that cannot be read is kept, with a warning.
    pub(crate) fn examine(self, node: &Node, options: &Options) -> Result<Examined> {
        let outputs = self
            .processor
            .map(|processor| processor.derive(node, self.file.digest, options, Keeping::Always));
        let mut examined = Examined {
            input: self.input,
            file: self.file,
            is_repeat: self.is_repeat,
            properties: Vec::new(),
            warnings: Vec::new(),
            text: FullText::default(),
        };
        match outputs.transpose() {
            Ok(outputs) => outputs.into_iter().flatten().for_each(|output| examined.take(output)),
            Err(error) => examined
                .warnings
                .push(format!("the file is stored, but its text cannot be searched: {error}")),
        }
        examined.file.text = std::mem::take(&mut examined.text).store(&node.library.files)?;
        Ok(examined)
    }
}

/// Extracts and stores the text of a stored file, if a processor finds any.
pub(crate) fn extract_text(node: &Node, file: &Attachment) -> Result<Option<Digest>> {
    let file = Attachment { awaited: false, ..file.clone() };
    let processor =
        Processor::find(node, TEXT, &head_of(node, &file)?, &file.name).unwrap_or_default();
    let stored = Stored { input: Input::default(), file, is_repeat: false, processor };
    Ok(stored.examine(node, &Options::new())?.file.text)
}

impl Examined {
    fn take(&mut self, output: Output) {
        let text = String::from_utf8_lossy(&output.bytes).into_owned();
        match output.kind.as_str() {
            TEXT => self.text.push(output.part, text),
            "properties" => self.properties.extend(output.properties),
            "warning" => self.warnings.push(text.chars().take(1000).collect()),
            _ => {}
        }
    }

    /// Its digest, if the node had its bytes before.
    pub(crate) fn repeat(&self) -> Option<Digest> {
        self.is_repeat.then_some(self.file.digest)
    }

    pub(crate) fn place(&self) -> Place {
        Place::file(&self.input.label)
    }

    pub(crate) fn tell(&self, log: &mut Log) {
        self.warnings.iter().for_each(|warning| log.warn(self.place(), warning));
    }

    /// What identifies it among its collection's sources: its path, or for a stream its digest.
    pub(crate) fn source_id(&self) -> String {
        match self.input.path.as_str() {
            "" => format!("{}{}", Record::DERIVED_ID_PREFIX, self.file.digest),
            path => path.into(),
        }
    }

    /// A record of its properties, for a document that came with no description.
    pub(crate) fn into_record(self) -> Record {
        let fields = fields(&self.properties, &self.file.name, &self.file.media_type);
        Record { source_id: self.source_id(), fields, files: vec![self.file], ..Record::default() }
    }
}

/// A document's properties as fields. Without a title, its name serves.
pub(crate) fn fields(properties: &[(String, String)], file_name: &str, media_type: &str) -> Fields {
    let is_field = |(name, value): &&(String, String)| {
        name.contains(':') && !name.starts_with('@') && !value.is_empty()
    };
    let mut fields: Fields =
        properties.iter().filter(is_field).map(|(name, value)| Field::text(name, value)).collect();
    let stem = Path::new(file_name).file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    for (name, value) in [("dc:title", stem), ("dc:format", media_type)] {
        if fields.first(name).is_none() && !value.is_empty() {
            fields.push(Field::text(name, value));
        }
    }
    fields
}
