//! The W3C's tests, each through `import` and `query`.

use serde_json::{Value, json};

use super::judge;
use crate::harness::{Node, corpus, text};

#[test]
#[ignore = "needs the corpus"]
fn the_w3c_tests_that_need_no_named_graph_pass() {
    let listed = judge(&["list", &text(corpus("sparql"))]).json();
    let mut tests: Vec<_> = listed.as_array().unwrap().iter().collect();
    tests.retain(|test| test["needs_named_graphs"] == false || test["result"].is_null());
    tests.sort_by_key(|test| test["data"].to_string());

    let mut node = Node::new();
    node.serve(&[]);
    let (mut answered, mut failing, mut syntax_tests) = (Vec::new(), Vec::new(), 0);
    for sharing_data in tests.chunk_by(|a, b| a["data"] == b["data"]) {
        node.json(&["collection", "create", "w3c"]);
        for file in sharing_data[0]["data"].as_array().unwrap() {
            let file = file.as_str().unwrap();
            let format = if file.ends_with(".rdf") { "rdfxml" } else { "turtle" };
            let base = format!("base=file://{file}");
            node.run(&["import", file, "-c", "w3c", "--format", format, "--option", &base]);
        }
        for &test in sharing_data {
            let [name, query, base] =
                ["name", "query", "base"].map(|key| test[key].as_str().unwrap());
            let run =
                node.run(&["--json", "query", "--option", &format!("base={base}"), "--", query]);
            if test["result"].is_null() {
                syntax_tests += 1;
                assert_eq!(run.status, Some(1), "{name} is not a query");
            } else if run.status == Some(0) {
                let mut case = test.clone();
                case["answer"] = json!(run.text());
                answered.push(case);
            } else {
                eprintln!("{name}: {}{}", run.stderr, run.text());
                failing.push(name.to_owned());
            }
        }
        node.json(&["collection", "remove", "w3c", "--yes"]);
    }

    let evaluated = answered.len() + failing.len();
    let verdict = judge(&["w3c", &node.write("cases.json", Value::from(answered).to_string())]);
    failing.extend(serde_json::from_value::<Vec<String>>(verdict.json()).unwrap());
    assert_eq!(failing, [""; 0], "{}", verdict.stderr);
    assert_eq!((evaluated, syntax_tests), (245, 7));
}
