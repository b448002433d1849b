//! Recorded responses, each replayed as the answer to `ListRecords`.

use std::collections::BTreeSet;
use std::fs;

use super::support::*;
use crate::harness::{Canned, Node, Server, corpus};

/// Their payloads are arXiv's own schema, and the placeholder `<foo>bar</foo>`.
const UNREAD: [&str; 2] = ["arxiv-ListRecords-arXiv", "natlibfi-"];

/// A row of `expected.tsv`, with its file.
struct Recorded {
    name: String,
    verb: String,
    headers: usize,
    deleted: usize,
    has_token: bool,
    error: String,
    body: String,
}

impl Recorded {
    fn all() -> Vec<Self> {
        let row = |line: &str| {
            let cells: Vec<_> = line.split('\t').collect();
            Self {
                name: cells[0].into(),
                verb: cells[1].into(),
                headers: cells[2].parse().unwrap(),
                deleted: cells[3].parse().unwrap(),
                has_token: cells[4] == "yes",
                error: cells[5].into(),
                body: fs::read_to_string(corpus("oai/responses").join(cells[0])).unwrap(),
            }
        };
        fs::read_to_string(corpus("oai/expected.tsv")).unwrap().lines().skip(1).map(row).collect()
    }

    fn canned(&self) -> Canned {
        Canned::new(200, self.body.clone())
    }

    /// The text of the first element `name` after each `mark`.
    fn texts(&self, mark: &str, name: &str) -> Vec<&str> {
        let before_end = self
            .body
            .match_indices(mark)
            .map(|(at, _)| self.body[at..].split(&format!("</{name}>")).next().unwrap());
        before_end.map(|text| text.rsplit('>').next().unwrap().trim()).collect()
    }
}

#[test]
#[ignore = "needs the corpus"]
fn every_recorded_list_and_record_harvests_as_expected() {
    let (node, all) = (Node::new(), Recorded::all());
    let with_headers: Vec<_> = all.iter().filter(|it| it.headers > 0).collect();
    assert_eq!((all.len(), with_headers.len()), (45, 31));
    for recorded in with_headers {
        let Recorded { name, headers, deleted, .. } = recorded;
        let repository = Repository::new();
        // The records that it deletes are there first, so that each deletion is counted.
        let doomed = recorded.texts("<header status=\"deleted\"", "identifier");
        if !doomed.is_empty() {
            repository.harvest(&node, name, &[], [page(&doomed, "")]).exits(0);
        }
        let answers =
            [recorded.canned()].into_iter().chain(recorded.has_token.then(|| page(&[], "")));
        let [added, updated, unchanged, removed, skipped] =
            counts(repository.harvest(&node, name, &["--full"], answers)).map(|it| it as usize);

        let is_unread =
            recorded.verb == "ListIdentifiers" || UNREAD.iter().any(|it| name.starts_with(it));
        let (live, held) = (headers - deleted, records(&node, name));
        let identifiers: BTreeSet<_> =
            held.iter().map(|it| it["source_id"].as_str().unwrap()).collect();
        let expected = if is_unread { [0, *deleted, live] } else { [live, *deleted, 0] };
        assert_eq!([identifiers.len(), removed, skipped], expected, "{name}");
        assert_eq!([added, updated, unchanged], [held.len(), 0, 0], "{name}");
        let listed = recorded.texts("<header", "identifier");
        assert!(identifiers.iter().all(|it| listed.contains(it)), "{name}");
        if recorded.has_token {
            let sent = repository.arguments("resumptionToken").pop().unwrap();
            assert_eq!(recorded.texts("<resumptionToken", "resumptionToken"), [sent], "{name}");
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn recorded_pages_follow_one_another() {
    let (node, all) = (Node::new(), Recorded::all());
    let pairs: Vec<_> = all.windows(2).filter(|pair| pair[1].name.ends_with("page2.xml")).collect();
    assert_eq!(pairs.len(), 4);
    for pair in pairs {
        let run =
            Repository::new().harvest(&node, &pair[0].name, &[], pair.iter().map(Recorded::canned));
        let live: usize = pair.iter().map(|it| it.headers - it.deleted).sum();
        assert_eq!(counts(run).iter().sum::<u64>(), live as u64, "{}", pair[0].name);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn recorded_errors_and_other_answers_are_named() {
    let node = Node::new();
    for recorded in Recorded::all().iter().filter(|it| it.headers == 0) {
        let run = Repository::new().harvest(&node, "c", &[], [recorded.canned()]);
        match recorded.error.as_str() {
            "noRecordsMatch" => assert_eq!(counts(run), [0; 5]),
            "" => drop(run.exits(1).says(&format!("as if it were {}", recorded.verb))),
            code => drop(run.exits(1).says(&format!("answered {code}"))),
        }

        // As the answer to its own verb.
        let canned = recorded.canned();
        if recorded.verb == "Identify" {
            let repository = Repository::identified_by(canned);
            let from = "2020-01-01T10:00:00Z";
            repository.harvest(&node, "c", &["--from", from], [page(&[], "")]).exits(0);
            let length = recorded.texts("<granularity", "granularity")[0].len();
            assert_eq!(repository.arguments("from"), [&from[..length]]);
        } else if recorded.verb == "ListMetadataFormats" {
            let server = Server::start(move |asked| match asked.parameter("metadataPrefix") {
                Some(_) => answer(NOW, &error("cannotDisseminateFormat")),
                None => canned.clone(),
            });
            let offered = recorded.texts("<metadataPrefix", "metadataPrefix").join(", ");
            harvest(&node, &server.url("/"), "c", &["--prefix", "none"]).exits(1).says(&offered);
        }
    }
}
