use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::harness::{Asked, Canned, Node, Run, Server};

/// The servers' clock, which is years behind the node's.
pub const NOW: &str = "2020-03-10T12:00:00Z";

/// A repository that answers `ListRecords` from a script.
pub struct Repository {
    pub server: Server,
    script: Arc<Mutex<VecDeque<Canned>>>,
}

impl Repository {
    /// With a granularity of seconds.
    pub fn new() -> Self {
        Self::identified_by(identify("YYYY-MM-DDThh:mm:ssZ"))
    }

    pub fn identified_by(identify: Canned) -> Self {
        let script = Arc::new(Mutex::new(VecDeque::new()));
        let answers = Arc::clone(&script);
        let format =
            |it| format!("<metadataFormat><metadataPrefix>{it}</metadataPrefix></metadataFormat>");
        let formats = ["oai_dc", "mets"].map(format).concat();
        let formats = answer(NOW, &format!("<ListMetadataFormats>{formats}</ListMetadataFormats>"));
        let server = Server::start(move |asked| match asked.parameter("verb").as_deref() {
            Some("Identify") => identify.clone(),
            Some("ListMetadataFormats") => formats.clone(),
            _ => answers.lock().unwrap().pop_front().unwrap_or(Canned::new(410, "off the script")),
        });
        Self { server, script }
    }

    /// Harvests into `collection`, and asserts that exactly `answers` were asked for.
    #[track_caller]
    pub fn harvest(
        &self,
        node: &Node,
        collection: &str,
        flags: &[&str],
        answers: impl IntoIterator<Item = Canned>,
    ) -> Run {
        self.will_answer(answers);
        let run = harvest(node, &self.server.url("/oai"), collection, flags);
        assert_eq!(self.script.lock().unwrap().len(), 0, "answers are left: {run:?}");
        run
    }

    pub fn will_answer(&self, answers: impl IntoIterator<Item = Canned>) {
        self.script.lock().unwrap().extend(answers);
    }

    pub fn lists(&self) -> Vec<Asked> {
        let is_list = |asked: &Asked| asked.parameter("verb").unwrap() == "ListRecords";
        self.server.asked().into_iter().filter(is_list).collect()
    }

    /// One argument of each `ListRecords` so far; empty where it was absent.
    pub fn arguments(&self, name: &str) -> Vec<String> {
        self.lists().iter().map(|asked| asked.parameter(name).unwrap_or_default()).collect()
    }
}

pub fn harvest(node: &Node, url: &str, collection: &str, flags: &[&str]) -> Run {
    node.run(&[&["--json", "harvest", url, "--collection", collection], flags].concat())
}

/// A node that does not wait before it asks again.
pub fn hasty_node() -> Node {
    let node = Node::new();
    node.json(&["plugin", "configure", "oai-harvester", "--set", "backoff-seconds=0"]);
    node
}

/// Added, updated, unchanged, deleted and skipped.
#[track_caller]
pub fn counts(run: Run) -> [u64; 5] {
    let status = if run.stderr.contains("warning: skipped") { 3 } else { 0 };
    let report = run.exits(status).json();
    assert_eq!(report["skipped"] != 0, status == 3, "{report}");
    ["added", "updated", "unchanged", "deleted", "skipped"].map(|key| report[key].as_u64().unwrap())
}

#[track_caller]
pub fn records(node: &Node, collection: &str) -> Vec<Value> {
    let lines = node.run(&["export", collection, "--to", "json"]).exits(0).text();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Each record as `IDENTIFIER=TITLE`, sorted.
#[track_caller]
pub fn titles(node: &Node, collection: &str) -> Vec<String> {
    let line = |record: &Value| {
        let title = record["fields"]["dc:title"][0]["value"].as_str().unwrap_or_default();
        format!("{}={title}", record["source_id"].as_str().unwrap())
    };
    let mut lines: Vec<_> = records(node, collection).iter().map(line).collect();
    lines.sort();
    lines
}

pub fn document(date: &str, content: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
        <OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\"><responseDate>{date}</responseDate>\
        <request>http://repository.invalid/oai</request>{content}</OAI-PMH>"
    )
}

pub fn answer(date: &str, content: &str) -> Canned {
    Canned::new(200, document(date, content))
}

pub fn identify(granularity: &str) -> Canned {
    answer(NOW, &format!("<Identify><granularity>{granularity}</granularity></Identify>"))
}

pub fn error(code: &str) -> String {
    format!("<error code=\"{code}\">So says the server.</error>")
}

/// An empty `token` gives an empty element.
pub fn list(records: &[String], token: &str) -> String {
    format!(
        "<ListRecords>{}<resumptionToken>{token}</resumptionToken></ListRecords>",
        records.concat()
    )
}

/// A page of records that are titled by their identifiers.
pub fn page(identifiers: &[&str], token: &str) -> Canned {
    page_at(NOW, identifiers, token)
}

pub fn page_at(date: &str, identifiers: &[&str], token: &str) -> Canned {
    let records: Vec<_> = identifiers.iter().map(|it| record(it, "2020-01-01", it)).collect();
    answer(date, &list(&records, token))
}

pub fn record(identifier: &str, datestamp: &str, title: &str) -> String {
    let metadata = format!(
        "<metadata><oai_dc:dc xmlns:oai_dc=\"http://www.openarchives.org/OAI/2.0/oai_dc/\" \
        xmlns:dc=\"http://purl.org/dc/elements/1.1/\"><dc:title>{title}</dc:title></oai_dc:dc></metadata>"
    );
    record_with(identifier, datestamp, &metadata)
}

pub fn record_with(identifier: &str, datestamp: &str, metadata: &str) -> String {
    format!(
        "<record><header><identifier>{identifier}</identifier><datestamp>{datestamp}</datestamp>\
        </header>{metadata}</record>"
    )
}

pub fn deletion(identifier: &str, datestamp: &str) -> String {
    record_with(identifier, datestamp, "").replace("<header>", "<header status=\"deleted\">")
}
