//! A small library, and asking its SRU server.

use crate::harness::{Node, Reply, eventually, network};

/// Title, year, author and subject. The source identifiers are `b0`, `b1` and so on.
pub const BOOKS: [[&str; 4]; 8] = [
    ["Comets", "1705", "Halley, Edmond", "Astronomy"],
    ["The great comet", "1682", "Halley, Edmond", "Astronomy"],
    ["Tides and comets", "1850", "Dvořák, Jan", "Astronomy"],
    ["On meteors and comets", "", "", "Folklore"],
    ["Tides", "1899", "", "Oceans"],
    ["Winds <b> & \"weather\" ]]>", "1950", "", "Weather"],
    ["Éloge des comets", "1600", "", "Astronomy"],
    ["1984", "1949", "", ""],
];

fn book(number: usize) -> String {
    let [title, year, author, subject] = BOOKS[number];
    let isbn = if number == 0 { "0306406152" } else { "" };
    let fields = [("020", isbn), ("100", author), ("245", title), ("260", year), ("650", subject)];
    let field = |(tag, value): &(&str, &str)| {
        format!("={tag}  00${}{value}\n", if *tag == "260" { 'c' } else { 'a' })
    };
    let fields: String = fields.iter().filter(|(_, value)| !value.is_empty()).map(field).collect();
    format!("=LDR  00000nam a2200000 a 4500\n=001  b{number}\n{fields}\n")
}

fn publish(node: &Node, numbers: impl Iterator<Item = usize>) {
    let file = node.write("books.mrk", numbers.map(book).collect::<String>());
    node.json(&["import", &file, "-c", "books", "--public"]);
}

/// A serving node with all the books.
pub fn library() -> Node {
    let mut node = Node::new();
    node.serve(&[]);
    publish(&node, 0..BOOKS.len());
    node
}

/// Three nodes that have the books between them.
pub fn consortium() -> [Node; 3] {
    let nodes = network::<3>();
    for (place, node) in nodes.iter().enumerate() {
        publish(node, (place..BOOKS.len()).step_by(nodes.len()));
    }
    for node in &nodes {
        eventually("all are peers", || (node.found("*").len() == BOOKS.len()).then_some(()));
    }
    nodes
}

/// An SRU response.
#[derive(Debug, PartialEq, Eq)]
pub struct Xml(pub String);

/// An anonymous `GET`. The values in `query` are not yet encoded, and hold no `&`.
#[track_caller]
pub fn ask(node: &Node, query: &str) -> Xml {
    let parameters: Vec<_> = query.split('&').filter_map(|pair| pair.split_once('=')).collect();
    Xml::of(node.get("/sru", &parameters))
}

impl Xml {
    #[track_caller]
    pub fn of(reply: Reply) -> Self {
        Self(reply.is(200).text())
    }

    /// The content, still escaped, of each element `name` that has no attributes.
    pub fn all(&self, name: &str) -> Vec<&str> {
        let (start, end) = (format!("<{name}>"), format!("</{name}>"));
        self.0.split(&start).skip(1).map(|rest| rest.split_once(&end).unwrap().0).collect()
    }

    pub fn diagnostics(&self) -> Vec<u32> {
        let number = |uri: &str| uri.strip_prefix("info:srw/diagnostic/1/")?.parse().ok();
        self.all("uri").into_iter().map(|uri| number(uri).unwrap()).collect()
    }

    #[track_caller]
    pub fn has(&self, text: &str) -> &Self {
        assert!(self.0.contains(text), "no {text} in {:.5000}", self.0);
        self
    }
}
