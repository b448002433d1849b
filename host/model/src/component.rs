//! What can be known of a component from its bytes, without compiling or running it.

use std::collections::BTreeSet;

use semver::Version;
use serde::{Deserialize, Serialize};
use wasmparser::{Chunk, Parser, Payload};

use crate::Digest;
use crate::manifest::{self, Grant, Manifest, World};

/// The version of the WIT package that this host implements.
pub const WIT_VERSION: Version = Version::new(1, 0, 0);

/// The size of the largest component that a node will look at.
pub const MAX_COMPONENT_BYTES: u64 = 64 << 20;

const MAX_MANIFEST_BYTES: usize = 16 << 10;
const PACKAGE: &str = "stationer:plugin/";

/// A component's identity, offers and demands. Its publisher signs exactly this.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    /// The digest of its bytes.
    pub digest: Digest,
    /// Their number.
    pub size: u64,
    /// What it says about itself.
    #[serde(flatten)]
    pub manifest: Manifest,
    /// The roles that it exports.
    pub worlds: BTreeSet<World>,
    /// The powers that it imports.
    pub grants: BTreeSet<Grant>,
}

/// Why bytes are not a component that this host can run.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum DescriptionError {
    #[error("it is larger than the limit of {} MiB", MAX_COMPONENT_BYTES >> 20)]
    TooLarge,
    #[error(
        "it is a core WebAssembly module, not a component; build it with `stationer plugin build`"
    )]
    CoreModule,
    #[error("it is not WebAssembly")]
    NotWasm,
    #[error("it is not a well-formed WebAssembly component: {0}")]
    Malformed(#[from] wasmparser::BinaryReaderError),
    #[error("it ends too soon")]
    Truncated,
    #[error("it has no manifest; build it with `stationer plugin build`")]
    NoManifest,
    #[error("its manifest is unusable: {0}")]
    Manifest(String),
    #[error(
        "it was built for `{0}`, and this node has version {WIT_VERSION} of that interface; rebuild it, or upgrade the node"
    )]
    Version(String),
    #[error("it imports `{0}`, which no Stationer world offers")]
    UnknownImport(String),
    #[error(
        "it exports none of Stationer's interfaces ({PACKAGE}format, process, query, replication, handler), but {0}"
    )]
    NoWorld(String),
    #[error("it imports `{PACKAGE}{grant}`, which is not open to a {world} component")]
    ImportOutsideWorld { grant: Grant, world: World },
}

impl Description {
    /// Reads a component's manifest, imports and exports.
    pub fn of(bytes: &[u8]) -> Result<Self, DescriptionError> {
        let outline = Outline::of(bytes)?;
        let worlds = worlds(&outline.exports)?;
        let grants = grants(&outline.imports, &worlds)?;
        let manifest = match outline.manifests[..] {
            [] => return Err(DescriptionError::NoManifest),
            [json] if json.len() <= MAX_MANIFEST_BYTES => serde_json::from_slice(json)
                .map_err(|error| DescriptionError::Manifest(error.to_string()))?,
            [_] => {
                return Err(DescriptionError::Manifest(format!(
                    "it exceeds {MAX_MANIFEST_BYTES} bytes"
                )));
            }
            _ => return Err(DescriptionError::Manifest("there is more than one".into())),
        };
        Ok(Self { digest: Digest::of(bytes), size: bytes.len() as u64, manifest, worlds, grants })
    }

    /// Whether two descriptions are of one component. Hints and prose are not compared, since a
    /// signer's older program leaves out the manifest keys that it does not know.
    pub fn agrees_with(&self, other: &Self) -> bool {
        fn essence(it: &Description) -> impl PartialEq {
            let Manifest { name, version, formats, languages, operations, .. } = &it.manifest;
            let formats: Vec<_> =
                formats.iter().map(|format| (&format.name, format.reads, format.writes)).collect();
            let offers = [languages, operations]
                .map(|offers| offers.iter().map(|offer| &offer.name).collect::<Vec<_>>());
            (it.digest, it.size, name, version, &it.worlds, &it.grants, formats, offers)
        }
        essence(self) == essence(other)
    }

    /// The names of all that a component imports, whether or not this host offers it.
    pub fn imports(bytes: &[u8]) -> Result<Vec<&str>, DescriptionError> {
        Ok(Outline::of(bytes)?.imports)
    }
}

impl std::fmt::Display for Description {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.manifest.name, self.manifest.version)
    }
}

fn worlds(exports: &[&str]) -> Result<BTreeSet<World>, DescriptionError> {
    let mut worlds = BTreeSet::new();
    for export in exports {
        let interface = own_interface(export)?;
        worlds.extend(World::ALL.into_iter().filter(|world| Some(world.interface()) == interface));
    }
    match exports {
        _ if !worlds.is_empty() => Ok(worlds),
        [] => Err(DescriptionError::NoWorld("nothing at all".into())),
        _ => Err(DescriptionError::NoWorld(format!("`{}`", exports.join("`, `")))),
    }
}

fn grants(imports: &[&str], worlds: &BTreeSet<World>) -> Result<BTreeSet<Grant>, DescriptionError> {
    let mut grants = BTreeSet::new();
    for &import in imports {
        let unknown = || DescriptionError::UnknownImport(import.into());
        let grant = match own_interface(import)? {
            None if is_inert_wasi(import) => continue,
            Some("types" | "log") => continue,
            interface => Grant::ALL
                .into_iter()
                .find(|grant| Some(grant.name()) == interface)
                .ok_or_else(unknown)?,
        };
        if let Some(&world) = worlds.iter().find(|world| !world.may_import(grant)) {
            return Err(DescriptionError::ImportOutsideWorld { grant, world });
        }
        grants.insert(grant);
    }
    Ok(grants)
}

/// Whether `import` is a part of WASI that the sandbox links to nothing.
fn is_inert_wasi(import: &str) -> bool {
    let package = import
        .strip_prefix("wasi:")
        .and_then(|rest| rest.split_once('/'))
        .map(|(package, _)| package);
    matches!(package, Some("cli" | "clocks" | "filesystem" | "io" | "random" | "sockets"))
        && import.contains("@0.2.")
}

/// The interface that `name` refers to, if it is in Stationer's package.
fn own_interface(name: &str) -> Result<Option<&str>, DescriptionError> {
    let Some(rest) = name.strip_prefix(PACKAGE) else { return Ok(None) };
    let compatible = |version: Version| {
        version.major == WIT_VERSION.major
            && version.pre.is_empty()
            && (version.major, version.minor) <= (WIT_VERSION.major, WIT_VERSION.minor)
    };
    match rest.split_once('@') {
        Some((interface, version)) if version.parse().is_ok_and(compatible) => Ok(Some(interface)),
        _ => Err(DescriptionError::Version(name.into())),
    }
}

/// The outermost sections of a component.
#[derive(Default)]
struct Outline<'a> {
    imports: Vec<&'a str>,
    exports: Vec<&'a str>,
    manifests: Vec<&'a [u8]>,
}

impl<'a> Outline<'a> {
    fn of(mut bytes: &'a [u8]) -> Result<Self, DescriptionError> {
        if bytes.len() as u64 > MAX_COMPONENT_BYTES {
            return Err(DescriptionError::TooLarge);
        } else if Parser::is_core_wasm(bytes) {
            return Err(DescriptionError::CoreModule);
        } else if !Parser::is_component(bytes) {
            return Err(DescriptionError::NotWasm);
        }
        let (mut outline, mut parser) = (Self::default(), Parser::new(0));
        while let Chunk::Parsed { consumed, payload } = parser.parse(bytes, true)? {
            bytes = &bytes[consumed..];
            match payload {
                Payload::ComponentImportSection(section) => {
                    for import in section {
                        outline.imports.push(import?.name.name);
                    }
                }
                Payload::ComponentExportSection(section) => {
                    for export in section {
                        outline.exports.push(export?.name.name);
                    }
                }
                Payload::CustomSection(section) if section.name() == manifest::SECTION => {
                    outline.manifests.push(section.data())
                }
                Payload::ModuleSection { unchecked_range: inner, .. }
                | Payload::ComponentSection { unchecked_range: inner, .. } => {
                    let length = usize::try_from(inner.end - inner.start)
                        .map_err(|_| DescriptionError::TooLarge)?;
                    bytes = bytes.get(length..).ok_or(DescriptionError::Truncated)?;
                }
                Payload::End(_) => break,
                _ => {}
            }
        }
        Ok(outline)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refusal(imports: &[&str], export: &str) -> String {
        worlds(&[export]).and_then(|worlds| grants(imports, &worlds)).unwrap_err().to_string()
    }

    #[test]
    fn imports_are_the_grants_asked_for() {
        let imports =
            ["stationer:plugin/log@1.0.0", "stationer:plugin/state@1.0.0", "wasi:io/poll@0.2.6"];
        assert_eq!(grants(&imports, &[World::Service].into()).unwrap(), [Grant::State].into());
    }

    #[test]
    fn a_description_agrees_with_one_that_lacks_hints_but_not_with_one_that_lacks_an_offer() {
        let described = |formats: serde_json::Value| -> Description {
            let (digest, version) = (Digest::of(b""), "1.0.0");
            let json = serde_json::json!({ "digest": digest, "size": 0, "name": "x", "version": version, "worlds": [], "grants": [], "formats": formats });
            serde_json::from_value(json).unwrap()
        };
        let whole = described(serde_json::json!([{ "name": "a", "companions": ["xsd"] }]));
        assert!(whole.agrees_with(&described(serde_json::json!([{ "name": "a" }]))));
        assert!(!whole.agrees_with(&described(serde_json::json!([]))));
    }

    #[test]
    fn a_wrong_interface_is_named() {
        let format = "stationer:plugin/format@1.0.0";
        assert!(
            refusal(&[], "stationer:plugin/format@2.0.0")
                .contains("format@2.0.0`, and this node has version 1.0.0")
        );
        assert!(refusal(&[], "stationer:plugin/format@1.9.0").contains("format@1.9.0"));
        assert!(refusal(&[], "wasi:cli/run@0.2.0").ends_with("but `wasi:cli/run@0.2.0`"));
        assert!(
            refusal(&["wasi:http/outgoing-handler@0.2.0"], format)
                .contains("`wasi:http/outgoing-handler@0.2.0`")
        );
        assert!(
            refusal(&["stationer:plugin/fetch@1.0.0"], format)
                .contains("fetch`, which is not open to a format")
        );
    }
}
