//! What a package of Stationer's holds, whichever its packaging.

use std::io::{BufWriter, Read, Seek, Write};
use std::path::Path;

use jiff::Timestamp;
use stationer_model::{Digest, RecordId, vocabulary};

use crate::Result;
use crate::description::{
    COLLECTION, Collection, Description, INDEX, LAYOUT, Line, README, RECORD, pretty,
};
use crate::error::at;
use crate::stream::{About, Receiver, Version};

/// Where a packaging puts things. Files come in units: each record, and last the collection.
pub(crate) trait Layout {
    /// The part of the README that is about it.
    const EXPLANATION: &str;

    fn root(&self) -> &Path;

    /// Starts a unit, and returns its folder. `None` is the collection.
    fn open(&mut self, record: Option<RecordId>) -> String;

    /// Starts a version of the unit, which has only the files that are put from here on.
    fn version(&mut self, time: Timestamp, message: &str) -> Result<()>;

    /// Adds a file. With a `digest`, the same content can be repeated within the unit.
    fn put(&mut self, path: &str, digest: Option<Digest>, content: impl Read) -> Result<()>;

    /// Adds a file with content that the unit has had. Returns whether it has.
    fn repeat(&mut self, path: &str, digest: Digest) -> Result<bool>;

    /// Ends the unit.
    fn close(&mut self) -> Result<()>;

    /// Ends the package.
    fn finish(self, readme: &str) -> Result<()>;
}

pub(crate) fn write<L: Layout>(
    mut layout: L,
    mut stream: Receiver<impl Read>,
    about: About,
) -> Result<()> {
    let root = layout.root().to_owned();
    let mut index = BufWriter::new(tempfile::tempfile_in(&root).map_err(at(&root))?);
    let (mut next, mut records) = (stream.version()?, 0);
    while let Some(mut version) = next {
        let (id, folder) = (version.id, layout.open(Some(version.id)));
        loop {
            write_version(&mut layout, &mut stream, &version)?;
            next = stream.version()?;
            let Some(later) = next.take_if(|next| next.id == id) else { break };
            version = later;
        }
        layout.close()?;
        let title = version.record.fields.first("dc:title").map(String::from);
        let line = Line { id, source_id: version.record.source_id, title, folder };
        let line = serde_json::to_string(&line).expect("text serializes");
        writeln!(index, "{line}").map_err(at(&root))?;
        records += 1;
    }
    index.rewind().map_err(at(&root))?;

    let readme = include_str!("readme.txt")
        .replace("{layout}\n", L::EXPLANATION)
        .replace("{restriction}", vocabulary::RESTRICTION);
    layout.open(None);
    layout.version(about.exported, "export")?;
    layout.put(README, None, readme.as_bytes())?;
    layout.put(INDEX, None, index.get_ref())?;
    let collection = Collection { stationer_package: LAYOUT, about, records };
    layout.put(COLLECTION, None, pretty(&collection).as_slice())?;
    layout.close()?;
    layout.finish(&readme)
}

fn write_version(
    layout: &mut impl Layout,
    stream: &mut Receiver<impl Read>,
    version: &Version,
) -> Result<()> {
    let description = Description::of(version);
    layout.version(version.time, &version.message)?;
    for (digest, path) in description.contents() {
        match stream.content(digest)? {
            Some(content) => layout.put(path, Some(digest), content)?,
            None => layout.repeat(path, digest).map(drop)?,
        }
    }
    let original = description.original.as_ref().zip(version.record.original.as_ref());
    let original = original.map(|(source, original)| (source.path.as_str(), &original.bytes));
    for (path, bytes) in original.into_iter().chain([(RECORD, &description.to_json())]) {
        let digest = Digest::of(bytes);
        if !layout.repeat(path, digest)? {
            layout.put(path, Some(digest), bytes.as_slice())?;
        }
    }
    Ok(())
}
