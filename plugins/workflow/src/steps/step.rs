//! Reads one step, and those inside it.

use stationer_flow::Value;

use super::names::{self, Names};
use super::table::{Entry, Table};
use crate::definition::{Checked, Mistake};
use crate::formula::{self, Meaning};
use crate::program::{Expression, ForEach, Id, Kind, Node, Over, Program, Retry, Target, deeper};

const ACTIONS: [&str; 6] = ["call", "do", "parallel", "value", "wait", "fail"];
const CALL_KEYS: [&str; 7] =
    ["input", "media-type", "options", "on", "retries", "retry-wait", "retry-on"];
const LOOP_KEYS: [&str; 5] = ["in", "from", "to", "at-once", "delegate"];

const DEFAULT_AT_ONCE: u32 = 4;
const MAX_AT_ONCE: u32 = 64;
const MAX_RETRIES: u32 = 20;
const DEFAULT_RETRY_WAIT_MILLISECONDS: u64 = 1000;

/// A program under construction.
pub struct Reader<'a> {
    pub program: Program,
    pub names: Names<'a>,
}

impl<'a> Reader<'a> {
    /// Reads steps that run one after another.
    pub fn sequence(&mut self, steps: &[Table<'a>], depth: usize) -> Checked<Vec<Id>> {
        steps.iter().map(|step| self.step(step, depth, false)).collect()
    }

    fn branches(&mut self, steps: &[Table<'a>], depth: usize) -> Checked<Vec<Id>> {
        let all = names::of_steps(steps);
        let branch = |step| {
            self.names.beside.push(&all - &names::of_steps(std::slice::from_ref(step)));
            let id = self.step(step, depth, true);
            self.names.beside.pop();
            id
        };
        steps.iter().map(branch).collect()
    }

    fn step(&mut self, step: &Table<'a>, depth: usize, is_branch: bool) -> Checked<Id> {
        let (depth, action) = (deeper(depth, step.line)?, action(step)?);
        let named = step.require("name", "a step")?;
        let name = named.text()?;
        self.names.claim(name, named)?;
        let condition =
            step.read("if", |it| Ok(Box::new(it.condition(&self.names)?) as Expression))?;
        let on = if action.key == "call" { None } else { self.optional(step, "on")? };
        let kind = match step.get("for-each") {
            Some(item) => Kind::ForEach(self.for_each(step, name, action, item, depth)?),
            None => self.kind(step, name, action, depth)?,
        };
        let id = self.program.add(Node { condition, on, ..Node::new(name, step.line, kind) })?;
        let delegate = step.read("delegate", Entry::flag)?;
        self.program.nodes[id].is_movable =
            delegate.unwrap_or_else(|| self.program.is_worth_moving(id, is_branch));
        Ok(id)
    }

    fn for_each(
        &mut self,
        step: &Table<'a>,
        name: &'a str,
        action: Entry<'a>,
        item: Entry<'a>,
        depth: usize,
    ) -> Checked<ForEach> {
        let range = (self.optional(step, "from")?, self.optional(step, "to")?);
        let over = match (self.optional(step, "in")?, range) {
            (Some(list), (None, None)) => Over::List(list),
            (None, (first, Some(last))) => {
                Over::Range(first.unwrap_or_else(|| Box::new(Value::from(1))), last)
            }
            _ => return Err(item.mistake("`for-each` needs either `in`, or `from` and `to`")),
        };
        let at_once = step.read("at-once", |it| it.count(1, MAX_AT_ONCE))?;
        self.names.enter_loop(item.text()?, item)?;
        let kind = self.kind(step, name, action, deeper(depth, step.line)?)?;
        self.names.visible.remove(item.text()?);
        let body = self.program.add(Node::new("", step.line, kind))?;
        Ok(ForEach {
            item: item.text()?.into(),
            over,
            at_once: at_once.unwrap_or(DEFAULT_AT_ONCE) as usize,
            body,
            locals: self.program.writes(body).into_iter().map(String::from).collect(),
        })
    }

    fn kind(
        &mut self,
        step: &Table<'a>,
        name: &'a str,
        action: Entry<'a>,
        depth: usize,
    ) -> Checked<Kind> {
        Ok(match action.key {
            "do" => Kind::Sequence(self.sequence(&action.steps()?, depth)?),
            "parallel" => Kind::Parallel(self.branches(&action.steps()?, depth)?),
            "wait" => Kind::Wait(action.milliseconds()?),
            "fail" => Kind::Fail(self.expression(action)?),
            "value" => {
                let value = self.expression(action)?;
                self.names.visible.insert(name, Meaning::Value);
                Kind::Set(vec![(name.into(), value)])
            }
            _ => {
                let target = self.target(step)?;
                self.names.visible.insert(name, Meaning::Result);
                let undo = step.read("undo", |undo| {
                    let undo = undo.table()?;
                    undo.allow(&[&["call"], &CALL_KEYS[..]].concat(), "an undo")?;
                    self.target(&undo)
                })?;
                Kind::Call { target, undo, into: Some(name.into()), read: formula::result }
            }
        })
    }

    fn target(&self, call: &Table<'a>) -> Checked<Target> {
        let operation = call.require("call", "an undo")?;
        if operation.text()?.is_empty() || operation.text()?.contains([' ', '$']) {
            return Err(operation.must_be("the name of an operation"));
        }
        let options = call.read("options", Entry::table)?.map_or(Vec::new(), |it| it.entries);
        let options = options.into_iter().map(|it| Ok((it.key.into(), self.expression(it)?)));
        let after_any = call.read("retry-on", |it| match it.text()? {
            word @ ("any" | "passing") => Ok(word == "any"),
            _ => Err(it.must_be(r#""passing" or "any""#)),
        })?;
        let first_wait = call.read("retry-wait", Entry::milliseconds)?;
        let input = call.get("input").and_then(|input| input.table().ok());
        Ok(Target {
            operation: operation.text()?.into(),
            input: self.optional(call, "input")?.unwrap_or_else(|| Box::new(Value::Null)),
            media_type: call.read("media-type", Entry::text)?.map(String::from),
            options: options.collect::<Checked<_>>()?,
            on: self.optional(call, "on")?,
            retry: Retry {
                times: call.read("retries", |it| it.count(0, MAX_RETRIES))?.unwrap_or(0),
                first_wait_milliseconds: first_wait.unwrap_or(DEFAULT_RETRY_WAIT_MILLISECONDS),
                after_any: after_any == Some(true),
            },
            collection: input.map_or(Ok(None), |input| self.optional(&input, "collection"))?,
        })
    }

    fn expression(&self, entry: Entry<'_>) -> Checked<Expression> {
        Ok(Box::new(entry.formula(&self.names)?))
    }

    fn optional(&self, table: &Table<'_>, key: &str) -> Checked<Option<Expression>> {
        table.read(key, |entry| self.expression(entry))
    }
}

/// The entry that says what a step does. Keys that do not go with it are refused.
fn action<'a>(step: &Table<'a>) -> Checked<Entry<'a>> {
    let mut keys = vec!["name", "description", "if", "for-each"];
    let mut actions = step.entries.iter().filter(|entry| ACTIONS.contains(&entry.key));
    let Some(&action) = actions.next() else {
        step.allow(&[&keys[..], &ACTIONS, &CALL_KEYS, &LOOP_KEYS, &["undo"]].concat(), "a step")?;
        return Err(Mistake::new(step.line, format!("a step needs one of {}", ACTIONS.join(", "))));
    };
    if let Some(second) = actions.next() {
        let (first, key) = (action.key, second.key);
        return Err(second.mistake(format!("a step cannot have both `{first}` and `{key}`")));
    }
    keys.push(action.key);
    match action.key {
        "call" => keys.extend(CALL_KEYS.into_iter().chain(["undo"])),
        "do" | "parallel" => keys.extend(["on", "delegate"]),
        _ => {}
    }
    if step.get("for-each").is_some() {
        keys.extend(LOOP_KEYS.into_iter().filter(|key| !keys.contains(key)).collect::<Vec<_>>());
    }
    step.allow(&keys, &format!("this `{}` step", action.key))?;
    step.read("description", Entry::text)?;
    Ok(action)
}
