//! One `<copy>` of an `<assign>`.

use stationer_flow::Value;

use super::spot::Spot;
use super::tag::Tag;
use super::tree::{Child, Tree};
use super::variable::{PARTS, Sort, Variable, Variables, part_in, parts};
use super::xpath::{self, Item, XPath};
use crate::definition::Checked;
use crate::program::{Evaluate, Expression, Reads};
use crate::values::{self, Evaluated, Scopes};

/// A variable, perhaps narrowed to a part, and then by a query.
pub struct Location {
    pub variable: Variable,
    pub part: Option<String>,
    pub query: Option<XPath>,
}

enum Source {
    Literal(Value),
    Expression(XPath),
    Location(Location),
}

/// Its value is that of the variable that it copies to, after the copy.
struct Copy {
    from: Source,
    to: Location,
    keeps_name: bool,
    ignores_missing: bool,
}

/// Reads a `<copy>`, as the variable that it sets and its new value.
pub fn read(tag: &Tag<'_>, variables: &Variables) -> Checked<(String, Expression)> {
    tag.allow(&["keepSrcElementName", "ignoreMissingFromData"])?;
    let children = tag.children();
    let (from, to) = match children.as_slice() {
        [from, to] if from.name() == "from" && to.name() == "to" => (from, to),
        _ => return Err(tag.mistake("a <copy> needs one <from> and then one <to>")),
    };
    let from = source(from, variables)?;
    let to = match location(to, variables)? {
        Some(location) => location,
        None => xpath::expression(to, variables)?.into_location().ok_or_else(|| {
            to.mistake("a <to> must be a variable, or a path that starts from one")
        })?,
    };
    let keeps_name = tag.says_yes("keepSrcElementName")?;
    let ignores_missing = tag.says_yes("ignoreMissingFromData")?;
    Ok((to.variable.key.clone(), Box::new(Copy { from, to, keeps_name, ignores_missing })))
}

/// Reads the `<from>` that gives a variable its first value.
pub fn initialiser(
    from: &Tag<'_>,
    variable: Variable,
    variables: &Variables,
) -> Checked<(String, Expression)> {
    let (from, to) = (source(from, variables)?, Location { variable, part: None, query: None });
    let copy = Copy { from, to, keeps_name: false, ignores_missing: false };
    Ok((copy.to.variable.key.clone(), Box::new(copy)))
}

fn source(from: &Tag<'_>, variables: &Variables) -> Checked<Source> {
    if let Some(location) = location(from, variables)? {
        return Ok(Source::Location(location));
    }
    let Some(literal) = from.only_child(Some("literal"))? else {
        return xpath::expression(from, variables).map(Source::Expression);
    };
    match (literal.element.children().collect::<Vec<_>>().as_slice(), literal.text()) {
        ([], text) => Ok(Source::Literal(text.into())),
        ([element], text) if text.trim().is_empty() => {
            Ok(Source::Literal(Tree::of(element, &literal.namespaces).to_value()))
        }
        _ => Err(literal.mistake("a <literal> holds either text or one element")),
    }
}

fn location(tag: &Tag<'_>, variables: &Variables) -> Checked<Option<Location>> {
    let Some(variable) = variables.named_by(tag, "variable")? else {
        return tag.allow(&[]).map(|()| None);
    };
    tag.allow(&["variable", "part"])?;
    variable.check_part(tag.get("part")).map_err(|why| tag.mistake(why))?;
    let query =
        tag.only_child(Some("query"))?.map(|it| xpath::query(&it, variables)).transpose()?;
    Ok(Some(Location { variable, part: tag.get("part").map(String::from), query }))
}

impl Location {
    fn select(&self, scopes: &Scopes) -> Evaluated<Item> {
        let item = self.variable.read(self.part.as_deref(), scopes)?;
        match &self.query {
            Some(query) => query.item(scopes, Some(&only(item.spots()?)?)),
            None => Ok(item),
        }
    }

    fn note_reads(&self, reads: &mut Reads) {
        reads.note(&self.variable.key, None);
        self.query.iter().for_each(|query| query.note_reads(reads));
    }
}

fn only(spots: Vec<Spot>) -> Evaluated<Spot> {
    let wrong =
        |all: Vec<_>| format!("selectionFailure: a path selects {} nodes, not one", all.len());
    <[_; 1]>::try_from(spots).map(|[spot]| spot).map_err(wrong)
}

fn content(value: &Value) -> Evaluated<Child> {
    match values::xml(value) {
        Some(xml) => Tree::parse(xml).map(Child::Element),
        None => Item::of(value)?.text().map(Child::Text),
    }
}

impl Copy {
    /// What is copied, and whether it is a leaf picked out of a larger element.
    fn take(&self, scopes: &Scopes) -> Evaluated<Option<(Value, bool)>> {
        let item = match &self.from {
            Source::Literal(value) => return Ok(Some((value.clone(), false))),
            Source::Location(Location { variable, part: None, query: None }) => {
                return Ok(Some((variable.value(scopes)?.clone(), false)));
            }
            Source::Location(location) => location.select(scopes)?,
            Source::Expression(expression) => expression.item(scopes, None)?,
        };
        let spot = match item {
            Item::Spots(spots) if spots.is_empty() && self.ignores_missing => return Ok(None),
            Item::Spots(spots) => only(spots)?,
            simple => return Ok(Some((simple.into_simple()?, false))),
        };
        Ok(Some(match spot.element() {
            Some(element) => {
                let is_leaf = !spot.order().0.is_empty() && element.elements().next().is_none();
                (element.to_value(), is_leaf)
            }
            None => (spot.text().into(), false),
        }))
    }

    fn put_whole(&self, new: Value) -> Evaluated {
        match &self.to.variable.sort {
            Sort::Message | Sort::Other => Ok(new),
            _ if values::is_file(&new) => Ok(new),
            Sort::Element(name) => {
                let empty = Spot::root(Tree::new(name.clone(), Vec::new()));
                Ok(empty.replace(content(&new)?, self.keeps_name).to_value())
            }
            _ => Item::of(&new)?.into_simple(),
        }
    }
}

impl Evaluate for Copy {
    fn evaluate(&self, scopes: &Scopes) -> Evaluated {
        let Location { variable, part, query } = &self.to;
        let old = scopes.get(&variable.key);
        let Some((new, is_leaf)) = self.take(scopes)? else { return Ok(old.clone()) };
        let into =
            |spot: Spot| Ok::<_, String>(spot.replace(content(&new)?, self.keeps_name).to_value());
        let changed = match (part, query, values::xml(old)) {
            (None, None, _) => return self.put_whole(new),
            (_, Some(_), _) => into(only(self.to.select(scopes)?.spots()?)?)?,
            (Some(part), None, Some(xml)) if !values::is_file(&new) => {
                return into(part_in(Tree::parse(xml)?, part));
            }
            (Some(_), None, _) => match self.to.select(scopes) {
                Ok(Item::Spots(spots)) if !values::is_file(&new) => into(only(spots)?)?,
                // The part's type is not known, so a leaf is taken to be meant for its text.
                _ if is_leaf && !self.keeps_name => Item::of(&new)?.into_simple()?,
                _ => new,
            },
        };
        let Some(part) = part.as_deref().filter(|_| query.is_none() || parts(old).is_some()) else {
            return Ok(changed);
        };
        let mut all: Vec<_> = parts(old).into_iter().flatten().collect();
        match all.iter_mut().find(|(name, _)| *name == part) {
            Some((_, value)) => *value = &changed,
            None => all.push((part, &changed)),
        }
        Ok(serde_json::json!({ PARTS: all }))
    }

    fn note_reads(&self, reads: &mut Reads) {
        self.to.note_reads(reads);
        match &self.from {
            Source::Literal(_) => {}
            Source::Expression(expression) => expression.note_reads(reads),
            Source::Location(location) => location.note_reads(reads),
        }
    }
}
