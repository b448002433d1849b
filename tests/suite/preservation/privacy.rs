//! What holders and strangers can read of preserved copies.

use super::support::{TEXT, holders, id_of, joined, owner, stores};

#[test]
fn only_what_is_public_leaves_in_the_clear_and_resolves_without_its_owner() {
    let nodes = holders(&["0.9"], &[]);
    let mut owner = owner(&nodes, &[]);
    owner.json(&["attach", "b", &owner.write("b.txt", "Soundings under embargo")]);
    owner.json(&["restrict", "b", "--closed"]);
    owner.json(&["edit", "b", "--set", "description=An indiscretion"]);
    owner.json(&["edit", "b", "--set", "description=Corrected"]);
    owner.json(&["import", &owner.write("v.csv", "id,title\nv,Board minutes\n"), "-c", "vault"]);
    owner.json(&["attach", "v", &owner.write("v.txt", "The treasurer resigned")]);
    for collection in ["c", "vault"] {
        owner.json(&["preserve", collection, "--reliability", "0.9"]);
    }
    assert!(stores(&nodes[0], TEXT) && stores(&nodes[0], "Harbour charts"));
    for secret in ["Soundings", "indiscretion", "Board minutes", "treasurer", "vault"] {
        assert!(!stores(&nodes[0], secret), "{secret}");
    }

    let ([a, b, v], reader) = (["a", "b", "v"].map(|it| id_of(&owner, it)), joined(&nodes, &[]));
    let record = reader.json(&["get", &b]);
    owner.kill();
    for node in [&reader, &nodes[0]] {
        assert_eq!(node.json(&["get", &b]), record);
        assert_eq!(node.run(&["get", &a, "--content"]).exits(0).text(), TEXT);
        node.refuses(&["get", &b, "--content"], "closed");
        node.refuses(&["get", &v], "there is no record");
    }
}

#[test]
fn what_is_closed_later_is_sealed_before_the_command_ends() {
    let mut nodes = holders(&["0.9"], &[]);
    let mut owner = owner(&nodes, &[]);
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    let id = id_of(&owner, "a");
    owner.json(&["restrict", "a", "--closed"]);
    assert!(!stores(&nodes[0], TEXT) && stores(&nodes[0], "Spring tides"));

    owner.kill();
    owner.json(&["collection", "set", "c", "--private"]);
    assert!(!stores(&nodes[0], "Spring tides"));
    nodes[0].refuses(&["get", &id], "there is no record");
    assert_eq!(owner.json(&["preservation"])["met"], true);

    owner.json(&["collection", "set", "c", "--public"]);
    owner.json(&["preserve", "c"]);
    nodes[0].kill();
    owner.run(&["collection", "set", "c", "--private"]).exits(0).says("may stay readable");
}

#[test]
fn a_living_owner_speaks_for_its_deleted_records() {
    let nodes = holders(&["0.9"], &[]);
    let owner = owner(&nodes, &[]);
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    let id = id_of(&owner, "b");
    owner.json(&["delete", "b"]);
    nodes[0].refuses(&["get", &id], "there is no record");
    owner.refuses(&["get", &id], "there is no record");
}
