//! Whether a bag is complete and valid. `fetch.txt` is never followed.

use std::collections::BTreeMap;
use std::path::Path;

use encoding_rs::Encoding;

use super::{DECLARATION, INFO, PAYLOAD, tags};
use crate::Faults;
use crate::checksum::{self, Algorithm};
use crate::listing::{Listing, decode, lines};
use crate::names::{has_litter, is_plain};
use crate::package::Payload;

struct Bag<'a> {
    listing: &'a Listing,
    /// Version 1.0 or later, rather than a draft.
    is_standard: bool,
    encoding: Option<&'static Encoding>,
    /// The digests of each file that is both listed and there.
    listed: BTreeMap<&'a str, Vec<(Algorithm, String)>>,
    /// Systems rewrite their litter at will, so it is not checked, and its size is not known.
    lists_litter: bool,
}

pub(crate) fn validate(root: &Path, faults: &mut Faults) -> Payload {
    let (listing, mut payload) = (Listing::of(root, root, faults), Payload::default());
    let Some(mut bag) = faults.note(DECLARATION, Bag::declared_in(&listing)) else {
        return payload;
    };
    let mut algorithms = Vec::new();
    for name in listing.paths() {
        let Some((is_of_tags, algorithm)) = tags::manifest(name) else { continue };
        let Some(algorithm) = Algorithm::named(algorithm) else {
            payload.warnings.push(format!("{name} was not checked: its algorithm is not known"));
            continue;
        };
        if bag.read_manifest(name, algorithm, is_of_tags, faults).is_some() && !is_of_tags {
            algorithms.push((algorithm, name));
        }
    }
    if algorithms.is_empty() {
        let known = Algorithm::NAMES.join(", ");
        faults.add("manifest-*.txt", format!("there is no readable one for any of {known}"));
        return payload;
    }

    for (path, digests) in &bag.listed {
        faults.note(path, checksum::verify(&listing.place(path), digests));
    }
    let files: Vec<_> = listing.paths().filter(|path| path.starts_with(PAYLOAD)).collect();
    for path in &files {
        let digests = bag.listed.get(path).map_or(&[][..], Vec::as_slice);
        let lacking = algorithms.iter().find(|(it, _)| digests.iter().all(|(has, _)| has != it));
        if let Some((_, manifest)) = lacking.filter(|_| bag.is_standard || digests.is_empty()) {
            faults.add(path, format!("it is not listed in {manifest}"));
        }
    }
    faults.note(INFO, bag.check_oxum(&files));

    let top = root.file_name().unwrap_or("bag".as_ref()).to_string_lossy();
    let logical = |path: &str| (format!("{top}/{}", &path[PAYLOAD.len()..]), path.into());
    payload.add(files.into_iter().map(logical).collect());
    payload
}

impl<'a> Bag<'a> {
    fn declared_in(listing: &'a Listing) -> Result<Self, String> {
        let bytes = listing.read(DECLARATION)?;
        let text = decode(&bytes, None)?;
        let version = tags::value(&text, "BagIt-Version").ok_or("it states no BagIt-Version")?;
        let is_standard = match version.split_once('.') {
            Some(("0", _)) => false,
            Some(("1", _)) => true,
            _ => return Err(format!("version {version} is not known; 1.0 and its drafts are")),
        };
        let encoding = tags::value(&text, "Tag-File-Character-Encoding").map(|label| {
            Encoding::for_label(label.as_bytes())
                .ok_or(format!("the encoding {label} is not known"))
        });
        let (encoding, listed) = (encoding.transpose()?, BTreeMap::new());
        Ok(Self { listing, is_standard, encoding, listed, lists_litter: false })
    }

    /// `None` if it cannot be read at all.
    fn read_manifest(
        &mut self,
        name: &str,
        algorithm: Algorithm,
        is_of_tags: bool,
        faults: &mut Faults,
    ) -> Option<()> {
        let bytes = faults.note(name, self.listing.read(name))?;
        for (number, line) in lines(&faults.note(name, decode(&bytes, self.encoding))?) {
            let place = format_args!("{name}, line {number}");
            let Some((digest, path)) = tags::entry(line) else {
                if !line.starts_with('#') {
                    faults.add(place, "it is not a digest and a path");
                }
                continue;
            };
            let found =
                tags::readings(path, self.is_standard).find_map(|it| self.listing.find(&it));
            match found {
                _ if !is_plain(path) => faults.add(place, format!("{path} leads outside the bag")),
                _ if has_litter(found.unwrap_or(path)) => self.lists_litter |= !is_of_tags,
                Some(found) if !is_of_tags && !found.starts_with(PAYLOAD) => {
                    faults.add(place, format!("{path} is not in {PAYLOAD}"));
                }
                Some(found) => {
                    self.listed.entry(found).or_default().push((algorithm, digest.into()))
                }
                None if self.listing.find("fetch.txt").is_some() => faults.add(
                    path,
                    format!("it is missing, though {name} lists it; fetch.txt is never followed"),
                ),
                None => faults.add(path, format!("it is missing, though {name} lists it")),
            }
        }
        Some(())
    }

    fn check_oxum(&self, files: &[&str]) -> Result<(), String> {
        if self.listing.find(INFO).is_none() || self.lists_litter {
            return Ok(());
        }
        let bytes = self.listing.read(INFO)?;
        // Only ASCII matters here, so a name typed in another encoding is no fault.
        let text =
            decode(&bytes, self.encoding).unwrap_or_else(|_| String::from_utf8_lossy(&bytes));
        let Some(stated) = tags::value(&text, "Payload-Oxum") else { return Ok(()) };
        let (size, count) = (files.iter().map(|it| self.listing.size(it)).sum(), files.len());
        match stated.split_once('.').map(|(size, count)| (size.parse::<u64>(), count.parse())) {
            Some((Ok(a), Ok(b))) if (a, b) == (size, count) => Ok(()),
            _ => Err(format!("its Payload-Oxum is {stated}, and the payload's is {size}.{count}")),
        }
    }
}
