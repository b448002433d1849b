//! Reads activities, and the scopes that declare their variables.

use stationer_flow::Value;

use super::message::{self, INPUT, OUTPUT, Received, Sent};
use super::tag::Tag;
use super::tree::Name;
use super::variable::{Sort, Variable, Variables};
use super::xpath::Condition;
use super::{copy, xpath};
use crate::definition::Checked;
use crate::inputs::{Input, InputKind};
use crate::program::{Expression, ForEach, Id, Kind, Node, Over, Program, Retry, Target, deeper};
use crate::scanner::is_name;
use crate::values::shorten;

const PARALLEL_ROUNDS: usize = 4;
const MAX_NAME_CHARACTERS: usize = 64;

/// A program under construction.
#[derive(Default)]
pub struct Reader {
    pub program: Program,
    pub has_received: bool,
    variables: Variables,
    /// How many variables there have been, in all scopes.
    declared: usize,
    /// How many loops are around the activity that is being read.
    loops: usize,
}

impl Reader {
    /// Reads a process or a scope. Its variables stay in force.
    pub fn scope(&mut self, scope: &Tag<'_>, depth: usize) -> Checked<Id> {
        let (outer, mut steps, mut activities) = (self.variables.0.len(), Vec::new(), Vec::new());
        for child in scope.children() {
            match child.name() {
                "import" | "partnerLinks" => {}
                "variables" => {
                    for variable in child.children() {
                        steps.extend(self.variable(&variable, outer)?);
                    }
                }
                _ => activities.push(child),
            }
        }
        steps.push(self.only_activity(scope, &activities, depth)?);
        self.program.add(Node::new("", scope.line, Kind::Sequence(steps)))
    }

    /// Declares a variable, and gives the step that sets its first value if it has one.
    fn variable(&mut self, tag: &Tag<'_>, outer: usize) -> Checked<Option<Id>> {
        if tag.name() != "variable" {
            return Err(tag.unsupported());
        }
        tag.allow(&["messageType", "element", "type"])?;
        let name = tag.require("name")?;
        if self.variables.0[outer..].iter().any(|variable| variable.name == name) {
            return Err(tag.mistake(format!("the variable `{name}` is declared twice")));
        }
        let variable = self.create(tag, name, Sort::of(tag)?)?;
        let from = tag.only_child(Some("from"))?;
        let first = from.map(|it| copy::initialiser(&it, variable.clone(), &self.variables));
        self.variables.0.push(variable);
        first
            .map(|it| self.program.add(Node::new(name, tag.line, Kind::Set(vec![it?]))))
            .transpose()
    }

    fn create(&mut self, tag: &Tag<'_>, name: &str, sort: Sort) -> Checked<Variable> {
        if !is_name(name) {
            return Err(tag.mistake(format!("`{name}` cannot be the name of a variable")));
        }
        self.declared += 1;
        Ok(Variable { name: name.into(), key: format!("{name}#{}", self.declared), sort })
    }

    fn activities(&mut self, tags: &[Tag<'_>], depth: usize) -> Checked<Vec<Id>> {
        tags.iter().map(|tag| self.activity(tag, depth)).collect()
    }

    fn only_activity(&mut self, owner: &Tag<'_>, tags: &[Tag<'_>], depth: usize) -> Checked<Id> {
        match self.activities(tags, depth)?.as_slice() {
            [only] => Ok(*only),
            _ => Err(owner.mistake(format!("<{}> needs exactly one activity", owner.name()))),
        }
    }

    fn activity(&mut self, tag: &Tag<'_>, depth: usize) -> Checked<Id> {
        let (depth, children) = (deeper(depth, tag.line)?, tag.children());
        let (kind, attributes): (_, &[_]) = match tag.name() {
            "receive" => (self.receive(tag)?, &["variable", "createInstance"]),
            "reply" => (self.reply(tag)?, &["variable", "faultName"]),
            "invoke" => (self.invoke(tag)?, &["inputVariable", "outputVariable"]),
            "assign" | "sequence" | "flow" if children.is_empty() => {
                return Err(tag.mistake(format!("<{}> is empty", tag.name())));
            }
            "assign" => (self.assign(&children)?, &[]),
            "sequence" => (Kind::Sequence(self.activities(&children, depth)?), &[]),
            "flow" => (Kind::Parallel(self.activities(&children, depth)?), &[]),
            "if" => (self.choice(tag, depth)?, &[]),
            "while" => {
                self.loops += 1;
                let (condition, body) = self.guarded(tag, &children, depth)?;
                self.loops -= 1;
                (Kind::While(condition, body), &[])
            }
            "forEach" => (self.for_each(tag, depth)?, &["counterName", "parallel"]),
            _ => return Err(tag.unsupported()),
        };
        if matches!(tag.name(), "receive" | "reply" | "invoke") {
            tag.allow(&[attributes, &["partnerLink", "portType", "operation"]].concat())?;
            tag.only_child(None)?;
        } else {
            tag.allow(attributes)?;
        }
        let unnamed = match &kind {
            Kind::Sequence(_) => "",
            Kind::Call { target, .. } => &target.operation,
            _ => tag.name(),
        };
        let name = shorten(tag.get("name").unwrap_or(unnamed), MAX_NAME_CHARACTERS);
        self.program.add(Node::new(&name, tag.line, kind))
    }

    fn receive(&mut self, tag: &Tag<'_>) -> Checked<Kind> {
        tag.only_child(None)?;
        if self.has_received || self.loops > 0 {
            return Err(tag.mistake("a second or repeated <receive> is not supported"));
        }
        self.has_received = true;
        let variable = self.variables.named_by(tag, "variable")?;
        let is_file = variable.as_ref().is_some_and(|it| matches!(it.sort, Sort::File));
        self.program.inputs.push(Input {
            name: INPUT.into(),
            kind: if is_file { InputKind::File } else { InputKind::Text },
            default: variable.is_none().then_some(Value::Null),
        });
        let set = variable.map(|it| (it.key.clone(), Box::new(Received(it)) as Expression));
        Ok(Kind::Set(set.into_iter().collect()))
    }

    fn reply(&self, tag: &Tag<'_>) -> Checked<Kind> {
        let message = self.sent(tag, "variable")?;
        Ok(match tag.get("faultName") {
            Some(fault) => Kind::Fail(Box::new(Value::from(format!("it replied with {fault}")))),
            None => Kind::Set(vec![(OUTPUT.into(), message)]),
        })
    }

    fn invoke(&self, tag: &Tag<'_>) -> Checked<Kind> {
        let target = Target {
            operation: tag.require("operation")?.into(),
            input: self.sent(tag, "inputVariable")?,
            media_type: None,
            options: Vec::new(),
            on: None,
            retry: Retry::default(),
            collection: None,
        };
        let into = self.variables.named_by(tag, "outputVariable")?.map(|variable| variable.key);
        Ok(Kind::Call { target, undo: None, into, read: message::answered })
    }

    fn sent(&self, tag: &Tag<'_>, attribute: &str) -> Checked<Expression> {
        let Some(variable) = self.variables.named_by(tag, attribute)? else {
            return Ok(Box::new(Value::Null));
        };
        let is_reply = tag.name() == "reply";
        let (namespace, port) = tag.qualified("portType")?.unwrap_or_default();
        let local = [tag.require("operation")?, if is_reply { "Response" } else { "" }].concat();
        Ok(Box::new(Sent {
            variable,
            wrapper: Name { local, ..Name::new(namespace, port) },
            is_reply,
        }))
    }

    fn assign(&self, copies: &[Tag<'_>]) -> Checked<Kind> {
        let read = |tag: &Tag<'_>| match tag.name() {
            "copy" => copy::read(tag, &self.variables),
            _ => Err(tag.unsupported()),
        };
        copies.iter().map(read).collect::<Checked<_>>().map(Kind::Set)
    }

    fn choice(&mut self, tag: &Tag<'_>, depth: usize) -> Checked<Kind> {
        let children = tag.children();
        let others = children.iter().position(|child| matches!(child.name(), "elseif" | "else"));
        let (first, others) = children.split_at(others.unwrap_or(children.len()));
        let mut arms = vec![self.guarded(tag, first, depth)?];
        for (index, arm) in others.iter().enumerate() {
            arms.push(match arm.name() {
                "elseif" => self.guarded(arm, &arm.children(), depth)?,
                "else" if index + 1 == others.len() => {
                    (Box::new(Value::Bool(true)), self.only_activity(arm, &arm.children(), depth)?)
                }
                _ => return Err(arm.mistake("an <if> ends with any <elseif>, and then one <else>")),
            });
        }
        Ok(Kind::Choice(arms))
    }

    /// Reads a condition and the activity after it.
    fn guarded(
        &mut self,
        owner: &Tag<'_>,
        tags: &[Tag<'_>],
        depth: usize,
    ) -> Checked<(Expression, Id)> {
        match tags {
            [condition, rest @ ..] if condition.name() == "condition" => {
                let condition = Condition(xpath::expression(condition, &self.variables)?);
                Ok((Box::new(condition), self.only_activity(owner, rest, depth)?))
            }
            [links, ..] if matches!(links.name(), "targets" | "sources") => {
                Err(links.unsupported())
            }
            _ => Err(owner.mistake(format!("<{}> must begin with a <condition>", owner.name()))),
        }
    }

    fn for_each(&mut self, tag: &Tag<'_>, depth: usize) -> Checked<Kind> {
        const CHILDREN: [&str; 3] = ["startCounterValue", "finalCounterValue", "scope"];
        let children = tag.children();
        let is_refused =
            |it: &&Tag<'_>| matches!(it.name(), "completionCondition" | "targets" | "sources");
        if let Some(refused) = children.iter().find(is_refused) {
            return Err(refused.unsupported());
        }
        let is_in_order = children.iter().map(Tag::name).eq(CHILDREN);
        let ([first, last, scope], true) = (children.as_slice(), is_in_order) else {
            return Err(tag.mistake(format!("<forEach> needs <{}>", CHILDREN.join(">, then <"))));
        };
        let bound = |tag| xpath::expression(tag, &self.variables).map(Box::new);
        let over = Over::Range(bound(first)?, bound(last)?);
        scope.allow(&[])?;

        let counter = self.create(tag, tag.require("counterName")?, Sort::Number)?;
        let (item, outer) = (counter.key.clone(), self.variables.0.len());
        self.variables.0.push(counter);
        self.loops += 1;
        let body = self.scope(scope, deeper(depth, scope.line)?)?;
        self.loops -= 1;
        let locals = self.variables.0.drain(outer..).skip(1).map(|local| local.key).collect();
        let at_once = if tag.says_yes("parallel")? { PARALLEL_ROUNDS } else { 1 };
        Ok(Kind::ForEach(ForEach { item, over, at_once, body, locals }))
    }
}
