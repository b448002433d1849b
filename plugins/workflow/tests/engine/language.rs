//! What the TOML language does.

use serde_json::json;
use stationer_flow::{Call, Fault, File, Reply, StepState, Value};

use crate::driver::{Driver, Outcome, echo, example, fault, file, says};

fn library(pages: u32) -> impl Fn(&Call) -> Result<Reply, Fault> {
    move |call| {
        let made = |name: &str| Ok(Reply { files: vec![file(name)], pages, ..Reply::default() });
        match call.operation.as_str() {
            "text" => made("text"),
            "page" => made(&format!("page{}", call.options["page"])),
            "thumbnail" => made(&format!("small-{}", call.input["name"].as_str().unwrap())),
            "mint" => says("2008000373"),
            _ => echo(call),
        }
    }
}

fn thesis_inputs() -> Value {
    json!({ "file": file("thesis"), "title": "On ${comets}", "collection": "theses" })
}

fn run(definition: &str) -> Outcome {
    Driver::new(0, echo).run(definition, json!({}))
}

#[test]
fn the_manuals_thesis_deposit_moves_its_loop_and_leaves_the_page_images_behind() {
    let (thesis, mut driver) = (example("workflows.md", "toml"), Driver::new(1, library(3)));
    let stored = driver.run(&thesis, thesis_inputs()).unwrap();
    let thumbnails = ["small-page1", "small-page2", "small-page3"].map(file);
    let expected = json!({
        "collection": "theses", "id": "2008000373",
        "fields": { "dc:title": "On ${comets}", "dc:format": "3 pages" },
        "files": [{ "file": file("thesis"), "text": file("text") }, thumbnails],
    });
    assert_eq!(stored, expected);
    assert_eq!(driver.calls.last().unwrap().options["collection"], "theses");

    let [(part, outcome)] = driver.parts.as_slice() else { panic!("one part is worth moving") };
    assert_eq!(part.operations, ["page", "thumbnail"]);
    assert_eq!(part.files, [file("thesis")]);
    assert_eq!(part.state["values"], json!({ "file": file("thesis"), "text": { "pages": 3 } }));
    assert_eq!(File::all_in(outcome.as_ref().unwrap()), thumbnails);

    let whole = workflow::pack(&thesis, serde_json::from_value(thesis_inputs()).unwrap()).unwrap();
    assert_eq!(whole.collections, ["theses"]);
    let operations = workflow::check(&thesis).unwrap().operations;
    assert_eq!((operations["text"], operations["page"], operations.len()), (9, 23, 5));
}

#[test]
fn five_hundred_pages_keep_each_turn_small() {
    let mut driver = Driver::new(2, library(500));
    let stored = driver.run(&example("workflows.md", "toml"), thesis_inputs()).unwrap();
    assert_eq!(stored["files"][1][499], json!(file("small-page500")));
    assert_eq!(driver.most_open, 4);
    assert!(driver.largest_state < 160_000, "{}", driver.largest_state);
}

#[test]
fn expressions_give_what_the_manual_says() {
    let cases = [
        ("${1 + 2 * 3 - -1}", json!(8)),
        ("${7 / 2} and ${7 % 2}", json!("3.5 and 1")),
        ("${not 1 > 2 and ('b' > 'a' or 1 / 0)}", json!(true)),
        ("${['10' > 9, '10' == 10, null == 0, 'a' != 'a']}", json!([true, true, false, false])),
        ("${[it.list[1], it.list[-1], it.list[9], it.no.key]}", json!(["a", "b", null, null])),
        ("${it['dc:title']}$${x}${null}${'}'}", json!("T${x}}")),
        ("${it.rows.n}", json!([1, 2])),
        ("${join(split(upper(' a, b'), ','), '+')}", json!("A+B")),
        ("${[count(it.list), count('é'), min(1, '2'), default('', 4)]}", json!([2, 1, 1, 4])),
        ("${contains(it.list, 'b') and ends-with('x.pdf', '.pdf')}", json!(true)),
        ("${flatten([[1, [2]], 3])}", json!([1, 2, 3])),
    ];
    for (text, expected) in cases {
        let value = r#"{ list = ["a", "b"], "dc:title" = "T", rows = [{ n = 1 }, {}, { n = 2 }] }"#;
        let definition = format!("output = \"{text}\"\n[[step]]\nname = 'it'\nvalue = {value}");
        assert_eq!(run(&definition), Ok(expected), "{text}");
    }
}

#[test]
fn names_are_lists_after_their_loops_without_what_was_skipped() {
    let definition = r#"output = ["${cell}", "${never}", "${none}"]
        [[step]]
        name = "rows"
        for-each = "row"
        in = ["a", "b"]
        do = [{ name = "cells", for-each = "n", to = 3, do = [
            { name = "cell", if = "n != 2", call = "echo", input = "${row}${n}" }] }]
        [[step]]
        name = "never"
        if = "${count(cell) > 2}"
        call = "fail"
        [[step]]
        name = "none"
        for-each = "n"
        to = 0
        call = "fail""#;
    let mut driver = Driver::new(3, echo);
    assert_eq!(
        driver.run(definition, json!({})),
        Ok(json!([[["a1", "a3"], ["b1", "b3"]], null, []]))
    );
    let state = |name: &str| driver.steps.iter().find(|step| step.name == name).unwrap().state;
    assert_eq!(state("rows/2/cells/2/cell"), StepState::Skipped);
    assert_eq!(state("rows/2/cells/3/cell"), StepState::Done);
}

#[test]
fn retries_wait_longer_each_time_and_only_for_what_may_pass() {
    let step = "[[step]]\nname = 'a'\ncall = 'x'\nretries = 3\nretry-wait = '100s'\n";
    for (more, may_pass, calls) in [("", true, 4), ("", false, 1), ("retry-on = 'any'", false, 4)] {
        let mut driver = Driver::new(0, |_| fault("busy", may_pass));
        let failed = driver.run(&format!("{step}{more}"), json!({})).unwrap_err();
        assert_eq!(failed.message, "step a (line 1) failed: busy");
        assert_eq!((driver.calls.len(), driver.steps[0].attempts as usize), (calls, calls));
        assert_eq!(driver.waits, [100_000, 200_000, 300_000][..calls - 1]);
    }
}

#[test]
fn undos_run_latest_first_and_one_that_fails_is_named() {
    let definition = r#"step = [
        { name = "a", call = "echo", input = "A", undo = { call = "undo", input = "${a}", on = "${a.provider}" } },
        { name = "b", call = "echo", undo = { call = "fail", retries = 1, retry-on = "any" } },
        { name = "far", on = "peer", do = [{ name = "c", call = "echo", undo = { call = "undo", input = "C" } }] },
        { name = "d", fail = "not ${a}" },
        { name = "e", call = "echo" }]"#;
    let mut driver = Driver::new(0, echo);
    let failed = driver.run(definition, json!({})).unwrap_err();
    assert_eq!(failed.message, "step d (line 5) failed: not A; the undo of b failed: no");
    assert_eq!(driver.inputs("undo"), ["C", "A"]);
    assert_eq!(driver.inputs("fail").len(), 2);
    assert_eq!(driver.calls.last().unwrap().on.as_deref(), Some("provider"));
    assert_eq!(driver.parts[0].0.on.as_deref(), Some("peer"));
    assert_eq!(driver.steps[0].state, StepState::Compensated);
}

#[test]
fn an_undo_that_fails_in_a_part_is_named_even_when_the_run_has_another_fault() {
    let definition = r#"step = [{ name = "far", on = "peer", do = [
        { name = "a", call = "echo", undo = { call = "fail" } }, { name = "b", call = "fail" }] }]"#;
    for (cancel_at, cause) in
        [(None, "step far/b (line 2) failed: no"), (Some(0), "the run was cancelled")]
    {
        let mut driver = Driver::new(0, echo);
        driver.cancel_at = cancel_at;
        let failed = driver.run(definition, json!({})).unwrap_err();
        assert_eq!(failed.message, format!("{cause}; the undo of far/a failed: no"));
    }
}

#[test]
fn a_part_can_ask_only_for_its_own_undos() {
    let definition = r#"step = [{ name = "far", on = "peer", do = [
        { name = "c", call = "echo", undo = { call = "undo" } }] }]"#;
    let turn = workflow::start(definition, Default::default()).unwrap();
    let undo = json!({ "node": 0, "step": "far/c", "call": { "operation": "store", "input": 1 } });
    let results = vec![(turn.actions[0].number, Ok(json!({ "values": {}, "undos": [undo] })))];
    let turn = workflow::resume(turn.state, results, false).unwrap();
    assert!(turn.actions.is_empty());
    assert!(turn.outcome.unwrap().unwrap_err().message.contains("the definition does not have"));
}

#[test]
fn inputs_are_checked_before_anything_runs() {
    let definition = r#"inputs = { n = "number", t = { type = "text", default = "x" }, f = { type = "files", optional = true } }
        step = [{ name = "all", value = ["${n}", "${t}", "${f.name}"] }]"#;
    let given = json!({ "n": " 7", "f": file("one") });
    assert_eq!(Driver::new(0, echo).run(definition, given), Ok(json!([7, "x", ["one"]])));
    for (inputs, expected) in [
        (json!({}), "the workflow needs the input `n`"),
        (json!({ "n": "many" }), "the input `n`: \"many\" is not a number"),
        (json!({ "n": 1, "f": "x" }), "the input `f`: \"x\" is not a file"),
        (json!({ "m": 1 }), "the workflow has no input `m`; it has n, t, f"),
    ] {
        let refused = workflow::start(definition, serde_json::from_value(inputs).unwrap());
        assert_eq!(refused.unwrap_err().message(), expected);
    }
}

#[test]
fn a_run_that_outgrows_its_limits_fails_and_says_which() {
    let doubling =
        (1..30).map(|n| format!("{{ name = 'v{n}', value = '${{v{0}}}${{v{0}}}' }},", n - 1));
    let doubling: Vec<_> = doubling.collect();
    let start =
        |count: usize| format!("{{ name = 'v0', value = 'x' }}, {}", doubling[..count].concat());
    for (steps, expected) in [
        ("{ name = 'a', for-each = 'n', to = 10001, value = 1 }".into(), "over 10000 rounds"),
        (start(29), "over 4 MiB"),
        (start(20) + "{ name = 'a', for-each = 'n', to = 99, value = '${v20}' }", "over 16 MiB"),
    ] {
        let failed = run(&format!("step = [{steps}]")).unwrap_err();
        assert!(failed.message.contains(expected), "{}", failed.message);
    }
    let mut driver = Driver::new(0, echo);
    driver
        .run("step = [{ name = 'a', for-each = 'n', to = 10000, value = 1 }]", json!({}))
        .unwrap();
    assert_eq!((driver.steps.len(), driver.steps[0].detail.as_str()), (101, "10000 of 10000"));
}

#[test]
fn the_deepest_definition_still_has_a_state_that_can_be_read() {
    let value = format!("{}1{}", "[".repeat(30), "]".repeat(30));
    let groups = (0..30).map(|n| format!("[[step{}]]\nname = 'g{n}'\n", ".do".repeat(n)));
    let last =
        format!("[[step{}]]\nname = 'a'\nfor-each = 'n'\nin = [{value}]\n", ".do".repeat(30));
    let definition = format!(
        "output = '${{count(a)}}'\n{}{last}call = 'echo'\ninput = '${{n}}'",
        groups.collect::<String>()
    );
    assert_eq!(run(&definition), Ok(json!(1)));
}

#[test]
fn the_shipped_examples_are_sound() {
    let folder = format!("{}/../../examples/workflows", env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "toml" || it == "bpel"));
    assert!(!paths.is_empty());
    for path in paths {
        let checked = workflow::check(&std::fs::read_to_string(&path).unwrap());
        assert!(checked.is_ok(), "{}: {checked:?}", path.display());
    }
}
