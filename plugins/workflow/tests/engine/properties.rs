//! What holds for any definition, in whichever order its actions are answered.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use crate::driver::{Driver, echo, example, fault, file};

#[derive(Clone, Debug)]
enum Shape {
    Call,
    Sequence(Vec<Shape>, bool),
    Parallel(Vec<Shape>),
    Loop(Box<Shape>),
}

fn shapes() -> impl Strategy<Value = Shape> {
    Just(Shape::Call).prop_recursive(4, 16, 3, |inner| {
        let several = prop::collection::vec(inner.clone(), 1..4);
        prop_oneof![
            (several.clone(), any::<bool>()).prop_map(|(steps, it)| Shape::Sequence(steps, it)),
            several.prop_map(Shape::Parallel),
            inner.prop_map(|body| Shape::Loop(body.into())),
        ]
    })
}

/// Writes steps whose calls each have an input of their own, and an undo that repeats it.
#[derive(Default)]
struct Writer {
    steps: usize,
    calls: Vec<String>,
}

impl Writer {
    fn step(&mut self, shape: &Shape, rounds: &str) -> String {
        self.steps += 1;
        let name = format!("s{}", self.steps);
        let mut all = |shapes: &[Shape], rounds: &str| {
            shapes.iter().map(|it| self.step(it, rounds)).collect::<Vec<_>>().join(", ")
        };
        let rest = match shape {
            Shape::Sequence(steps, is_part) => {
                format!("delegate = {is_part}, do = [{}]", all(steps, rounds))
            }
            Shape::Parallel(branches) => format!("parallel = [{}]", all(branches, rounds)),
            Shape::Loop(body) => {
                let body = all(std::slice::from_ref(body), &format!("{rounds}.${{n{name}}}"));
                format!("for-each = 'n{name}', to = 3, at-once = 2, do = [{body}]")
            }
            Shape::Call => {
                self.calls.push(format!("${{{name}}}"));
                let undo = format!("{{ call = 'undo', input = '${{{name}}}' }}");
                format!(
                    "call = 'do', input = '{name}{rounds}${{file}}', retries = 1, undo = {undo}"
                )
            }
        };
        format!("{{ name = '{name}', {rest} }}")
    }
}

fn definition(shape: &Shape) -> String {
    let mut writer = Writer::default();
    let step = writer.step(shape, "");
    format!("output = {:?}\ninputs = {{ file = 'file' }}\nstep = [{step}]", writer.calls)
}

fn config() -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(10);
    ProptestConfig { cases: 64, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn neither_order_nor_delegation_changes_the_outcome(shape in shapes(), seed: u8) {
        let (definition, mut seen) = (definition(&shape), BTreeSet::new());
        let mut flaky = Driver::new(seed, |call| {
            if seen.insert(call.input.to_string()) { fault("busy", true) } else { echo(call) }
        });
        flaky.repeats_turns = true;
        let moved = flaky.run(&definition, json!({ "file": file("f") })).unwrap();
        // Without a file to start from, nothing is delegated.
        let mut central = Driver::new(!seed, echo);
        let kept = central.run(&definition.replace("'file'", "'text'"), json!({ "file": "f" }));
        prop_assert_eq!(Ok(moved), kept);
        prop_assert!(central.parts.is_empty() && flaky.inputs("undo").is_empty());
        prop_assert_eq!(flaky.calls.len(), 2 * central.calls.len());
    }

    #[test]
    fn each_done_step_is_undone_once(shape in shapes(), seed: u8, at in 0..8usize, cancels: bool) {
        let (mut done, mut count) = (Vec::new(), 0);
        let mut driver = Driver::new(seed, |call| {
            count += 1;
            if call.operation == "do" {
                if !cancels && count > at && count % 3 == 1 {
                    return fault("broken", false);
                }
                done.push(call.input.to_string());
            }
            echo(call)
        });
        (driver.repeats_turns, driver.cancel_at) = (true, cancels.then_some(at));
        let outcome = driver.run(&definition(&shape), json!({ "file": file("f") }));
        let mut undone: Vec<_> = driver.inputs("undo").iter().map(|it| it.to_string()).collect();
        drop(driver);
        done.sort();
        undone.sort();
        prop_assert_eq!(undone, if outcome.is_ok() { Vec::new() } else { done });
    }

    #[test]
    fn a_damaged_definition_is_read_or_refused_with_a_place(
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[é<>$={}\"'\\[\n.]{0,2}"), 1..3),
    ) {
        for mut text in [example("workflows.md", "toml"), example("bpel.md", "xml")] {
            for (at, new) in &edits {
                let (at, old) = text.char_indices().nth(at.index(text.chars().count())).unwrap();
                text.replace_range(at..at + old.len_utf8(), new);
            }
            if let Err(error) = workflow::check(&text) {
                prop_assert!(text.get(error.place().unwrap()).is_some());
            }
        }
    }
}
