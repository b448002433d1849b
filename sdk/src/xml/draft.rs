//! Brings a description up to date with a record, keeping the elements that still hold.

use std::collections::{HashMap, HashSet};

use super::{Element, Field, Markup, clean, escape_attribute};
use crate::format::Output;
use crate::{Record, Result, Value};

/// A description as a list of statements: its root's children, or theirs where a child only groups
/// them. To write a record afresh, start from an empty description.
#[derive(Debug)]
pub struct Draft {
    root: Tags,
    /// What a new element must declare, where the description uses a prefix.
    declaration: String,
    groups: Vec<Tags>,
    statements: Vec<Statement>,
}

/// A new element, written without a prefix. The default adds nothing: it stands for a value that an
/// earlier addition has said.
#[derive(Debug, Default)]
pub struct Addition {
    /// The child of the root that it belongs in, if any.
    pub group: Option<&'static str>,
    /// The element.
    pub markup: Markup,
}

#[derive(Debug)]
struct Tags {
    local_name: String,
    start: String,
    end: String,
}

#[derive(Debug)]
struct Statement {
    group: Option<usize>,
    local_name: String,
    /// Empty once it is withdrawn. It still marks the place for what replaces it.
    markup: String,
    fields: Vec<Field>,
    /// Which of the record's values it says.
    says: Vec<usize>,
}

impl Draft {
    /// Takes `document` apart. `read` gives the fields of a statement, given the root.
    pub fn new(
        document: &str,
        is_group: fn(&Element<'_>) -> bool,
        read: fn(&Element<'_>, &Element<'_>) -> Vec<Field>,
    ) -> Result<Self> {
        let root = Element::parse(document)?;
        let (mut groups, mut statements) = (Vec::new(), Vec::new());
        for child in root.children() {
            let group = is_group(child).then_some(groups.len());
            groups.extend(group.map(|_| Tags::of(document, child)));
            let members = if group.is_some() { child.children().collect() } else { vec![child] };
            statements.extend(members.into_iter().map(|member| Statement {
                group,
                local_name: member.local_name().to_owned(),
                markup: document[member.span()].to_owned(),
                fields: read(&root, member).into_iter().filter(|it| !it.text.is_empty()).collect(),
                says: Vec::new(),
            }));
        }
        let declaration = match root.prefix() {
            "" => String::new(),
            _ => format!(" xmlns=\"{}\"", escape_attribute(root.namespace())),
        };
        Ok(Self { root: Tags::of(document, &root), declaration, groups, statements })
    }

    /// Withdraws the statements that `record` no longer makes, and has `write` express each value
    /// that is then unsaid. Each field keeps its order. An edit that has no place is reported.
    pub fn update(
        &mut self,
        record: Record<'_>,
        out: &mut Output,
        write: impl Fn(&Self, &str, Value<'_>) -> Option<Addition>,
    ) -> Result<()> {
        let values: Vec<_> = record.fields().filter(|(_, value)| !value.is_detail()).collect();
        let said = self.withdraw_outdated(&values);
        let mut unplaced = Vec::new();
        for (at, &(name, value)) in values.iter().enumerate().filter(|(at, _)| !said.contains(at)) {
            let Some(addition) = write(self, name, value) else {
                unplaced.push(name);
                continue;
            };
            if clean(value.text()) != value.text() {
                out.warn("characters that XML forbids were left out", name);
            }
            let mut kept = self.statements.iter().filter(|_| !said.is_empty());
            let is_later = |&other: &usize| other > at && values[other].0 == name;
            let next = kept.position(|it| it.says.iter().any(is_later)).map(|next| (next, next));
            let previous = || {
                let place = self.statements.iter().rposition(|it| {
                    it.gives(name) || it.says.iter().any(|&other| values[other].0 == name)
                })?;
                Some((place, place + 1))
            };
            let neighbour = next.or_else(previous);
            self.insert(addition, neighbour, vec![at])?;
        }
        for name in record.edited() {
            let is_known = self.statements.iter().any(|it| it.gives(name))
                || values.iter().any(|(other, _)| *other == name);
            if !is_known || unplaced.contains(&name) {
                out.warn("an edit that this format has no place for was not written", name);
            }
        }
        Ok(())
    }

    /// Whether a statement has this local name.
    pub fn has(&self, local_name: &str) -> bool {
        self.statements.iter().any(|it| it.local_name == local_name && !it.markup.is_empty())
    }

    /// Withdraws the statements with this local name.
    pub fn remove(&mut self, local_name: &str) {
        let named = self.statements.iter_mut().filter(|it| it.local_name == local_name);
        named.for_each(|it| it.markup.clear());
    }

    /// Appends a statement to its group, or else to the description.
    pub fn add(&mut self, addition: Addition) -> Result<()> {
        self.insert(addition, None, Vec::new())
    }

    /// The description, without the groups that have become empty.
    pub fn finish(mut self) -> String {
        self.statements.retain(|it| !it.markup.is_empty());
        let mut text = self.root.start;
        for run in self.statements.chunk_by(|one, next| one.group == next.group) {
            let group = run[0].group.map(|at| &self.groups[at]);
            let indent = if group.is_some() { "\n    " } else { "\n  " };
            text.extend(group.into_iter().flat_map(|tags| ["\n  ", &tags.start]));
            text.extend(run.iter().flat_map(|it| [indent, &it.markup]));
            text.extend(group.into_iter().flat_map(|tags| ["\n  ", &tags.end]));
        }
        text + "\n" + &self.root.end
    }

    /// Returns which of `values` the remaining statements say. Several may say the same one.
    fn withdraw_outdated(&mut self, values: &[(&str, Value<'_>)]) -> HashSet<usize> {
        let (mut said, mut cursors) = (HashSet::new(), HashMap::<&str, usize>::new());
        for statement in self.statements.iter_mut().filter(|it| !it.markup.is_empty()) {
            let mut advanced = cursors.clone();
            for field in &statement.fields {
                let is_it =
                    |&at: &usize| values[at].0 == field.name && values[at].1.text() == field.text;
                let cursor = advanced.entry(field.name).or_default();
                if let Some(at) = (*cursor..values.len()).find(is_it) {
                    statement.says.push(at);
                    *cursor = at + 1;
                } else if !said.iter().chain(&statement.says).any(is_it) {
                    statement.markup.clear();
                }
            }
            if statement.markup.is_empty() {
                statement.says.clear();
            } else {
                said.extend(&statement.says);
                cursors = advanced;
            }
        }
        said
    }

    /// `neighbour` is a statement and the place beside it, which is taken if the groups agree.
    fn insert(
        &mut self,
        addition: Addition,
        neighbour: Option<(usize, usize)>,
        says: Vec<usize>,
    ) -> Result<()> {
        let fits =
            |it: &Statement| it.group.map(|at| &*self.groups[at].local_name) == addition.group;
        let last_in_group = || {
            let last = addition.group.and(self.statements.iter().rposition(fits))?;
            Some((last, last + 1))
        };
        let neighbour =
            neighbour.filter(|(at, _)| fits(&self.statements[*at])).or_else(last_in_group);
        let (group, place) = match (neighbour, addition.group) {
            (Some((at, place)), _) => (self.statements[at].group, place),
            (None, None) => (None, self.statements.len()),
            (None, Some(name)) => {
                let (start, end) = (format!("<{name}{}>", self.declaration), format!("</{name}>"));
                self.groups.push(Tags { local_name: name.to_owned(), start, end });
                (Some(self.groups.len() - 1), self.statements.len())
            }
        };
        // `>` is escaped in text, so only line ends between tags are indented.
        let indented = if group.is_some() { ">\n    " } else { ">\n  " };
        let mut markup = addition.markup.finish()?.trim_end().replace(">\n", indented);
        let Some(name_end) = markup.find([' ', '/', '>']) else { return Ok(()) };
        let local_name = markup[..name_end].trim_start_matches('<').to_owned();
        markup.insert_str(name_end, &self.declaration);
        let statement = Statement { group, local_name, markup, fields: Vec::new(), says };
        self.statements.insert(place, statement);
        Ok(())
    }
}

impl Addition {
    /// The innermost of the nested elements `path` holds `text`. Each has its attributes, of which
    /// the empty ones are left out.
    pub fn new(group: Option<&'static str>, path: &[(&str, &[(&str, &str)])], text: &str) -> Self {
        let mut markup = Markup::default();
        for (depth, (name, attributes)) in path.iter().enumerate() {
            let given: Vec<_> = attributes.iter().copied().filter(|it| !it.1.is_empty()).collect();
            if depth + 1 == path.len() {
                markup.leaf(name, &given, text);
            } else {
                markup.open(name, &given);
            }
        }
        Self { group, markup }
    }
}

impl Statement {
    fn gives(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.name == name)
    }
}

impl Tags {
    fn of(document: &str, element: &Element<'_>) -> Self {
        let (whole, end) = (&document[element.span()], format!("</{}>", element.name()));
        let start = match (element.children().next(), whole.strip_suffix("/>")) {
            (Some(child), _) => document[element.span().start..child.span().start].to_owned(),
            (None, Some(opening)) => format!("{opening}>"),
            (None, None) => whole.rsplit_once("</").map_or(whole, |(start, _)| start).to_owned(),
        };
        Self {
            local_name: element.local_name().to_owned(),
            start: start.trim_end().to_owned(),
            end,
        }
    }
}
