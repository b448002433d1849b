//! Reads WS-BPEL 2.0 executable processes, as far as `docs/bpel.md` says.

mod activity;
mod copy;
mod message;
mod spot;
mod tag;
mod tree;
mod variable;
mod xpath;

use std::collections::BTreeSet;
use std::rc::Rc;

use stationer_sdk::Error;
use stationer_sdk::xml::Element;

use self::activity::Reader;
pub use self::message::plain_fault;
use self::tag::Tag;
use crate::definition::{Checked, Lines, Mistake};
use crate::formula::Formula;
use crate::program::{Id, Kind, Program};

const EXECUTABLE: &str = "http://docs.oasis-open.org/wsbpel/2.0/process/executable";

/// Checks and compiles a process.
pub fn compile(text: &str) -> Checked<Program> {
    let lines = Lines::of(text);
    let root = Element::parse(text).map_err(|error| malformed(text, &lines, &error))?;
    let process = Tag::new(&root, &Rc::default(), &lines);
    if process.name() != "process" {
        return Err(process.mistake(format!(
            "this is not a WS-BPEL 2.0 executable process, which is a <process> in {EXECUTABLE}"
        )));
    }
    process.allow(&["targetNamespace"])?;
    let mut reader = Reader::default();
    let root = reader.scope(&process, 0)?;
    if !reader.has_received {
        return Err(process.mistake("the process needs a <receive>"));
    }
    let mut program = Program {
        name: process.get("name").unwrap_or_default().into(),
        output: Some(Box::new(Formula::Name(message::OUTPUT.into(), None))),
        reassigns: true,
        ..reader.program
    };
    mark_movable(&mut program, root, false);
    Ok(program)
}

/// Finds the line of a syntax error: the first at which the text so far has the same one.
fn malformed(text: &str, lines: &Lines, error: &Error) -> Mistake {
    let is_sound = |&end: &usize| Element::parse(&text[..end]).err().as_ref() != Some(error);
    let index = lines.ends().partition_point(is_sound);
    Mistake::new(index as u32 + 1, format!("this is not well-formed XML: {error}"))
}

/// Marks the nodes that can become parts. A part works on copies of variables, so none can be cut
/// out of activities that may change each other's while they run.
fn mark_movable(program: &mut Program, id: Id, is_branch: bool) {
    program.nodes[id].is_movable = program.is_worth_moving(id, is_branch);
    let (children, is_flow) = match &program.nodes[id].kind {
        Kind::Parallel(branches) if are_independent(program, branches) => (branches.clone(), true),
        Kind::Parallel(_) => return,
        Kind::ForEach(each) if each.at_once > 1 => return,
        _ => (program.nodes[id].children(), false),
    };
    children.into_iter().for_each(|child| mark_movable(program, child, is_flow));
}

fn are_independent(program: &Program, branches: &[Id]) -> bool {
    let (mut written, mut used) = (BTreeSet::new(), BTreeSet::new());
    branches.iter().all(|&branch| {
        let writes: BTreeSet<_> = program.writes(branch).into_iter().map(String::from).collect();
        let mut uses = writes.clone();
        uses.extend(program.reads_in(branch).names().map(String::from));
        let is_independent = writes.is_disjoint(&used) && uses.is_disjoint(&written);
        written.extend(writes);
        used.extend(uses);
        is_independent
    })
}
