//! Sorting objects into lots. An object stays in its lot, so that its copies stay where they are.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::ledger::{Class, Contents, FORMAT, Ledger, Name, Object};

/// A lot takes no further object once it has this many blocks,
const LOT_BLOCKS: usize = 8192;
/// or weighs this much, or a 512th of the whole if that is more.
const LOT_BYTES: u64 = 256 << 20;
const LOTS_IN_THE_WHOLE: u64 = 512;

#[derive(Default)]
struct Load {
    blocks: usize,
    bytes: u64,
}

/// A file that moves to another lot stays in its old one too, until the copies of the new one have
/// met their target, as `is_settled` says of those `before`. One that is now sealed does not wait.
pub(super) fn sort(
    wanted: Vec<(Class, Object)>,
    before: &Ledger,
    is_settled: bool,
) -> BTreeMap<u32, Contents> {
    let total: u64 = wanted.iter().map(|(_, object)| object.weight()).sum();
    let most_bytes = LOT_BYTES.max(total / LOTS_IN_THE_WHOLE);
    let mut homes = HashMap::<&Name, Vec<(u32, Class, &Object)>>::new();
    for (&number, Contents { class, objects, .. }) in &before.lots {
        objects.iter().for_each(|it| homes.entry(&it.name).or_default().push((number, *class, it)));
    }

    let (mut lots, mut homeless, mut seen) = (Lots::default(), Vec::new(), HashSet::new());
    for (class, object) in wanted.into_iter().filter(|(_, it)| seen.insert(it.name.clone())) {
        let homes = homes.remove(&object.name).unwrap_or_default();
        let (own, others): (Vec<_>, Vec<_>) =
            homes.into_iter().partition(|(_, theirs, _)| *theirs == class);
        for (number, class, old) in others.into_iter().filter(|_| own.is_empty() || !is_settled) {
            if old.sealed || !object.sealed {
                lots.add(number, class, old.clone());
            }
        }
        match own.first() {
            Some(&(number, ..)) => lots.add(number, class, object),
            None => homeless.push((class, object)),
        }
    }
    for (class, object) in homeless {
        let has_room = |number: &u32| {
            let Load { blocks, bytes } = lots.loads[number];
            blocks + object.blocks.len().max(1) <= LOT_BLOCKS
                && bytes + object.weight() <= most_bytes
        };
        let fellows =
            lots.contents.iter().filter(|(_, it)| it.class == class).map(|(number, _)| number);
        let is_free =
            |number: &u32| !lots.contents.contains_key(number) && !before.lots.contains_key(number);
        let number = fellows.rev().copied().find(has_room).or((0..).find(is_free));
        lots.add(number.expect("some number is free"), class, object);
    }
    lots.contents.values_mut().for_each(|it| it.objects.sort_by(|a, b| a.name.cmp(&b.name)));
    lots.contents
}

#[derive(Default)]
struct Lots {
    contents: BTreeMap<u32, Contents>,
    loads: HashMap<u32, Load>,
}

impl Lots {
    fn add(&mut self, number: u32, class: Class, object: Object) {
        let load = self.loads.entry(number).or_default();
        load.blocks += object.blocks.len().max(1);
        load.bytes += object.weight();
        let new = || Contents { format: FORMAT, class, objects: Vec::new() };
        self.contents.entry(number).or_insert_with(new).objects.push(object);
    }
}

#[cfg(test)]
mod tests {
    use stationer_model::{CollectionId, Digest};
    use stationer_preservation::{BLOCK_BYTES, Block};

    use super::*;

    const USUAL: Class = Class::Files(None);

    fn file(name: u8, mib: usize, sealed: bool) -> Object {
        let digest = Digest::from_bytes([name; 32]);
        let blocks = vec![Block { digest, size: BLOCK_BYTES }; mib / 4];
        Object { name: Name::File(digest), digest, sealed, blocks }
    }

    fn after(
        before: &Ledger,
        wanted: &[(Class, Object)],
        is_settled: bool,
    ) -> (Ledger, Vec<(u32, Vec<u8>)>) {
        let lots = sort(wanted.into(), before, is_settled);
        let names = |it: &Contents| it.objects.iter().map(|it| it.digest.as_bytes()[0]).collect();
        let shape = lots.iter().map(|(&number, contents)| (number, names(contents))).collect();
        (Ledger::new(CollectionId::from_bytes([0; 32]), lots), shape)
    }

    fn nothing() -> Ledger {
        Ledger::new(CollectionId::from_bytes([0; 32]), BTreeMap::new())
    }

    #[test]
    fn files_fill_lots_whole_and_stay_in_them() {
        let files =
            [(1, 200), (2, 400), (3, 40), (4, 40)].map(|(it, mib)| (USUAL, file(it, mib, false)));
        let (ledger, shape) = after(&nothing(), &files, true);
        assert_eq!(shape, [(0, vec![1, 3]), (1, vec![2]), (2, vec![4])]);
        assert_eq!(after(&ledger, &files[2..], true).1, [(0, vec![3]), (2, vec![4])]);
    }

    #[test]
    fn a_file_leaves_its_old_lot_once_the_new_one_is_safe_or_once_it_is_closed() {
        let rare = Class::Files(Some("0.999".parse().unwrap()));
        let (first, _) = after(&nothing(), &[(USUAL, file(1, 4, false))], true);
        let raised = [(rare, file(1, 4, false))];
        let (second, both) = after(&first, &raised, true);
        assert_eq!(both, [(0, vec![1]), (1, vec![1])]);
        assert_eq!(after(&second, &raised, false).1, both);
        assert_eq!(after(&second, &raised, true).1, [(1, vec![1])]);
        assert_eq!(after(&first, &[(rare, file(1, 4, true))], false).1, [(1, vec![1])]);
    }
}
