//! The values of one field, as an ordered set.

use std::collections::{HashMap, HashSet};

use stationer_model::{Field, Fields, Value};

/// A value, and how many equal ones come before it. So a field that repeats a value is still a set.
type Member<'a> = (Field<'a>, usize);

pub(crate) struct Members<'a> {
    order: Vec<Member<'a>>,
    set: HashSet<Member<'a>>,
}

impl<'a> Members<'a> {
    pub(crate) fn of(value: &'a Value) -> Self {
        let (mut seen, mut order) = (HashMap::new(), Vec::new());
        if let Value::Values(values) = value {
            for field in values.iter() {
                order
                    .push((field, *seen.entry(field).and_modify(|count| *count += 1).or_insert(0)));
            }
        }
        Self { set: order.iter().copied().collect(), order }
    }

    /// Those that `other` lacks, in order.
    pub(crate) fn beyond<'b>(&'b self, other: &'b Self) -> impl Iterator<Item = &'b Member<'a>> {
        self.order.iter().filter(|member| !other.set.contains(member))
    }

    fn shared_with<'b>(&'b self, other: &'b Self) -> impl Iterator<Item = &'b Member<'a>> {
        self.order.iter().filter(|member| other.set.contains(member))
    }

    pub(crate) fn is_within(&self, other: &Self) -> bool {
        self.set.is_subset(&other.set)
    }
}

/// Whether both sides took away the same value, and put different things in its place.
pub(crate) fn clash<'a>(base: &Members<'a>, ours: &Members<'a>, theirs: &Members<'a>) -> bool {
    let [our_new, their_new] =
        [ours, theirs].map(|side| HashSet::<_>::from_iter(side.beyond(base)));
    let includes = |all: &HashSet<_>, some: &HashSet<_>| !some.is_empty() && some.is_subset(all);
    base.beyond(ours).any(|member| !theirs.set.contains(member))
        && our_new != their_new
        && !includes(&our_new, &their_new)
        && !includes(&their_new, &our_new)
}

/// What either side added, and what neither removed. The order is theirs, unless only we changed
/// it; a value that the other side added follows the one that it followed there.
pub(crate) fn combine<'a>(base: &Members<'a>, ours: &Members<'a>, theirs: &Members<'a>) -> Fields {
    let keeps_order = |side: &Members<'a>| side.shared_with(base).eq(base.shared_with(side));
    let (frame, other) =
        if keeps_order(theirs) && !keeps_order(ours) { (ours, theirs) } else { (theirs, ours) };

    let (mut added, mut anchor) = (HashMap::<_, Vec<_>>::new(), None);
    for member in &other.order {
        if frame.set.contains(member) {
            anchor = Some(member);
        } else if !base.set.contains(member) {
            added.entry(anchor).or_default().push(member.0);
        }
    }
    let mut merged = Fields::from_iter(added.remove(&None).unwrap_or_default());
    for member in &frame.order {
        if other.set.contains(member) || !base.set.contains(member) {
            merged.push(member.0);
        }
        added.remove(&Some(member)).into_iter().flatten().for_each(|field| merged.push(field));
    }
    merged
}
