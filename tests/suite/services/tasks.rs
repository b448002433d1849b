//! Tasks, their state, and schedules.

use serde_json::Value;

use super::{order, with_courier};
use crate::harness::{Node, eventually};

#[test]
fn a_task_takes_its_steps_and_keeps_its_state_within_bounds() {
    let node = Node::new();
    node.refuses(&["service", "call", "run"], "no installed service offers run");
    with_courier(&node);
    assert_eq!(order(&node, "steps 3", &[]).exits(0).text(), "done");
    assert_eq!(order(&node, "count", &[]).text(), "1");
    assert_eq!(order(&node, "invoke run count", &[]).text(), "2");
    order(&node, &format!("{}count", "invoke run ".repeat(5)), &[]).exits(1).says("4 deep");
    order(&node, "keep big 1048577", &[]).exits(1).says("a value 1 MiB");

    order(&node, "nonsense", &["--allow-collection", "new"]).exits(1).says("no such order");
    node.refuses(&["collection", "show", "new"], "no collection called new");
}

#[test]
fn a_task_holds_its_collection_until_its_user_leaves() {
    let mut node = Node::new();
    with_courier(&node);
    node.json(&["collection", "create", "c"]);
    node.serve(&[]);
    let flags = ["--allow-collection", "c"];
    let input = node.write("waiting", "wait");
    let start = || {
        node.command(&[&["service", "call", "run", "--input", &input], &flags[..]].concat())
            .spawn()
            .unwrap()
    };
    let mut waiting = start();
    eventually("the task is at work", || {
        // It gives up if a probe had the collection first.
        if waiting.try_wait().unwrap().is_some() {
            waiting = start();
        }
        order(&node, "steps 0", &flags)
            .stderr
            .contains("another task is at work on c")
            .then_some(())
    });
    waiting.kill().unwrap();
    waiting.wait().unwrap();
    eventually("the task ends", || {
        (order(&node, "steps 0", &flags).status == Some(0)).then_some(())
    });
}

#[test]
fn a_schedule_runs_while_the_node_serves_and_outlasts_a_restart() {
    let mut node = Node::new();
    with_courier(&node);
    for (name, order, every) in [("often", "count", "1s"), ("daily", "nonsense", "1d")] {
        let input = node.write("order", order);
        node.json(&["schedule", "add", "run", "--input", &input, "--every", every, "--name", name]);
    }
    node.run(&["schedule", "add", "run", "--every", "soon"]).exits(2).says("15m");
    let last =
        |node: &Node, at: usize| node.json(&["schedule", "list"])["schedules"][at]["last"].clone();
    let counted =
        |node: &Node| last(node, 0)["message"].as_str().map_or(0, |it| it.parse().unwrap());
    assert_eq!(last(&node, 0), Value::Null);

    node.serve(&[]);
    eventually("it has run twice", || (counted(&node) >= 2).then_some(()));
    let failure = eventually("the other has run", || Some(last(&node, 1)).filter(Value::is_object));
    assert_eq!((&failure["ok"], &failure["message"]), (&false.into(), &"no such order".into()));

    node.stop();
    let before = counted(&node);
    node.serve(&[]);
    eventually("it runs again", || (counted(&node) > before).then_some(()));
    assert_eq!(last(&node, 1), failure);
    node.json(&["schedule", "remove", "often"]);
    node.refuses(&["schedule", "remove", "often"], "no schedule called often");
}
