//! Asking a node's provider, and reading its answers.

use std::ops::Range;
use std::process::Command;

use jiff::Timestamp;

use crate::harness::{Node, Reply, corpus, eventually};

/// An OAI-PMH response, or a part of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Xml(pub String);

/// A record's header.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Header {
    pub identifier: String,
    pub datestamp: String,
    pub set: String,
    pub is_deleted: bool,
}

impl Xml {
    #[track_caller]
    pub fn of(reply: Reply) -> Self {
        let reply = reply.is(200);
        assert_eq!(reply.header("content-type"), "text/xml; charset=utf-8");
        Self(String::from_utf8(reply.body).unwrap())
    }

    /// The content, still escaped, of each element `name` that has no attributes.
    pub fn all(&self, name: &str) -> Vec<&str> {
        let (start, end) = (format!("<{name}>"), format!("</{name}>"));
        self.0.split(&start).skip(1).map(|rest| rest.split_once(&end).unwrap().0).collect()
    }

    #[track_caller]
    pub fn one(&self, name: &str) -> &str {
        let all = self.all(name);
        assert_eq!(all.len(), 1, "{name} in {:.3000}", self.0);
        all[0]
    }

    /// The code of its error; empty if it has none.
    pub fn error(&self) -> &str {
        self.0.split_once("<error code=\"").map_or("", |(_, rest)| rest.split('"').next().unwrap())
    }

    /// A token that leads on.
    pub fn token(&self) -> Option<&str> {
        self.all("resumptionToken").pop()
    }

    pub fn headers(&self) -> Vec<Header> {
        let header = |rest: &str| {
            let header = Self(rest.split_once("</header>").unwrap().0.into());
            let [identifier, datestamp, set] =
                ["identifier", "datestamp", "setSpec"].map(|name| header.one(name).into());
            let is_deleted = header.0.starts_with(" status=\"deleted\"");
            Header { identifier, datestamp, set, is_deleted }
        };
        self.0.split("<header").skip(1).map(header).collect()
    }

    #[track_caller]
    pub fn has(&self, text: &str) -> &Self {
        assert!(self.0.contains(text), "no {text} in {:.5000}", self.0);
        self
    }
}

/// An anonymous `GET`. `query` goes as it is.
#[track_caller]
pub fn ask(node: &Node, query: &str) -> Xml {
    Xml::of(node.http("GET", &format!("/oai?{query}")).call())
}

#[track_caller]
pub fn get_record(node: &Node, identifier: &str, prefix: &str) -> Xml {
    ask(node, &format!("verb=GetRecord&identifier={identifier}&metadataPrefix={prefix}"))
}

/// Every page of a list.
#[track_caller]
pub fn pages(node: &Node, verb: &str, arguments: &str) -> Vec<Xml> {
    let first = ask(node, &format!("verb={verb}&{arguments}"));
    let next =
        |page: &Xml| Some(ask(node, &format!("verb={verb}&resumptionToken={}", page.token()?)));
    std::iter::successors(Some(first), next).collect()
}

/// The headers of a whole list in `oai_dc`. `more` is further arguments, each after a `&`.
#[track_caller]
pub fn headers(node: &Node, more: &str) -> Vec<Header> {
    let pages = pages(node, "ListIdentifiers", &format!("metadataPrefix=oai_dc{more}"));
    assert!(matches!(pages[0].error(), "" | "noRecordsMatch"), "{}", pages[0].0);
    pages.iter().flat_map(Xml::headers).collect()
}

/// The titles of a whole list in `oai_dc`, sorted.
#[track_caller]
pub fn titles(node: &Node, more: &str) -> Vec<String> {
    let pages = pages(node, "ListRecords", &format!("metadataPrefix=oai_dc{more}"));
    let mut titles: Vec<_> =
        pages.iter().flat_map(|it| it.all("dc:title")).map(String::from).collect();
    titles.sort();
    titles
}

/// The OAI identifier of a record of `node`'s own.
#[track_caller]
pub fn identifier(node: &Node, source_id: &str) -> String {
    format!("oai:stationer.alt:{}", node.json(&["get", source_id])["id"].as_str().unwrap())
}

#[track_caller]
pub fn configure(node: &Node, settings: &[&str]) {
    let flags = settings.iter().flat_map(|setting| ["--set", setting]);
    node.json(
        &["plugin", "configure", "oai-provider"].into_iter().chain(flags).collect::<Vec<_>>(),
    );
}

/// MARC records with the identifiers `n0`, `n1` and so on, and the titles `Volume 0` and so on.
pub fn volumes(numbers: Range<usize>) -> String {
    let volume =
        |it| format!("=LDR  00000nam a2200000 a 4500\n=001  n{it}\n=245  00$aVolume {it}\n\n");
    numbers.map(volume).collect()
}

/// Imports `file` into a public collection.
#[track_caller]
pub fn publish(node: &Node, collection: &str, file: impl AsRef<[u8]>) {
    node.json(&["import", &node.write("input", file), "-c", collection, "--public"]);
}

/// Waits for a second in which nothing has happened yet, and returns its datestamp.
pub fn next_second() -> String {
    let next = Timestamp::from_second(Timestamp::now().as_second() + 1).unwrap();
    eventually("the clock moves on", || (Timestamp::now() >= next).then(|| next.to_string()))
}

/// Asserts that the protocol's schemas, with those of `oai_dc` and MARCXML, accept `responses`.
#[track_caller]
pub fn validate(node: &Node, responses: &[Xml]) {
    let schema = corpus("oai/xsd/all.xsd");
    xmllint(node, &["--schema", schema.to_str().unwrap()], responses);
}

/// Asserts that xmllint has nothing to say against `responses`.
#[track_caller]
pub fn xmllint(node: &Node, flags: &[&str], responses: &[Xml]) {
    let save =
        |(number, response): (usize, &Xml)| node.write(&format!("{number}.xml"), &response.0);
    let output = Command::new("xmllint")
        .env("XML_CATALOG_FILES", corpus("oai/xsd/catalog.xml"))
        .args(["--nonet", "--noout"])
        .args(flags)
        .args(responses.iter().enumerate().map(save))
        .output()
        .expect("`cargo xtask judges` installs xmllint");
    let report = String::from_utf8_lossy(&output.stderr);
    let complaints: Vec<_> = report.lines().filter(|line| line.contains("error")).collect();
    assert!(output.status.success() && complaints.is_empty(), "{:.5000}", complaints.join("\n"));
}
