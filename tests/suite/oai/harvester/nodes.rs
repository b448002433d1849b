//! One node harvests another.

use super::support::*;
use crate::harness::Node;

fn marcxml(numbers: std::ops::Range<u32>) -> String {
    let record = |number| {
        format!(
            "<record><leader>00000nam a2200000 a 4500</leader>\
            <controlfield tag=\"001\">{number}</controlfield><datafield tag=\"245\" ind1=\"0\" \
            ind2=\"0\"><subfield code=\"a\">Atlas {number}</subfield></datafield></record>"
        )
    };
    let records: String = numbers.map(record).collect();
    format!("<collection xmlns=\"http://www.loc.gov/MARC21/slim\">{records}</collection>")
}

#[test]
fn one_node_harvests_another_and_then_exactly_its_changes() {
    const RECORDS: u32 = 25;
    let (mut provider, harvester) = (Node::new(), Node::new());
    let import = |node: &Node, numbers| {
        let file = node.write("atlases.xml", marcxml(numbers));
        node.json(&["import", &file, "--collection", "atlases", "--public"]);
    };
    import(&provider, 0..RECORDS);
    provider.json(&["plugin", "configure", "oai-provider", "--set", "page-size=10"]);
    provider.serve(&[]);
    let bare_titles = |node, collection| {
        let titles = titles(node, collection).into_iter();
        let mut bare: Vec<_> = titles.map(|it| it.rsplit('=').next().unwrap().to_owned()).collect();
        bare.sort();
        bare
    };
    let harvest_both = |expected: [u64; 4]| {
        for prefix in ["oai_dc", "marc21"] {
            let run = harvest(&harvester, &provider.url("/oai"), prefix, &["--prefix", prefix]);
            let [added, updated, _, deleted, skipped] = counts(run);
            assert_eq!([added, updated, deleted, skipped], expected, "{prefix}");
            assert_eq!(bare_titles(&harvester, prefix), bare_titles(&provider, "atlases"));
        }
    };
    harvest_both([RECORDS.into(), 0, 0, 0]);

    let held = records(&provider, "atlases");
    let id = |at: usize| held[at]["id"].as_str().unwrap();
    provider.json(&["edit", id(3), "--collection", "atlases", "--set", "dc:title=Gazetteer"]);
    provider.json(&["delete", id(5), id(20), "--collection", "atlases"]);
    import(&provider, RECORDS..RECORDS + 3);
    harvest_both([3, 1, 2, 0]);
    harvest_both([0; 4]);
    let again = harvest(&harvester, &provider.url("/oai"), "oai_dc", &["--full"]);
    assert_eq!(counts(again)[..3], [0, 0, u64::from(RECORDS) + 1]);

    let run = harvest(&harvester, &provider.url("/oai"), "c", &["--set", "nope"]);
    run.exits(1).says("has no set nope; give --set one of: atlases");
    let run = harvest(&harvester, &provider.url(""), "c", &[]);
    run.exits(1).says("does not answer as an OAI-PMH base URL");
}
