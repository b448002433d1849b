//! A plugin project in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use walkdir::WalkDir;

use crate::harness::{Node, Run, repository, text};

/// Generated projects share their compiled dependencies here. Tests run at the same time, so each
/// needs a project name of its own.
pub fn cargo_target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins")
}

pub struct Project {
    pub node: Node,
    pub folder: String,
}

impl Project {
    pub fn new(folder: &str, flags: &[&str]) -> Self {
        let node = Node::new();
        node.json(&[&["plugin", "new", folder], flags].concat());
        Self { node, folder: folder.into() }
    }

    /// A copy of a project in the repository.
    pub fn copy_of(path: &str) -> Self {
        let (project, source) =
            (Self { node: Node::new(), folder: "copy".into() }, repository(path));
        let walk =
            WalkDir::new(&source).into_iter().filter_entry(|entry| entry.file_name() != "target");
        for file in walk.map(Result::unwrap).filter(|entry| entry.file_type().is_file()) {
            project.write(
                &text(file.path().strip_prefix(&source).unwrap()),
                fs::read(file.path()).unwrap(),
            );
        }
        project
    }

    /// A copy of a project whose component is built already, and so needs no compiler.
    pub fn frozen(name: &str) -> Self {
        Self::copy_of(&format!("tests/fixtures/wit-1.0.0/{name}"))
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.node.path(&self.folder).join(file)
    }

    pub fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    pub fn write(&self, file: &str, bytes: impl AsRef<[u8]>) {
        self.node.write(&format!("{}/{file}", self.folder), bytes);
    }

    /// Replaces text that must be there, in one step, as an editor saves.
    #[track_caller]
    pub fn edit(&self, file: &str, old: &str, new: &str) {
        let before = self.read(file);
        assert!(before.contains(old), "{file} lacks {old:?}");
        self.write(".saving", before.replace(old, new));
        fs::rename(self.path(".saving"), self.path(file)).unwrap();
    }

    /// `stationer plugin VERB FOLDER FLAGS…`
    pub fn command(&self, verb: &str, flags: &[&str]) -> Command {
        let mut command = self.node.command(&[&["plugin", verb, &self.folder], flags].concat());
        command.env("CARGO_TARGET_DIR", cargo_target());
        command
    }

    pub fn run(&self, verb: &str, flags: &[&str]) -> Run {
        Run::of(format!("plugin {verb}"), self.command(verb, flags).output().unwrap())
    }

    /// Builds it, signs it with a key that its node trusts, and installs it there.
    pub fn install(&self) -> Value {
        let built = self.run("build", &["--json"]).exits(0).json();
        self.node.trust(&self.node.new_key("author"), "author");
        let path = built["path"].as_str().unwrap();
        let published = self.node.json(&["plugin", "publish", path, "--key", "author"]);
        assert_eq!(published["digest"], built["digest"]);
        self.node.json(&["plugin", "install", built["name"].as_str().unwrap()])
    }
}
