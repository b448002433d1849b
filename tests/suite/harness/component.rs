use std::fs;

use serde_json::Value;
use stationer_model::manifest::SECTION;
use stationer_model::{Description, Digest};
use wasm_encoder::{ComponentSection, CustomSection};

use super::{Node, repository};

/// One of the committed components, which a test may change.
#[derive(Clone)]
pub struct Component {
    /// All but the manifest.
    pub code: Vec<u8>,
    pub manifest: Value,
}

impl Component {
    pub fn built(name: &str) -> Self {
        let mut code = fs::read(repository(&format!("plugins/built/{name}.wasm"))).unwrap();
        let manifest = Description::of(&code).unwrap().manifest;
        code.truncate(code.len() - manifest_section(&serde_json::to_vec(&manifest).unwrap()).len());
        Self { code, manifest: serde_json::to_value(manifest).unwrap() }
    }

    /// The same code with one key of its manifest changed, and so with another digest.
    pub fn with(&self, key: &str, value: impl Into<Value>) -> Self {
        let mut changed = self.clone();
        changed.manifest[key] = value.into();
        changed
    }

    pub fn bytes(&self) -> Vec<u8> {
        [self.code.clone(), manifest_section(self.manifest.to_string().as_bytes())].concat()
    }

    pub fn digest(&self) -> String {
        Digest::of(&self.bytes()).to_string()
    }

    /// Writes it into a node's scratch folder, and returns the path.
    pub fn save(&self, node: &Node) -> String {
        node.write(&format!("{}.wasm", self.digest()), self.bytes())
    }
}

fn manifest_section(json: &[u8]) -> Vec<u8> {
    let mut section = Vec::new();
    CustomSection { name: SECTION.into(), data: json.into() }.append_to_component(&mut section);
    section
}

impl Node {
    /// Makes a key, and returns its public half.
    pub fn new_key(&self, name: &str) -> String {
        self.json(&["key", "new", name])["public"].as_str().unwrap().into()
    }

    pub fn trust(&self, public: &str, name: &str) {
        self.json(&["trust", "add", public, "--name", name]);
    }

    pub fn publish(&self, component: &Component, key: &str) {
        assert_eq!(
            self.json(&["plugin", "publish", &component.save(self), "--key", key])["digest"],
            component.digest()
        );
    }

    /// Signs a component with a new key of this node's own, trusts that, and installs it.
    pub fn adopt(&self, component: &Component) {
        let name = component.manifest["name"].as_str().unwrap();
        self.trust(&self.new_key(name), name);
        self.publish(component, name);
        assert_eq!(self.json(&["plugin", "install", name])["status"], "active");
    }

    /// What `plugin list` says of the component called `name`; null if nothing.
    pub fn plugin(&self, name: &str) -> Value {
        self.json(&["plugin", "list"])["plugins"]
            .as_array()
            .unwrap()
            .iter()
            .rfind(|plugin| plugin["name"] == name)
            .cloned()
            .unwrap_or_default()
    }
}
