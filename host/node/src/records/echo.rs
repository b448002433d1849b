//! What a record reads as once it is written in a format. The host knows no format, so this is how
//! it learns what an edit means in one.

use std::collections::BTreeSet;

use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{Field, Fields, Flags, Name, Record};
use stationer_sandbox::Outgoing;

use crate::Node;
use crate::components::Direction;
use crate::transfer::{Log, Source};

/// `record`, exported in `format` and read again.
pub(super) fn echo(node: &Node, record: &Record, format: &Name) -> Option<Record> {
    let (registry, options) = (&node.registry, node.registry.writer_options());
    let handler = |direction| registry.handler(format, direction).ok();
    let mut writer = handler(Direction::Write)?.writer(format, &options).ok()?;
    let (mut bytes, _) = writer.write([Outgoing { stored_as: None, record }].into_iter()).ok()?;
    bytes.extend(writer.finish().ok()?);
    let reader = handler(Direction::Read)?;
    Source::read_with(&reader, format, "", &bytes, &mut Log::default()).ok()?.into_iter().next()
}

/// `after`, with the fields that follow from the details that `edit` changed in `before`: a title,
/// say, from the format's own field for it. `None` if it changed none, or the format cannot tell.
///
/// The edit is made again on the echo of `before`, whose original has all earlier edits in it. So
/// none of those can overrule this one, and none is lost.
pub(super) fn with_consequences(
    node: &Node,
    before: &Record,
    after: &Record,
    edit: impl FnOnce(&Record) -> Option<Record>,
) -> Option<Record> {
    let format = &before.original.as_ref()?.format;
    let typed = differing(&before.fields, &after.fields);
    typed.iter().find(|name| is_detail(name, [&before.fields, &after.fields]))?;

    let old = echo(node, before, format)?;
    let new = echo(node, &edit(&old)?, format)?;
    let mut followed = after.clone();
    for name in differing(&old.fields, &new.fields) {
        if typed.contains(&name) || is_detail(name, [&old.fields, &new.fields]) {
            continue;
        }
        // Ours may have a language that the format lost, or more values than it has room for.
        let ours = || after.fields.named(name);
        let as_ours = |read| ours().find(|it| is_alike(it, &read)).unwrap_or(read);
        let is_cut = ours().count() > old.fields.named(name).count();
        let is_read = |it: &Field<'_>| old.fields.named(name).any(|read| is_alike(it, &read));
        let unwritten = ours().filter(|it| is_cut && !is_read(it));
        let values: Vec<_> = new.fields.named(name).map(as_ours).chain(unwritten).collect();
        followed.fields = followed.fields.replacing(name, values);
        followed.edited.insert(name.into());
    }
    Some(followed)
}

/// The names whose values differ, but for restrictions, which have rules of their own.
fn differing<'a>(old: &'a Fields, new: &'a Fields) -> BTreeSet<&'a str> {
    let mut names: BTreeSet<_> = old.iter().chain(new.iter()).map(|field| field.name).collect();
    names.retain(|&name| name != RESTRICTION && !old.named(name).eq(new.named(name)));
    names
}

fn is_detail(name: &str, versions: [&Fields; 2]) -> bool {
    versions.iter().flat_map(|it| it.named(name)).any(|field| field.flags.contains(Flags::DETAIL))
}

fn is_alike(ours: &Field<'_>, read: &Field<'_>) -> bool {
    ours.value == read.value && (read.qualifier.is_empty() || ours.qualifier == read.qualifier)
}
