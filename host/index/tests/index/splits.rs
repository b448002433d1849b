//! Many shards, each with a past, against one index that was built in one go.

use std::collections::BTreeMap;
use std::iter;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use stationer_index::{Merged, Query, Shard};

use crate::generate;
use crate::support::{Library, id, position, record, search};

const RECORDS: usize = 150;

/// The first answer, from `query` or a deeper one, whose facets claim to be exact.
fn exact(shards: &[Shard], query: Query) -> Merged {
    let deeper = iter::successors(Some(query), Query::deepened);
    let mut answers = deeper.map(|query| search(shards, &query).unwrap());
    let mut answer = answers.find(|answer| answer.facets_exact).unwrap();
    answer.hits.iter_mut().for_each(|hit| hit.ranking = 0);
    answer
}

proptest! {
    #![proptest_config(generate::config(6))]

    #[test]
    fn any_split_with_deletions_and_updates_answers_as_one_fresh_index(
        (count, homes) in (1..5_usize).prop_flat_map(|count| (Just(count), vec(0..count, RECORDS))),
        commits in vec(vec((0..RECORDS, option::weighted(0.8, generate::fields())), 1..60), 1..14),
        queries in vec(generate::query(), 60),
    ) {
        // Pairs of records share a source identifier, so that ties reach the record identifier.
        let version = |number: usize, fields| record(&(number / 2).to_string(), fields);
        let libraries: Vec<Library> = iter::repeat_with(Library::empty).take(count).collect();
        let mut writers: Vec<_> = libraries.iter().map(|it| it.index.writer().unwrap()).collect();
        let mut live = BTreeMap::new();
        for (sequence, changes) in (1..).zip(&commits) {
            for (number, fields) in changes {
                let (writer, id) = (&mut writers[homes[*number]], id(&number.to_string()));
                writer.delete(id);
                live.remove(&id);
                if let Some(fields) = fields {
                    writer.add(id, live.entry(id).or_insert(version(*number, fields))).unwrap();
                }
            }
            writers.iter_mut().for_each(|writer| writer.commit(position(sequence)).unwrap());
        }
        let mut layouts = vec![Vec::from_iter(libraries.iter().map(Library::shard))];
        writers.into_iter().for_each(|writer| writer.finish().unwrap());
        layouts.push(libraries.iter().map(Library::shard).collect());

        let fresh = Library::empty();
        let mut writer = fresh.index.writer().unwrap();
        live.iter().for_each(|(id, record)| writer.add(*id, record).unwrap());
        writer.commit(position(1)).unwrap();
        for query in queries {
            let expected = exact(&[fresh.shard()], query.clone());
            for shards in &layouts {
                assert_eq!(exact(shards, query.clone()), expected, "{query:?}");
            }
        }
    }
}
