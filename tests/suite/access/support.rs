//! What the tests of access share.

use serde_json::Value;

use crate::harness::{Node, Run};

pub const PASSWORD: &str = "correct horse";

pub fn with_password(node: &Node, password: &str, arguments: &[&str]) -> Run {
    node.run_with(arguments, |command| command.env("STATIONER_PASSWORD", password))
}

/// Adds a user, and returns a token of theirs.
pub fn add_user(node: &Node, name: &str, flags: &[&str]) -> String {
    with_password(node, PASSWORD, &[&["user", "add", name], flags].concat()).exits(0);
    string(&node.json(&["token", "new", name])["token"])
}

#[track_caller]
pub fn string(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string")).into()
}

/// Imports `in/thesis.pdf` into the public collection `theses`, and returns its record's identifier.
pub fn publish_thesis(node: &Node) -> String {
    node.write("in/thesis.pdf", thesis());
    node.json(&["import", "in", "-c", "theses", "--public"]);
    string(&node.json(&["get", "in/thesis.pdf"])["id"])
}

pub fn thesis() -> Vec<u8> {
    pdf(&["Preface on tides", "The perihelion of tides", "Index of comets"])
}

/// A PDF with one line of text on each page.
fn pdf(pages: &[&str]) -> Vec<u8> {
    let kids: Vec<_> = (0..pages.len()).map(|page| format!("{} 0 R", 4 + 2 * page)).collect();
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".to_owned(),
        format!("<< /Type /Pages /Kids [{}] /Count {} >>", kids.join(" "), pages.len()),
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>".to_owned(),
    ];
    for text in pages {
        let content = format!("BT /F 12 Tf 20 100 Td ({text}) Tj ET");
        let (fonts, next) = ("/Resources << /Font << /F 3 0 R >> >>", objects.len() + 2);
        objects.push(format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 400 200] {fonts} /Contents {next} 0 R >>"
        ));
        objects.push(format!("<< /Length {} >>\nstream\n{content}\nendstream", content.len()));
    }
    let (mut file, size) = ("%PDF-1.4\n".to_owned(), objects.len() + 1);
    let mut table = format!("xref\n0 {size}\n0000000000 65535 f \n");
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    format!(
        "{file}{table}trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n",
        file.len()
    )
    .into()
}
