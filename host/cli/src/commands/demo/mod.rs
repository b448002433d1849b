//! `demo`: a narrated tour. Every step is a real command, run against real processes.

mod stage;

use clap::Args;
use stationer_node::Result;
use tokio::runtime::Runtime;

use self::stage::Stage;
use super::serve::stop_signal;
use crate::Exit;

/// A file's path in the tour's folder, and its bytes.
macro_rules! sample {
    ($folder:literal, $name:literal) => {
        ($name, include_bytes!(concat!("../../../../../", $folder, $name)))
    };
}

const FILES: &[(&str, &[u8])] = &[
    sample!("examples/collections/", "observatory.mrk"),
    sample!("examples/collections/", "university.xml"),
    sample!("examples/collections/", "gifts.acc"),
    sample!("examples/collections/", "reading-room/comet-watching.mtd"),
    sample!("examples/collections/", "reading-room/comet-watching.pdf"),
    sample!("examples/collections/", "reading-room/tide-tables.pdf"),
    sample!("examples/workflows/", "thesis.pdf"),
    sample!("examples/plugins/", "herbarium/plugin.toml"),
    sample!("examples/plugins/", "herbarium/mapping.toml"),
    sample!("examples/plugins/herbarium/fixtures/", "sheets.xml"),
    sample!("plugins/built/", "accessions.wasm"),
];
const ADMINISTRATOR: &str = "curator";

#[derive(Args)]
pub struct Arguments {
    /// Exit after the tour, instead of leaving the nodes running
    #[arg(long)]
    once: bool,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        // Caught from the start, so that an interrupted tour still clears its folder away.
        let runtime = Runtime::new()?;
        let interrupted = stop_signal(&runtime, false)?;
        let mut stage = Stage::new()?;
        FILES.iter().try_for_each(|(name, bytes)| stage.put(name, bytes))?;
        let url = tour(&mut stage)?;
        if !self.once {
            invite(&stage, &url)?;
            runtime.block_on(interrupted);
        }
        Ok(Exit::Done)
    }
}

/// Returns the address of the museum's site.
fn tour(stage: &mut Stage) -> Result<String> {
    stage.say("1. Three libraries start a node each, on this machine only")?;
    let observatory = stage.serve("observatory", None)?;
    stage.serve("university", observatory.addresses.first())?;
    let museum = stage.serve("museum", observatory.addresses.first())?;

    stage.say("2. Two of them import their catalogues: one MARC, one Dublin Core")?;
    stage.run(
        "observatory",
        &["import", "observatory.mrk", "--collection", "rare-books", "--public"],
    )?;
    stage.run(
        "university",
        &["import", "university.xml", "--collection", "manuscripts", "--public"],
    )?;

    stage.say("3. The museum's register is in a format of its own, which no node can read")?;
    stage.tell("(It asks every built-in component, and compiles each at its first use. That takes a moment.)")?;
    let import = ["import", "gifts.acc", "--collection", "gifts", "--public"];
    stage.run_expecting_refusal("museum", &import)?;

    stage.say("4. The university has written a handler for it, and signs that")?;
    let key = stage.run("university", &["key", "new", "press"])?;
    stage.run("university", &["plugin", "publish", "accessions.wasm", "--key", "press"])?;

    stage.say("5. The museum runs nothing from a key that it does not trust")?;
    stage.run_expecting_refusal("museum", &["plugin", "install", "accessions"])?;

    stage.say(
        "6. Once it trusts the key, the handler travels over, is verified, and works at once",
    )?;
    stage.run("museum", &["trust", "add", key.trim(), "--name", "university"])?;
    stage.run("museum", &["plugin", "install", "accessions"])?;
    stage.run("museum", &import)?;

    stage.say(
        "7. The museum adds documents to read, and the university publishes another handler",
    )?;
    stage.run(
        "museum",
        &["import", "reading-room", "thesis.pdf", "--collection", "reading-room", "--public"],
    )?;
    stage.run("university", &["plugin", "build", "herbarium"])?;
    stage.run(
        "university",
        &["plugin", "publish", "herbarium/target/herbarium.wasm", "--key", "press"],
    )?;

    stage.say("8. One search covers all three, ranked as one catalogue")?;
    stage.run("observatory", &["search", "comet*", "--facet", "collection"])?;
    Ok(museum.http)
}

/// Hands the museum's site over to whoever watched the tour.
fn invite(stage: &Stage, url: &str) -> Result<()> {
    stage.say("9. The three nodes are still running, and the museum's site is yours")?;
    let password = stage.add_administrator("museum", ADMINISTRATOR)?;
    let (program, folder) = (stage.program().display(), stage.folder().display());
    stage.tell(&format!(
        "
Open      {url}/
Name      {ADMINISTRATOR}
Password  {password}

Read      Search for comets, and open the short guide. One page is closed to readers.
Install   Under Node, Components, the university's herbarium handler is waiting.
Import    Then, under Desk, drop {folder}/sheets.xml into a collection.
Type      {program} --data {folder}/museum status

Ctrl-C stops the nodes and removes their data."
    ))
}
