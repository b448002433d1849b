//! The digests that manifests and inventories use, in lower-case hexadecimal.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use data_encoding::HEXLOWER;
use sha2::digest::DynDigest;
use sha2::{Digest, Sha512};

use crate::error::{Result, at};

const CHUNK_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Algorithm {
    pub(crate) name: &'static str,
}

impl Algorithm {
    pub(crate) const NAMES: [&str; 6] = ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"];

    /// In any case, and with or without a hyphen.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('-', "");
        Self::NAMES.into_iter().find(|known| *known == name).map(|name| Self { name })
    }

    pub(crate) fn of(self, bytes: &[u8]) -> String {
        let mut hasher = self.start();
        hasher.update(bytes);
        finish(hasher)
    }

    fn start(self) -> Box<dyn DynDigest> {
        match self.name {
            "md5" => Box::new(md5::Md5::new()),
            "sha1" => Box::new(sha1::Sha1::new()),
            "sha224" => Box::new(sha2::Sha224::new()),
            "sha256" => Box::new(sha2::Sha256::new()),
            "sha384" => Box::new(sha2::Sha384::new()),
            _ => Box::new(Sha512::new()),
        }
    }
}

/// What Stationer's own packages use.
pub(crate) const SHA512: Algorithm = Algorithm { name: "sha512" };

/// What names the files of records.
pub(crate) const SHA256: Algorithm = Algorithm { name: "sha256" };

fn finish(mut hasher: Box<dyn DynDigest>) -> String {
    let mut digest = vec![0; hasher.output_size()];
    hasher.finalize_into_reset(&mut digest).expect("the buffer has the digest's size");
    HEXLOWER.encode(&digest)
}

/// Passes all of `content` to `visit`, and returns its size.
pub(crate) fn chunks<E>(
    content: impl Read,
    unreadable: impl FnOnce(io::Error) -> E,
    mut visit: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<u64, E> {
    let (mut content, mut size) = (BufReader::with_capacity(CHUNK_BYTES, content), 0);
    loop {
        let length = match content.fill_buf() {
            Ok([]) => return Ok(size),
            Ok(chunk) => visit(chunk).map(|()| chunk.len())?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            Err(error) => return Err(unreadable(error)),
        };
        content.consume(length);
        size += length as u64;
    }
}

/// Reads a file once, and fails unless it has all the `listed` digests.
pub(crate) fn verify(path: &Path, listed: &[(Algorithm, String)]) -> Result<(), String> {
    let unreadable = |error| format!("it cannot be read: {error}");
    let mut hashers: Vec<_> = listed.iter().map(|(algorithm, _)| algorithm.start()).collect();
    chunks(File::open(path).map_err(unreadable)?, unreadable, |chunk| {
        hashers.iter_mut().for_each(|hasher| hasher.update(chunk));
        Ok(())
    })?;
    for (found, (Algorithm { name }, listed)) in hashers.into_iter().map(finish).zip(listed) {
        if !found.eq_ignore_ascii_case(listed) {
            return Err(format!(
                "it has changed: its {name} is {found:.16}…, and {listed:.16}… is listed"
            ));
        }
    }
    Ok(())
}

/// A new file that is hashed as it is written.
pub(crate) struct NewFile {
    path: Box<Path>,
    file: io::BufWriter<File>,
    hasher: Box<dyn DynDigest>,
}

impl NewFile {
    /// Makes its folders too. It never replaces a file.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let file = File::create_new(path).or_else(|_| {
            fs::create_dir_all(path.with_file_name("")).and_then(|()| File::create_new(path))
        });
        let file = io::BufWriter::new(file.map_err(at(path))?);
        Ok(Self { path: path.into(), file, hasher: SHA512.start() })
    }

    /// A whole file at once. Returns its SHA-512 and its size.
    pub(crate) fn with(path: &Path, content: impl Read) -> Result<(String, u64)> {
        let mut file = Self::create(path)?;
        let size = chunks(content, Into::into, |chunk| file.append(chunk))?;
        Ok((file.finish()?, size))
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.hasher.update(bytes);
        self.file.write_all(bytes).map_err(at(&self.path))
    }

    /// Returns its SHA-512.
    pub(crate) fn finish(mut self) -> Result<String> {
        self.file.flush().map_err(at(&self.path))?;
        Ok(finish(self.hasher))
    }
}
