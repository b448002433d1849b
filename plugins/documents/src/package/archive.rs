//! The parts of a package, within limits on what they expand to.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use percent_encoding::percent_decode_str;
use stationer_sdk::text::Decoder;
use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Options, Result};
use zip::ZipArchive;

use crate::decode::Utf8;

/// How large a part may be that is read as a stream.
pub(super) const MAX_STREAMED_BYTES: u64 = 128 << 20;

/// How large a part may be that is parsed as a tree, such as the properties.
const MAX_TREE_BYTES: u64 = 4 << 20;

/// How much all the parts that are read may expand to. Pictures are never read.
const MAX_TOTAL_BYTES: u64 = 512 << 20;

pub(super) struct Archive {
    zip: ZipArchive<Cursor<Vec<u8>>>,
    /// By name in lower case, which is how the programs that write packages compare them.
    folded: HashMap<String, usize>,
    expanded_bytes: u64,
}

impl Archive {
    pub(super) fn open(bytes: Vec<u8>) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes))
            .map_err(|cause| Error::new("the file is damaged or cut short").with_detail(cause))?;
        let folded = (0..zip.len()).filter_map(|at| Some((fold(zip.name_for_index(at)?), at)));
        Ok(Self { folded: folded.collect(), zip, expanded_bytes: 0 })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.index(name).is_some()
    }

    /// Hands `read` the content of a part of at most `limit` bytes. Errors name the part.
    pub(super) fn read<T>(
        &mut self,
        name: &str,
        limit: u64,
        read: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let failure = |cause: &dyn Display| Error::new(format!("{name}: {cause}"));
        let index = self.index(name).ok_or_else(|| failure(&"the file lacks this part"))?;
        let part = self.zip.by_index(index).map_err(|cause| failure(&cause))?;
        let size = part.size();
        self.expanded_bytes = self.expanded_bytes.saturating_add(size);
        for (what, size, limit) in
            [("it", size, limit), ("the file", self.expanded_bytes, MAX_TOTAL_BYTES)]
        {
            if size > limit {
                return Err(failure(&format!(
                    "{what} expands past the limit of {} MiB",
                    limit >> 20
                )));
            }
        }
        read(&mut Declared { part, left: size }).map_err(|cause| failure(&cause))
    }

    /// Hands `read` the root element of a small part, if the package has it.
    pub(super) fn tree<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&Element<'_>) -> T,
    ) -> Result<Option<T>> {
        if !self.has(name) {
            return Ok(None);
        }
        self.read(name, MAX_TREE_BYTES, |part| {
            let text = io::read_to_string(Utf8::new(part, Decoder::new(&Options::default())?))?;
            Ok(Some(read(&Element::parse(&text)?)))
        })
    }

    fn index(&self, name: &str) -> Option<usize> {
        self.zip.index_for_name(name).or_else(|| self.folded.get(&fold(name)).copied())
    }
}

fn fold(name: &str) -> String {
    percent_decode_str(name).decode_utf8_lossy().to_lowercase().replace('\\', "/")
}

/// The name of the part that `reference`, in the part `base`, points to. It is never outside the package.
pub(super) fn resolve(base: &str, reference: &str) -> String {
    let mut path: Vec<_> = base.split('/').filter(|_| !reference.starts_with('/')).collect();
    path.pop();
    for step in reference.split('#').next().unwrap_or_default().split('/') {
        match step {
            "" | "." => {}
            ".." => drop(path.pop()),
            step => path.push(step),
        }
    }
    path.join("/")
}

/// Holds a part to the size that the archive declares for it.
struct Declared<R> {
    part: R,
    left: u64,
}

impl<R: Read> Read for Declared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.part.read(buffer)?;
        let too_long = || io::Error::other("it expands past the size that the file gives for it");
        self.left = self.left.checked_sub(length as u64).ok_or_else(too_long)?;
        Ok(length)
    }
}
