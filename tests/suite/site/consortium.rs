//! Three joined nodes for the browser, with markup planted in all that a peer or a file controls.

use serde_json::{Value, json};

use crate::api::support::PASSWORD;
use crate::collaboration::support::{attach, branch, edit};
use crate::harness::{Component, Node, eventually, pdf, repository, text};

/// It would leave an attribute in either kind of quotes, and make an element that runs a script.
const MARKUP: &str = r#""' data-planted><img data-planted src=x onerror=alert(1)>"#;
const SCRIPT: &str = "<script>document.documentElement.setAttribute('data-planted', '')</script>";

/// Hostile text, which says where it was planted.
fn planted(place: &str) -> String {
    format!("{place}{MARKUP}")
}

/// The browser visits `library`. `archive` is the super-peer.
pub struct Consortium {
    pub library: Node,
    pub archive: Node,
    pub college: Node,
}

impl Consortium {
    pub fn start() -> Self {
        let [mut library, mut archive, mut college] = std::array::from_fn(|_| Node::new());
        let domain = planted("domain");
        let holder = ["--reliability", "0.9", "--hold-for", "any", "--failure-domain", &domain];
        archive.serve(&[&["--role", "super"], &holder[..]].concat());
        library.serve(&["--join", archive.address()]);
        college.serve(&["--join", archive.address()]);
        for user in [&["user", "add", "admin", "--admin"][..], &["user", "add", "librarian"]] {
            library.run_with(user, |command| command.env("STATIONER_PASSWORD", PASSWORD)).exits(0);
        }
        publish_example(&library, "reading-room", "reading-room");
        publish_example(&archive, "university.xml", "manuscripts");
        publish_example(&college, "observatory.mrk", "rare-books");
        plant_collection(&library, "local");
        plant_collection(&archive, "remote");
        eventually("the super-peer has everybody's summary", || {
            (library.found("comets").len() == 7 && library.found("cheese").len() == 2).then_some(())
        });
        Self { library, archive, college }
    }

    /// A scheme, a proposal from the college, and a collection that is below its target.
    pub fn give_the_librarian_work(&self) {
        let Self { library, college, .. } = self;
        let rules = json!([
            {"name": "title", "label": planted("label"), "required": true},
            {"name": "date", "label": "Year of writing", "type": "date", "repeatable": false},
            {"name": "type", "label": "Kind", "vocabulary": ["Chart", planted("term")]},
        ]);
        let scheme = toml::to_string(&json!({"fields": rules})).unwrap();
        library.json(&["scheme", "set", "local", &library.write("scheme.toml", scheme)]);
        library.json(&["collection", "role", "local", "librarian", "owner"]);

        branch(college, library, "local", &["--as", "copy"]);
        let id = "plain";
        edit(college, "copy", id, &["--add", &format!("subject={}", planted("proposed"))]);
        edit(college, "copy", id, &["--set", &format!("publisher={}", planted("theirs"))]);
        attach(college, "copy", id, &format!("{}.txt", planted("offered")), planted("note"));
        edit(library, "local", id, &["--set", &format!("publisher={}", planted("ours"))]);
        college.json(&["propose", "copy", "-m", &planted("message")]);

        library.run(&["preserve", "reading-room", "--reliability", "0.999"]).exits(3);
    }

    /// Components from the archive, a community, offered services and a finished workflow.
    pub fn give_the_operator_work(&self) {
        let Self { library, archive, college } = self;
        library.trust(&archive.new_key("press"), "archive");
        let operation = json!({
            "name": "count", "title": planted("operation"), "description": planted("purpose"),
        });
        let counter = Component::built("counter")
            .with("summary", planted("summary"))
            .with("operations", json!([operation]))
            .with("options", json!({"step": planted("option")}));
        archive.publish(&counter, "press");
        archive.write("next.wasm", counter.with("version", "1.1.0").bytes());

        let accessions = Component::built("accessions");
        let mut formats = accessions.manifest["formats"].clone();
        formats[0]["title"] = planted("format").into();
        let accessions = accessions.with("formats", formats);
        archive.publish(&accessions, "press");
        library.json(&["plugin", "install", "accessions"]);
        let (digest, reason) = (accessions.digest(), planted("reason"));
        archive.json(&["plugin", "revoke", &digest, "--key", "press", "--reason", &reason]);

        college.json(&["community", "create", "stargazers", "--open"]);
        let ticket = college.run(&["community", "invite", "stargazers"]).exits(0).text();
        library.json(&["community", "join", ticket.trim()]);
        archive.json(&["service", "offer", "thumbnail", "--to", "any"]);
        let step = json!({"name": "identifier", "call": "mint"});
        let workflow =
            json!({"name": planted("workflow"), "output": planted("output"), "step": [step]});
        let workflow = library.write("workflow.toml", toml::to_string(&workflow).unwrap());
        library.run(&["workflow", "run", &workflow]).exits(0);
    }

    /// What the browser's side is told.
    pub fn description(&self) -> Value {
        let describe = |node: &Node| {
            let command = node.command(&[]);
            let variables = command.get_envs().filter_map(|(name, value)| {
                Some((name.to_str()?.to_owned(), json!(value?.to_str()?)))
            });
            json!({
                "url": node.url(""),
                "peer": node.ready()["peer"],
                "program": text(command.get_program()),
                "environment": Value::from_iter(variables),
                "folder": node.path(""),
            })
        };
        json!({
            "library": describe(&self.library),
            "archive": describe(&self.archive),
            "college": describe(&self.college),
            "markup": MARKUP,
            "password": PASSWORD,
        })
    }
}

fn publish_example(node: &Node, example: &str, collection: &str) {
    let path = text(repository("examples/collections").join(example));
    node.json(&["import", &path, "-c", collection, "--public"]);
}

/// The record `plain`, and the record `trap`, which has a PDF, an HTML and an SVG file.
fn plant_collection(node: &Node, name: &str) {
    let escaped = |place: &str| planted(place).replace('<', "&lt;").replace('"', "&quot;");
    let elements = [
        "creator",
        "contributor",
        "subject",
        "description",
        "publisher",
        "date",
        "type",
        "format",
        "language",
        "source",
        "coverage",
        "rights",
    ];
    let fields = elements.map(|it| format!("<dc:{it}>{}</dc:{it}>", escaped(it))).concat();
    let sidecar = format!(
        r#"<mtd xmlns:dc="http://purl.org/dc/elements/1.1/">
             <dc:identifier>trap</dc:identifier>
             <dc:identifier>javascript:alert(1)</dc:identifier>
             <dc:identifier>{identifier}</dc:identifier>
             <dc:title xml:lang="{language}">Mousetrap {name} {title}</dc:title>
             {fields}
             <dc:relation>https://elsewhere.invalid/"onfocus="alert(1)"data-planted="</dc:relation>
             <dc:relation> JavaScript://elsewhere.invalid/%0Aalert(1)</dc:relation>
             <documentStructure>
               <part name="{part}" firstPage="2" pageCount="1"/>
             </documentStructure>
           </mtd>"#,
        identifier = escaped("identifier"),
        language = escaped("tag"),
        title = escaped("</title></textarea>title"),
        part = escaped("part"),
    );
    let stem = format!("{name}/{}", planted("file"));
    node.write(&format!("{stem}.mtd"), sidecar);
    // In a PDF's standard encoding, `'` itself is a curly quote.
    let passage = planted("cheese ").replace('\'', r"\251");
    node.write(&format!("{stem}.pdf"), pdf(&[name, &passage]));
    let plain = "<dc:identifier>plain</dc:identifier><dc:publisher>Tern Press</dc:publisher>";
    node.write(
        &format!("{name}/plain.mtd"),
        format!(
            r#"<mtd xmlns:dc="http://purl.org/dc/elements/1.1/">
                 <dc:title>A plain {name} almanac</dc:title>{plain}
               </mtd>"#
        ),
    );
    node.json(&["import", name, "-c", name, "--public"]);
    node.json(&["collection", "set", name, "--description", &planted("collection")]);
    attach(node, name, "trap", "page.html", format!("<!doctype html><p>A page</p>{SCRIPT}"));
    let drawing = format!(r#"<svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>"#);
    attach(node, name, "trap", "drawing.svg", drawing);
}
