//! The inner form that both languages compile to.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use stationer_flow::{self as flow, Reply, Value};

use crate::definition::{Checked, Mistake};
use crate::inputs::{Input, InputKind};
use crate::values::{Evaluated, Scopes};

const MAX_NODES: usize = 1000;
const MAX_DEPTH: usize = 32;
const MAX_ACTIONS_AT_ONCE: usize = 256;

/// A node's place in [`Program::nodes`].
pub type Id = usize;

/// Something that gives a value, from the names in force.
pub trait Evaluate {
    /// Its value.
    fn evaluate(&self, scopes: &Scopes) -> Evaluated;
    /// Notes everything that it may read.
    fn note_reads(&self, reads: &mut Reads);
}

/// An expression of either language.
pub type Expression = Box<dyn Evaluate>;

impl Evaluate for Value {
    fn evaluate(&self, _: &Scopes) -> Evaluated {
        Ok(self.clone())
    }

    fn note_reads(&self, _: &mut Reads) {}
}

/// The names that something reads, each with the keys that it reads; `None` is the whole value.
#[derive(Default)]
pub struct Reads(BTreeMap<String, BTreeSet<Option<&'static str>>>);

impl Reads {
    /// Notes one more.
    pub fn note(&mut self, name: &str, key: Option<&'static str>) {
        self.0.entry(name.into()).or_default().insert(key);
    }

    /// The names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// As much of the value of `name` as is read; `None` if that is nothing.
    pub fn keep(&self, name: &str, mut value: Value) -> Option<Value> {
        fn prune(value: &mut Value, read: &BTreeSet<Option<&str>>) {
            match value {
                Value::Array(items) => items.iter_mut().for_each(|item| prune(item, read)),
                Value::Object(keys) => keys.retain(|key, _| read.contains(&Some(key.as_str()))),
                _ => {}
            }
        }
        let read = self.0.get(name).filter(|_| !value.is_null())?;
        if !read.contains(&None) {
            prune(&mut value, read);
        }
        Some(value)
    }
}

/// A checked definition.
#[derive(Default)]
pub struct Program {
    /// What people call it.
    pub name: String,
    /// Its inputs.
    pub inputs: Vec<Input>,
    /// Each node comes straight after those inside it, so the last is the whole.
    pub nodes: Vec<Node>,
    /// What a run gives.
    pub output: Option<Expression>,
    /// Whether a name can be set again, so that a step may read what a later one wrote.
    pub reassigns: bool,
}

/// A step, or a group of them.
pub struct Node {
    /// Empty for one that its author did not write as a step of its own.
    pub name: String,
    /// Its line in the definition.
    pub line: u32,
    /// Unless this holds, it is skipped.
    pub condition: Option<Expression>,
    /// The peer that must run it as a part.
    pub on: Option<Expression>,
    /// Whether it becomes a part when it starts from a file.
    pub is_movable: bool,
    /// What it does.
    pub kind: Kind,
}

/// What a [`Node`] does.
#[expect(clippy::large_enum_variant, reason = "a definition has few steps")]
pub enum Kind {
    /// Calls an operation, and sets `into` to what `read` makes of the reply.
    Call {
        target: Target,
        undo: Option<Target>,
        into: Option<String>,
        read: fn(Reply) -> Evaluated,
    },
    /// Sets names, one after another.
    Set(Vec<(String, Expression)>),
    /// Waits so many milliseconds.
    Wait(u64),
    /// Fails with a message.
    Fail(Expression),
    Sequence(Vec<Id>),
    Parallel(Vec<Id>),
    /// Runs the first arm whose condition holds.
    Choice(Vec<(Expression, Id)>),
    While(Expression, Id),
    ForEach(ForEach),
}

/// A call, before its values are known.
pub struct Target {
    pub operation: String,
    pub input: Expression,
    pub media_type: Option<String>,
    pub options: Vec<(String, Expression)>,
    pub on: Option<Expression>,
    pub retry: Retry,
    /// What its input gives as `collection`, where that is written out.
    pub collection: Option<Expression>,
}

/// When a failed call is made again.
#[derive(Default)]
pub struct Retry {
    pub times: u32,
    pub first_wait_milliseconds: u64,
    /// Whether also after a fault that is not expected to pass.
    pub after_any: bool,
}

/// A loop whose rounds are known when it begins.
pub struct ForEach {
    /// The name of a round's item.
    pub item: String,
    pub over: Over,
    pub at_once: usize,
    pub body: Id,
    /// The other names that each round has for itself. If they are read after the loop, they are
    /// then lists.
    pub locals: Vec<String>,
}

/// The items of a [`ForEach`].
pub enum Over {
    List(Expression),
    /// From the first to the last, both included.
    Range(Expression, Expression),
}

impl Node {
    /// A node that always runs, and where its parent does.
    pub fn new(name: &str, line: u32, kind: Kind) -> Self {
        Self { name: name.into(), line, condition: None, on: None, is_movable: false, kind }
    }

    /// The nodes directly in it.
    pub fn children(&self) -> Vec<Id> {
        match &self.kind {
            Kind::Sequence(children) | Kind::Parallel(children) => children.clone(),
            Kind::Choice(arms) => arms.iter().map(|(_, arm)| *arm).collect(),
            Kind::While(_, body) | Kind::ForEach(ForEach { body, .. }) => vec![*body],
            Kind::Call { .. } | Kind::Set(_) | Kind::Wait(_) | Kind::Fail(_) => Vec::new(),
        }
    }

    fn targets(&self) -> Vec<&Target> {
        match &self.kind {
            Kind::Call { target, undo, .. } => [target].into_iter().chain(undo).collect(),
            _ => Vec::new(),
        }
    }

    /// Notes what decides whether and where it runs.
    fn note_gate(&self, reads: &mut Reads) {
        self.condition.iter().chain(&self.on).for_each(|it| it.note_reads(reads));
    }

    /// Notes what it reads once it runs, apart from its children.
    fn note_work(&self, reads: &mut Reads) {
        let mut note = |expression: &Expression| expression.note_reads(reads);
        for Target { input, options, on, .. } in self.targets() {
            options.iter().map(|(_, it)| it).chain([input]).chain(on).for_each(&mut note);
        }
        match &self.kind {
            Kind::Set(values) => values.iter().for_each(|(_, it)| note(it)),
            Kind::Choice(arms) => arms.iter().for_each(|(it, _)| note(it)),
            Kind::Fail(it) | Kind::While(it, _) => note(it),
            Kind::ForEach(ForEach { over: Over::List(it), .. }) => note(it),
            Kind::ForEach(ForEach { over: Over::Range(first, last), .. }) => {
                note(first);
                note(last);
            }
            Kind::Call { .. } | Kind::Wait(_) | Kind::Sequence(_) | Kind::Parallel(_) => {}
        }
    }
}

/// The depth of a step inside one at `depth`, unless that is too deep.
pub fn deeper(depth: usize, line: u32) -> Checked<usize> {
    if depth >= MAX_DEPTH {
        return Err(Mistake::new(line, format!("steps are nested over {MAX_DEPTH} deep")));
    }
    Ok(depth + 1)
}

impl Program {
    /// Adds a node, whose children must be the last that were added.
    pub fn add(&mut self, node: Node) -> Checked<Id> {
        let (id, line) = (self.nodes.len(), node.line);
        self.nodes.push(node);
        if id > MAX_NODES {
            return Err(Mistake::new(line, format!("there are over {MAX_NODES} steps")));
        }
        if self.width(id) > MAX_ACTIONS_AT_ONCE {
            let message = format!("this could run over {MAX_ACTIONS_AT_ONCE} steps at once");
            return Err(Mistake::new(line, message));
        }
        Ok(id)
    }

    fn width(&self, id: Id) -> usize {
        let widths = self.nodes[id].children().into_iter().map(|child| self.width(child));
        match &self.nodes[id].kind {
            Kind::Parallel(_) => widths.sum(),
            Kind::ForEach(each) => each.at_once * widths.sum::<usize>(),
            _ => widths.max().unwrap_or(1),
        }
    }

    /// The node that is the whole.
    pub fn root(&self) -> Id {
        self.nodes.len() - 1
    }

    /// A node and all those inside it.
    pub fn span(&self, id: Id) -> RangeInclusive<Id> {
        self.nodes[id].children().first().map_or(id, |&first| *self.span(first).start())..=id
    }

    /// How many calls are written in a node.
    pub fn calls(&self, id: Id) -> usize {
        self.nodes[self.span(id)].iter().filter(|it| matches!(it.kind, Kind::Call { .. })).count()
    }

    /// Whether a node does enough to be a part of its own, if it is a loop or a parallel branch.
    pub fn is_worth_moving(&self, id: Id, is_branch: bool) -> bool {
        let nodes = || self.span(id).filter(|&it| matches!(self.nodes[it].kind, Kind::ForEach(_)));
        let repeats_a_call = |it| self.calls(it) > 0;
        if is_branch {
            self.calls(id) > 1 || nodes().any(repeats_a_call)
        } else {
            nodes().next_back() == Some(id) && repeats_a_call(id)
        }
    }

    /// The operations that a node may call, each with the first line that does.
    pub fn operations(&self, id: Id) -> BTreeMap<String, u32> {
        let calls = self.nodes[self.span(id)].iter().rev().flat_map(|node| {
            node.targets().into_iter().map(|target| (target.operation.clone(), node.line))
        });
        let mut operations = BTreeMap::new();
        operations.extend(calls);
        operations
    }

    /// The collections that a run with these inputs may store into; `None` if any depends on more.
    pub fn collections(&self, inputs: &Scopes) -> Option<BTreeSet<String>> {
        let settled = |target: &Target| {
            let (collection, mut reads) = (target.collection.as_ref()?, Reads::default());
            collection.note_reads(&mut reads);
            let is_settled = reads.names().all(|name| inputs.run.contains_key(name));
            Some(collection.evaluate(inputs).ok().filter(|_| is_settled)?.as_str()?.to_owned())
        };
        let targets = self.nodes.iter().flat_map(Node::targets);
        targets.filter(|target| target.operation == flow::STORE).map(settled).collect()
    }

    /// The names that a node may set.
    pub fn writes(&self, id: Id) -> BTreeSet<&str> {
        let mut writes = BTreeSet::new();
        for node in &self.nodes[self.span(id)] {
            match &node.kind {
                Kind::Call { into, .. } => writes.extend(into.as_deref()),
                Kind::Set(values) => writes.extend(values.iter().map(|(name, _)| name.as_str())),
                _ => {}
            }
        }
        writes
    }

    /// What a node reads once it runs.
    pub fn reads_in(&self, id: Id) -> Reads {
        let mut reads = Reads::default();
        for inner in self.span(id) {
            self.nodes[inner].note_work(&mut reads);
            if inner != id {
                self.nodes[inner].note_gate(&mut reads);
            }
        }
        reads
    }

    /// What is read outside a node, the output included; or anywhere, given `None`.
    pub fn reads_outside(&self, id: Option<Id>) -> Reads {
        let (span, mut reads) = (id.map(|id| self.span(id)), Reads::default());
        for (id, node) in self.nodes.iter().enumerate() {
            if !span.as_ref().is_some_and(|span| span.contains(&id)) {
                node.note_gate(&mut reads);
                node.note_work(&mut reads);
            }
        }
        self.output.iter().for_each(|output| output.note_reads(&mut reads));
        reads
    }

    /// What a node must know before it runs this.
    pub fn outline(&self) -> flow::Outline {
        let inputs = self.inputs.iter().map(|input| flow::Input {
            name: input.name.clone(),
            is_file: matches!(input.kind, InputKind::File | InputKind::Files),
            is_required: input.default.is_none(),
        });
        let operations = self.operations(self.root());
        flow::Outline { name: self.name.clone(), inputs: inputs.collect(), operations }
    }
}
