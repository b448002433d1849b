//! A field's values in their own order.

use serde_json::json;
use stationer_index::{Query, Statistics};
use stationer_model::plan::{Bound, Browse, Filter, Plan};

use crate::peers::forged;
use crate::support::{Library, keywords, query, search};

fn browsing(field: &str, from: Option<(&str, bool)>, descending: bool, limit: u32) -> Plan {
    let from = from.map(|(value, inclusive)| Bound { value: value.into(), inclusive });
    Plan {
        browse: Some(Browse { field: field.into(), from, descending, limit }),
        ..Plan::default()
    }
}

#[test]
fn values_come_in_sorting_order_from_a_bound_in_either_direction() {
    let libraries = [
        Library::titled(&["zebra", "Émile", "comets", "10", "Comets"]),
        Library::titled(&["Comets", "9", "apple pie", "zebra", "fig pie"]),
    ];
    let shards = libraries.each_ref().map(Library::shard);
    let listed = |plan: Plan| {
        let values = search(&shards, &query(plan)).unwrap().browsed.unwrap();
        Vec::from_iter(values.iter().map(|(value, count)| format!("{value}={count}"))).join("|")
    };
    let titles = |from, descending| browsing("dc:title", from, descending, 3);
    assert_eq!(listed(titles(None, false)), "9=1|10=1|apple pie=1");
    assert_eq!(listed(titles(None, true)), "zebra=2|fig pie=1|Émile=1");
    assert_eq!(listed(titles(Some(("comets", true)), false)), "Comets=2|comets=1|Émile=1");
    assert_eq!(listed(titles(Some(("COMETS", false)), false)), "Émile=1|fig pie=1|zebra=2");
    assert_eq!(listed(titles(Some(("comets", false)), true)), "apple pie=1|10=1|9=1");
    assert_eq!(listed(titles(Some(("zz", true)), false)), "");
    let pies = Plan { filter: keywords("pie"), ..titles(None, false) };
    assert_eq!(listed(pies), "apple pie=1|fig pie=1");
    assert_eq!(search(&shards, &query(Filter::All)).unwrap().browsed, None);
}

#[test]
fn details_and_too_many_values_are_refused() {
    let library = Library::of(&["~m:1.a=x"]);
    assert!(library.search(browsing("m:1", None, false, 3)).unwrap_err().is_bad_plan());
    assert!(Query::new(&browsing("dc:title", None, false, u32::MAX), 0).unwrap_err().is_bad_plan());
}

#[test]
fn a_false_stretch_is_implausible() {
    let query = query(browsing("dc:title", Some(("b", true)), false, 2));
    let shard = Library::titled(&["a", "b", "c", "d"]).shard();
    let honest = shard.search(&query, &Statistics::default()).unwrap();
    for lie in [
        json!([["a", 1]]),
        json!([["c", 1], ["b", 1]]),
        json!([["b", 1], ["b", 1]]),
        json!([["b", 5]]),
        json!([["b", 1], ["c", 1], ["d", 1]]),
    ] {
        assert!(!forged(&honest, ("/browsed", lie)).is_plausible_for(&query));
    }
}
