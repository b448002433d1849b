//! Validating one object: every version's content, and every inventory.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;

use super::inventory::{Inventory, entries};
use super::{INVENTORY, OBJECT_DECLARATIONS, check_declaration};
use crate::Faults;
use crate::checksum::{self, Algorithm};
use crate::listing::{Listing, decode};
use crate::names::is_plain;

const MUTABLE_HEAD: &str = "extensions/0005-mutable-head/head/inventory.json";

pub(super) struct Object<'a> {
    pub(super) listing: &'a Listing,
    /// Its path in the package: empty, or with a last slash.
    pub(super) folder: &'a str,
    pub(super) faults: &'a mut Faults,
}

impl<'a> Object<'a> {
    /// Its identifier; and the logical paths of its head, with the places where they lie.
    pub(super) fn validate(mut self) -> Option<(String, BTreeMap<String, String>)> {
        let declared = check_declaration(OBJECT_DECLARATIONS, |it| self.listing.read(it).ok());
        self.note(OBJECT_DECLARATIONS[0], declared);
        if self.listing.find(MUTABLE_HEAD).is_some() {
            self.fault(MUTABLE_HEAD, "the object has changes that are in no version; commit them");
        }
        let (inventory, algorithm, bytes) = self.inventory(INVENTORY)?;
        for name in inventory.versions.keys() {
            let path = format!("{name}/{INVENTORY}");
            if self.listing.find(&path).is_some()
                && let Some((.., own)) = self.inventory(&path)
                && *name == inventory.head
                && own != bytes
            {
                self.fault(INVENTORY, format!("it differs from {path}"));
            }
        }
        let places = self.check_content(&inventory, algorithm);
        for (name, version) in &inventory.versions {
            for (path, digest) in entries(&version.state) {
                if !is_plain(path) {
                    self.fault(INVENTORY, format!("{path} of {name} leads outside the object"));
                } else if !places.contains_key(&digest.to_ascii_lowercase()) {
                    self.fault(INVENTORY, format!("{path} of {name} is not in the manifest"));
                }
            }
        }

        let mut files = BTreeMap::new();
        for (path, digest) in entries(self.note(INVENTORY, inventory.head_state())?) {
            if let Some(Some(place)) = places.get(&digest.to_ascii_lowercase())
                && files.insert(path.into(), format!("{}{place}", self.folder)).is_some()
            {
                self.fault(INVENTORY, format!("its head has {path} twice"));
            }
        }
        Some((inventory.id, files))
    }

    /// Reads an inventory, and checks it against its sidecar.
    fn inventory(&mut self, path: &str) -> Option<(Inventory, Algorithm, Vec<u8>)> {
        let bytes = self.note(path, self.listing.read(path))?;
        let text = self.note(path, decode(&bytes, None))?;
        let parsed = serde_json::from_str(&text).map_err(|it| format!("it is no inventory: {it}"));
        let inventory: Inventory = self.note(path, parsed)?;
        let algorithm = Algorithm::named(&inventory.digest_algorithm)
            .filter(|it| matches!(it.name, "sha256" | "sha512"))
            .ok_or("its digestAlgorithm is neither sha512 nor sha256");
        let algorithm = self.note(path, algorithm)?;

        let sidecar = format!("{path}.{}", algorithm.name);
        let stated = self.note(&sidecar, self.listing.read(&sidecar))?;
        let stated = self.note(&sidecar, decode(&stated, None))?;
        let stated = stated.split_whitespace().next().unwrap_or_default();
        if !stated.eq_ignore_ascii_case(&algorithm.of(&bytes)) {
            self.fault(path, format!("it has changed: it does not have the digest in {sidecar}"));
        }
        Some((inventory, algorithm, bytes))
    }

    /// Returns each digest of the manifest, with a file that has it unless all are missing.
    fn check_content(
        &mut self,
        inventory: &Inventory,
        algorithm: Algorithm,
    ) -> HashMap<String, Option<&'a str>> {
        let (listing, mut places) = (self.listing, HashMap::new());
        let mut listed = BTreeMap::<_, Vec<_>>::new();
        for (path, digest) in entries(&inventory.manifest) {
            let found = listing.find(path);
            let place: &mut Option<_> = places.entry(digest.to_ascii_lowercase()).or_default();
            *place = place.or(found);
            match found {
                Some(found) => listed.entry(found).or_default().push((algorithm, digest.into())),
                None if is_plain(path) => self.fault(path, "it is missing"),
                None => self.fault(INVENTORY, format!("{path} leads outside the object")),
            }
        }
        // The specification has readers ignore algorithms that they do not know.
        let fixity = inventory.fixity.iter();
        for (algorithm, paths) in fixity.filter_map(|(it, all)| Some((Algorithm::named(it)?, all)))
        {
            for (path, digest) in entries(paths) {
                match listing.find(path).and_then(|found| listed.get_mut(found)) {
                    Some(digests) => digests.push((algorithm, digest.into())),
                    None => self.fault(path, "it has a fixity value, but is not in the object"),
                }
            }
        }
        for (path, digests) in &listed {
            self.note(path, checksum::verify(&listing.place(path), digests));
        }

        let content = inventory.content_directory.as_deref().unwrap_or("content");
        for path in listing.paths().filter(|path| !listed.contains_key(path)) {
            let is_expected = match path.split('/').collect::<Vec<_>>()[..] {
                ["logs" | "extensions", _, ..] => true,
                [name] => name.starts_with(INVENTORY) || name.starts_with("0="),
                [version, ..] if !inventory.versions.contains_key(version) => false,
                [_, name] => name.starts_with(INVENTORY),
                [_, folder, ..] => folder != content,
                [] => false,
            };
            if !is_expected {
                self.fault(path, "it is not listed in the inventory");
            }
        }
        places
    }

    fn fault(&mut self, path: &str, cause: impl Display) {
        self.faults.add(format_args!("{}{path}", self.folder), cause);
    }

    fn note<T>(&mut self, path: &str, outcome: Result<T, impl Display>) -> Option<T> {
        outcome.map_err(|cause| self.fault(path, cause)).ok()
    }
}
