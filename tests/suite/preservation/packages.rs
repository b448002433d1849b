//! BagIt and OCFL: ways out of Stationer, and back in.

use std::cell::RefCell;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use stationer_model::Digest;
use stationer_node::{Io, Session, Setup, transfer};
use stationer_package::{Packaging, Target};

use super::support::{files_in, flip};
use crate::harness::{Node, Run, corpus, pdf, repository, text};

const LEADER: &str = "=LDR  00000nam a2200000 a 4500";

/// Names that would escape, collide or fail somewhere.
const AWKWARD: [&str; 6] = [
    "Notes.txt",
    "notes.txt",
    "..\\up: 100%25?.txt",
    "CON.txt",
    "two\nlines.txt",
    "cafe\u{301}.txt",
];

fn book(id: &str, title: &str) -> String {
    format!("{LEADER}\n=001  {id}\n=245  10$a{title}\n\n")
}

/// Has `c`, with a repeated identifier, a deletion, a revival, edits, files and a restriction.
fn library() -> Node {
    let node = Node::new();
    let books = [("b1", "Tides"), ("b2", "Gone"), ("b3", "Twin"), ("b3", "Other"), ("b4", "Back")];
    node.write("in/books.mrk", books.map(|(id, title)| book(id, title)).concat());
    node.write("in/comet.pdf", pdf(&["The perihelion", "The aphelion"]));
    node.json(&["import", "in", "-c", "c", "--public"]);
    node.json(&["collection", "set", "c", "--description", "Sea and sky"]);
    node.json(&["delete", "b2", "b4"]);
    node.json(&["import", &node.write("again.mrk", book("b4", "Back again")), "-c", "c"]);
    node.json(&["edit", "b1", "--set", "dc:title@fr=Marées"]);
    let paths = AWKWARD.map(|name| node.write(&format!("extra/{name}"), name.to_lowercase()));
    node.json(&[&["attach", "b1"], &paths.each_ref().map(String::as_str)[..]].concat());
    node.json(&["restrict", "in/comet.pdf", "--closed", "--pages", "2"]);
    node
}

/// A collection's records, less what names the collection.
fn records(node: &Node, collection: &str) -> Vec<Value> {
    let lines = node.run(&["export", collection, "--to", "json"]).exits(0).text();
    let record = |line| {
        let mut record: Value = serde_json::from_str(line).unwrap();
        (record["id"], record["collection"]) = (Value::Null, Value::Null);
        record
    };
    lines.lines().map(record).collect()
}

fn sources(node: &Node, collection: &str) -> Vec<String> {
    records(node, collection).iter().map(|it| it["source_id"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn assert_same(from: &Node, to: &Node, collection: &str) {
    let all = records(from, "c");
    assert!(all == records(to, collection), "the records of {collection} differ");
    let marc = |node: &Node, name| node.run(&["export", name, "--to", "marc"]).stdout;
    assert!(!marc(from, "c").is_empty() && marc(from, "c") == marc(to, collection));
    for record in &all {
        for file in record["files"].as_array().into_iter().flatten() {
            let (id, name) =
                (record["source_id"].as_str().unwrap(), file["name"].as_str().unwrap());
            let got = to.run(&["get", id, "-c", collection, "--content", "--file", name]).exits(0);
            assert_eq!(json!(Digest::of(&got.stdout)), file["digest"], "{name}");
        }
    }
}

fn ending(folder: &Path, end: &str) -> PathBuf {
    let found = files_in(folder).into_iter().find(|path| path.ends_with(end));
    found.unwrap_or_else(|| panic!("{} has no {end}", folder.display()))
}

/// The folder of the record that has `end`, as far down as its identifier.
fn folder_with(package: &Path, end: &str) -> PathBuf {
    let is_record = |path: &&Path| path.file_name().unwrap().len() >= 32;
    ending(package, end).ancestors().find(is_record).unwrap().into()
}

fn copy(from: &Path, to: &Path) {
    let _ = fs::remove_dir_all(to);
    for file in files_in(from) {
        let place = to.join(file.strip_prefix(from).unwrap());
        fs::create_dir_all(place.with_file_name("")).unwrap();
        fs::copy(file, place).unwrap();
    }
}

fn rewrite(path: &Path, change: impl FnOnce(String) -> String) {
    fs::write(path, change(fs::read_to_string(path).unwrap())).unwrap();
}

/// Lists a bag's payload anew, as somebody would after changing it.
fn bag_again(bag: &Path) {
    for name in ["manifest-sha512.txt", "tagmanifest-sha512.txt", "bag-info.txt"] {
        let _ = fs::remove_file(bag.join(name));
    }
    let line = |file: &PathBuf| {
        let digest = Digest::of(&fs::read(file).unwrap());
        format!("{digest}  {}\n", file.strip_prefix(bag).unwrap().display())
    };
    let lines: String = files_in(&bag.join("data")).iter().map(line).collect();
    fs::write(bag.join("manifest-sha256.txt"), lines).unwrap();
    fs::write(bag.join("bagit.txt"), "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")
        .unwrap();
}

/// Changes an object's inventory, and gives it a matching sidecar.
fn reinventory(object: &Path, change: impl FnOnce(&mut Value)) {
    let path = object.join("inventory.json");
    let mut inventory = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    change(&mut inventory);
    fs::write(&path, inventory.to_string()).unwrap();
    let digest = Digest::of(inventory.to_string().as_bytes());
    fs::write(object.join("inventory.json.sha256"), format!("{digest} inventory.json")).unwrap();
}

/// What to do to a package, and what the refusal must then say.
type Damage<'a> = (&'a dyn Fn(&Path), &'a str);

#[track_caller]
fn assert_refused(node: &Node, package: &str, damages: &[Damage]) {
    for (damage, reason) in damages {
        copy(&node.path(package), &node.path("damaged"));
        damage(&node.path("damaged"));
        node.refuses(&["import", "damaged", "-c", "new"], reason).says("nothing was imported");
    }
    node.run(&["collection", "show", "new"]).exits(1);
}

fn judge(node: &Node, arguments: &[&str]) -> String {
    let output = Command::new(repository("").join("target/python/judges/bin/python"))
        .arg(repository("tests/suite/preservation/packages.py"))
        .args(arguments)
        .current_dir(node.path(""))
        .output()
        .expect("`cargo xtask judges` installs bagit and ocfl-py");
    Run::of(format!("packages.py {}", arguments.join(" ")), output).exits(0).text()
}

#[test]
fn a_package_comes_back_whole_on_another_node() {
    let (mut from, mut to) = (library(), Node::new());
    from.serve(&[]);
    to.serve(&[]);
    for packaging in ["bagit", "ocfl"] {
        let package = text(from.path(packaging));
        assert_eq!(from.json(&["export", "c", "--to", packaging, "-o", &package])["records"], 5);
        assert_eq!(to.json(&["import", &package, "-c", packaging])["added"], 5);
        assert_same(&from, &to, packaging);
        let shown = to.json(&["collection", "show", packaging]);
        assert_eq!(
            (&shown["description"], &shown["public"]),
            (&json!("Sea and sky"), &json!(false))
        );
        assert_eq!(to.json(&["import", &package, "-c", packaging])["unchanged"], 5);
        assert_eq!(from.json(&["import", &package, "-c", "c"])["unchanged"], 5);
    }
    assert_eq!((to.found("perihelion").len(), to.found("aphelion").len()), (2, 0));

    let id = from.json(&["get", "b1"])["id"].clone();
    assert_ne!(to.json(&["get", "b1", "-c", "ocfl"])["id"], id);
    from.json(&["delete", "b1"]);
    assert_eq!(from.json(&["import", "bagit", "-c", "c"])["added"], 1);
    assert_eq!(from.json(&["get", "b1"])["id"], id);

    from.json(&["edit", "b1", "--set", "dc:title=Ebb"]);
    from.run(&["import", "bagit", "-c", "c"]).exits(0).says("both are kept");
    assert_eq!(from.json(&["get", "b1"])["fields"]["dc:title"][0]["value"], "Ebb");
    let object = text(folder_with(&from.path("ocfl"), "comet.pdf"));
    to.json(&["import", &object, "-c", "one"]);
    assert_eq!(records(&to, "one")[0]["edited"], json!(["stationer:restriction"]));
}

#[test]
fn a_package_is_plain_files_with_safe_names_and_ocfl_has_the_versions() {
    let node = library();
    node.json(&["export", "c", "--to", "bagit", "-o", "bag"]);
    let folder = folder_with(&node.path("bag"), "Notes.txt");
    let read = |path: PathBuf| fs::read_to_string(path).unwrap();
    let record: Value = serde_json::from_str(&read(folder.join("record.json"))).unwrap();
    let files = record["files"].as_array().unwrap();
    let safe = ["Notes", "notes~2", "_.._up_ 100_25_", "_CON", "two_lines", "café"];
    for ((file, name), safe) in files.iter().zip(AWKWARD).zip(safe) {
        assert_eq!(
            (&file["name"], &file["path"]),
            (&json!(name), &json!(format!("files/{safe}.txt")))
        );
        assert_eq!(read(folder.join(file["path"].as_str().unwrap())), name.to_lowercase());
    }
    assert_eq!(files.len(), AWKWARD.len());
    let title = json!({"name": "dc:title", "value": "Marées", "lang": "fr"});
    assert!(record["fields"].as_array().unwrap().contains(&title));
    assert!(read(folder.join(record["original"]["path"].as_str().unwrap())).contains("Tides"));
    assert!(read(ending(&node.path("bag"), "text/comet.pdf.json")).contains("The aphelion"));
    assert!(read(node.path("bag/data/README.txt")).contains("record.json"));

    node.json(&["export", "c", "--to", "ocfl", "-o", "root"]);
    let object = folder_with(&node.path("root"), "Notes.txt");
    let inventory: Value = serde_json::from_str(&read(object.join("inventory.json"))).unwrap();
    let messages = ["v1", "v2", "v3"].map(|name| inventory["versions"][name]["message"].clone());
    assert_eq!(json!([inventory["head"], messages]), json!(["v3", ["import", "edit", "attach"]]));
    assert!(!read(object.join("v1/content/record.json")).contains("Marées"));
    assert_eq!(files_in(&object.join("v2/content")), [object.join("v2/content/record.json")]);
}

#[test]
fn an_export_overwrites_nothing_and_leaves_nothing_when_it_fails() {
    let node = library();
    let export = |to, folder| ["export", "c", "--to", to, "-o", folder];
    node.refuses(&export("bagit", "in"), "in exists and is not an empty folder");
    node.refuses(&export("ocfl", "again.mrk"), "is not an empty folder");
    node.refuses(&["export", "c", "--to", "ocfl"], "name it with -o");
    fs::create_dir_all(node.path("out/empty")).unwrap();
    node.json(&export("bagit", "out/empty/"));

    let digest = node.json(&["get", "in/comet.pdf"])["files"][0]["digest"].clone();
    let stored = ending(&node.path("data/files"), digest.as_str().unwrap());
    flip(&stored);
    for to in ["bagit", "ocfl"] {
        node.refuses(&export(to, "out/new"), "comet.pdf of the record in/comet.pdf is damaged");
    }
    fs::remove_file(stored).unwrap();
    node.refuses(&export("ocfl", "out/new"), "comet.pdf of the record in/comet.pdf cannot be read");
    node.refuses(&["export", "none", "--to", "ocfl", "-o", "out/new"], "none");
    node.json(&["attach", "in/comet.pdf", "--remove", "comet.pdf"]);
    node.refuses(&export("ocfl", "out/new"), "It is in an earlier version");
    assert_eq!(fs::read_dir(node.path("out")).unwrap().count(), 1);

    assert_eq!(node.json(&export("bagit", "out/latest"))["records"], 5);
    node.json(&["purge", "in/comet.pdf", "--yes"]);
    assert_eq!(node.json(&export("ocfl", "out/purged"))["records"], 4);
}

/// No route offers packages, so this runs the operation itself.
#[test]
fn a_reader_gets_no_restricted_file_and_no_earlier_version() {
    #[derive(Default)]
    struct Anonymous(RefCell<Vec<u8>>);

    impl Io for Anonymous {
        fn write(&self, bytes: &[u8]) -> std::io::Result<()> {
            self.0.borrow_mut().extend(bytes);
            Ok(())
        }
    }

    let (node, reader) = (library(), Anonymous::default());
    let program = crate::harness::program();
    let compiler = stationer_sandbox::Compiler { program, subcommand: "compile-component" };
    let cache = Some(Path::new(env!("CARGO_TARGET_TMPDIR")).join("compiled"));
    let pack = transfer::Pack { collection: "c".parse().unwrap(), with_earlier: true };
    Session::new(Setup { data: node.path("data"), cache, compiler }).run(pack, &reader).unwrap();
    let root = node.path("root");
    Target::new(&root).unwrap().write(Packaging::Ocfl, reader.0.take().as_slice()).unwrap();

    for file in files_in(&root) {
        assert!(!String::from_utf8_lossy(&fs::read(&file).unwrap()).contains("aphelion"));
        assert!(file.components().all(|part| part.as_os_str() != "v2"), "{}", file.display());
    }
    node.run(&["import", "root", "-c", "new"]).exits(0).says("a file was left out");
    let files = |id| node.json(&["get", id, "-c", "new"])["files"].as_array().map_or(0, Vec::len);
    assert_eq!((files("in/comet.pdf"), files("b1")), (0, AWKWARD.len()));
}

#[test]
fn each_kind_of_damage_to_a_bag_is_refused_by_name() {
    let node = library();
    node.json(&["export", "c", "--to", "bagit", "-o", "bag"]);
    let secret = node.write("secret.txt", "");
    let list = |bag: &Path, path: &str| {
        let line = format!("{}  {path}\n", Digest::of(b""));
        bag_again(bag);
        rewrite(&bag.join("manifest-sha256.txt"), |text| text + &line);
    };
    let remove = |path: PathBuf| fs::remove_file(path).unwrap();
    let twice =
        |bag: &Path| ["comet.pdf", "Notes.txt"].iter().for_each(|it| flip(&ending(bag, it)));
    let oxum = |bag: &Path| {
        remove(bag.join("tagmanifest-sha512.txt"));
        rewrite(&bag.join("bag-info.txt"), |text| text.replace("Oxum: ", "Oxum: 1"));
    };
    let fetched = |bag: &Path| {
        list(bag, "data/far.txt");
        fs::write(bag.join("fetch.txt"), format!("file://{secret} 0 data/far.txt\n")).unwrap();
    };
    let linked = |bag: &Path| {
        list(bag, "data/link.txt");
        symlink(&secret, bag.join("data/link.txt")).unwrap();
    };
    let bagged = |bag: &Path, end, change: fn(String) -> String| {
        rewrite(&ending(bag, end), change);
        bag_again(bag);
    };
    assert_refused(
        &node,
        "bag",
        &[
            (&twice, "files/comet.pdf: it has changed"),
            (&twice, "files/Notes.txt: it has changed"),
            (&|bag| remove(ending(bag, "comet.pdf")), "comet.pdf: it is missing"),
            (&|bag| fs::write(bag.join("data/x"), "").unwrap(), "data/x: it is not listed"),
            (&|bag| remove(bag.join("bagit.txt")), "bagit.txt: it is missing"),
            (&|bag| remove(bag.join("manifest-sha512.txt")), "there is no readable one"),
            (&|bag| flip(&bag.join("bag-info.txt")), "bag-info.txt: it has changed"),
            (&oxum, "bag-info.txt: its Payload-Oxum is 1"),
            (&fetched, "fetch.txt is never followed"),
            (&|bag| list(bag, "data/../../secret.txt"), "secret.txt leads outside the bag"),
            (&|bag| list(bag, &secret), "secret.txt leads outside the bag"),
            (&|bag| list(bag, "data/%2E%2E/%2E%2E/secret.txt"), "secret.txt: it is missing"),
            (&linked, "data/link.txt: it is a link that leads to no file inside"),
            (&|bag| bagged(bag, "notes~2.txt", |text| text + "!"), "notes~2.txt: it has changed"),
            (
                &|bag| bagged(bag, "Notes.txt", |text| text + "!"),
                "Notes.txt of the record b1 is dam",
            ),
            (
                &|bag| bagged(bag, "record.json", |text| text.replace(": 1,", ": 2,")),
                "a newer Stat",
            ),
        ],
    );
    node.refuses(&["import", "bag", "-c", "new", "--documents"], "import it by itself");
    copy(&node.path("bag"), &node.path("in/bag"));
    node.run(&["import", "in", "-c", "loose"]).says("in/bag: it is a BagIt or OCFL package");
    assert_eq!(sources(&node, "loose"), ["b1", "b2", "b3", "b3", "b4", "in/comet.pdf"]);
    copy(&node.path("in"), &node.path("outer/data"));
    bag_again(&node.path("outer"));
    node.run(&["import", "outer", "-c", "outer"]).says("outer/data/bag/: it is a BagIt or OCFL");
    assert_eq!(sources(&node, "outer"), ["b1", "b2", "b3", "b3", "b4", "outer/comet.pdf"]);
}

#[test]
fn each_kind_of_damage_to_an_ocfl_root_is_refused_by_name() {
    let node = library();
    node.json(&["export", "c", "--to", "ocfl", "-o", "root"]);
    let at = |root: &Path, path| folder_with(root, "Notes.txt").join(path);
    let remove = |path: PathBuf| fs::remove_file(path).unwrap();
    let pad = |path: PathBuf| rewrite(&path, |text| text + " ");
    let rolled_back = |root: &Path| {
        for name in ["inventory.json", "inventory.json.sha512"] {
            fs::copy(at(root, "v2").join(name), at(root, "").join(name)).unwrap();
        }
    };
    assert_refused(
        &node,
        "root",
        &[
            (&|root| flip(&ending(root, "comet.pdf")), "comet.pdf: it has changed"),
            (
                &|root| flip(&at(root, "v1/content/record.json")),
                "v1/content/record.json: it has ch",
            ),
            (&|root| remove(ending(root, "comet.pdf")), "comet.pdf: it is missing"),
            (
                &|root| fs::write(at(root, "v1/content/x"), "").unwrap(),
                "content/x: it is not listed",
            ),
            (&|root| pad(at(root, "inventory.json")), "inventory.json: it has changed"),
            (&|root| pad(at(root, "v1/inventory.json")), "v1/inventory.json: it has changed"),
            (&|root| remove(at(root, "inventory.json.sha512")), "json.sha512: it is missing"),
            (&|root| remove(at(root, "inventory.json")), "inventory.json: it is missing"),
            (&rolled_back, "v3/content/record.json: it is not listed"),
            (&|root| remove(at(root, "0=ocfl_object_1.1")), "0=ocfl_object_1.1: it is missing"),
            (&|root| remove(root.join("0=ocfl_1.1")), "0=ocfl_1.1: it is missing"),
            (&|root| fs::remove_dir_all(at(root, "")).unwrap(), "the record b1 is missing"),
        ],
    );
}

#[test]
fn a_bag_as_people_save_it_imports_as_its_folder_would() {
    let node = Node::new();
    let files = [
        ("100%.txt", "100%25.txt", "percent".into()),
        ("a b.txt", "a%20b.txt", "space".into()),
        ("cafe\u{301}.txt", "café.txt", "accent".into()),
        ("sub/comet.mrk", "sub\\comet.mrk", book("b1", "Comets").into_bytes()),
        ("sub/comet.pdf", "sub/comet.pdf", pdf(&["The perihelion"])),
    ];
    let (mut manifest, mut size) = ("\u{feff}".to_owned(), 0);
    for (name, listed, bytes) in &files {
        node.write(&format!("clean/gift/{}", name.replace("e\u{301}", "é")), bytes);
        node.write(&format!("gift/data/{name}"), bytes);
        manifest +=
            &format!("{}\t*./data/{listed}\r\n", Digest::of(bytes).to_string().to_uppercase());
        size += bytes.len();
    }
    node.write("gift/manifest-sha256.txt", manifest + "\r\n");
    node.write("gift/bagit.txt", "\u{feff}BagIt-Version: 1.0\r\nTag-File-Character-Encoding: utf8");
    let info = format!("\u{feff}Contact-Name: A\r\n  B\r\npayload-oxum : {size}.5\r\n");
    node.write(
        "gift/bag-info.txt",
        info.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    for litter in [".DS_Store", "data/.DS_Store", "data/sub/._comet.pdf", "data/Thumbs.db"] {
        node.write(&format!("gift/{litter}"), "litter");
    }
    node.json(&["import", "gift", "-c", "bag"]);
    node.json(&["import", "clean/gift", "-c", "folder"]);
    assert_eq!(sources(&node, "bag"), ["gift/100%.txt", "gift/a b.txt", "gift/café.txt", "b1"]);
    assert_eq!(records(&node, "bag"), records(&node, "folder"));
}

#[test]
#[ignore = "needs the judges that come with the corpus"]
fn outside_tools_accept_our_packages() {
    let node = library();
    node.json(&["collection", "create", "empty"]);
    for (collection, objects) in [("c", "6\n"), ("empty", "1\n")] {
        let (bag, root) = (format!("{collection}.bag"), format!("{collection}.ocfl"));
        node.json(&["export", collection, "--to", "bagit", "-o", &bag]);
        node.json(&["export", collection, "--to", "ocfl", "-o", &root]);
        judge(&node, &["check-bag", &bag]);
        assert_eq!(judge(&node, &["check-root", &root]), objects);
    }
    assert_eq!(node.json(&["import", "empty.ocfl", "-c", "none"])["added"], 0);
}

#[test]
#[ignore = "needs the judges that come with the corpus"]
fn packages_that_outside_tools_make_are_validated_and_imported() {
    let node = Node::new();
    node.write("old/draft.txt", "A draft");
    node.write("old/paper.pdf", pdf(&["The perihelion"]));
    node.write("gift/sub/comet.pdf", pdf(&["The perihelion"]));
    node.write("gift/sub/comet.mrk", book("b1", "Comets"));
    node.write("gift/50%25 off.txt", "A sale");
    node.json(&["import", "gift", "-c", "folder"]);
    judge(&node, &["make-object", "object", "old", "gift"]);
    judge(&node, &["make-bag", "gift"]);

    node.json(&["import", "gift", "-c", "bag"]);
    assert_eq!(records(&node, "bag"), records(&node, "folder"));
    node.json(&["import", "object", "-c", "object"]);
    assert_eq!(sources(&node, "object"), ["ark:%2F1%2Ftides/50%25 off.txt", "b1"]);
    assert_eq!(records(&node, "object")[1], records(&node, "folder")[1]);
    copy(&node.path("object"), &node.path("root/a/b"));
    node.write("root/0=ocfl_1.1", "ocfl_1.1\r\n");
    node.write("root/a/.DS_Store", "litter");
    assert_eq!(node.json(&["import", "root", "-c", "object"])["unchanged"], 2);

    for algorithm in ["md5", "sha1", "sha256", "sha512"] {
        let other = |text: String| format!("{}{}", u8::from(text.starts_with('0')), &text[1..]);
        let damage = |bag: &Path| rewrite(&bag.join(format!("manifest-{algorithm}.txt")), other);
        assert_refused(&node, "gift", &[(&damage, &format!("it has changed: its {algorithm} is"))]);
    }
    let set = |pointer: &'static str, path: &'static str| {
        let paths = json!({ Digest::of(b"A draft").to_string(): [path] });
        move |object: &Path| {
            reinventory(object, |it| *it.pointer_mut(pointer).unwrap() = paths.clone())
        }
    };
    assert_refused(
        &node,
        "object",
        &[
            (&set("/fixity/md5", "v1/content/draft.txt"), "draft.txt: it has changed: its md5"),
            (&set("/manifest", "../old/draft.txt"), "../old/draft.txt leads outside the object"),
            (&set("/versions/v2/state", "../x"), "../x of v2 leads outside the object"),
            (&|object| reinventory(object, |it| it["head"] = json!("v1")), "up to its head, v1"),
            (&|object| reinventory(object, |_| ()), "it differs from v2/inventory.json"),
        ],
    );
}

#[test]
#[ignore = "needs the corpus"]
fn real_records_and_documents_survive_both_packagings() {
    let (from, to) = (Node::new(), Node::new());
    let [marc, documents] = ["marc-bulk/artificial_intelligence.mrc", "documents"].map(corpus);
    let added = from.json(&["import", &text(marc), &text(documents), "-c", "c"])["added"].clone();
    assert!(added.as_u64().unwrap() > 300, "{added}");
    for (packaging, check) in [("bagit", "check-bag"), ("ocfl", "check-root")] {
        from.json(&["export", "c", "--to", packaging, "-o", packaging]);
        judge(&from, &[check, packaging]);
        assert_eq!(
            to.json(&["import", &text(from.path(packaging)), "-c", packaging])["added"],
            added
        );
        assert_same(&from, &to, packaging);
    }
}
