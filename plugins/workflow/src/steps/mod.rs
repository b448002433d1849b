//! Reads the TOML language, which `docs/workflows.md` describes.

mod names;
mod step;
mod table;

use stationer_flow::Value;
use toml::de::DeTable;

use self::names::Names;
use self::step::Reader;
use self::table::{Entry, Table};
use crate::definition::{Checked, Lines, Mistake};
use crate::formula::{Formula, MAIN, Meaning};
use crate::inputs::{Input, InputKind};
use crate::program::{Expression, Kind, Node, Program};

/// Checks and compiles a definition.
pub fn compile(text: &str) -> Checked<Program> {
    let lines = Lines::of(text);
    let document = DeTable::parse(text).map_err(|error| {
        let line = error.span().map_or(1, |span| lines.line(span.start));
        Mistake::new(line, format!("this is not TOML: {}", error.message()))
    })?;
    let top = Table::new(document.get_ref(), 1, &lines);
    top.allow(&["name", "description", "output", "inputs", "step"], "a workflow")?;
    top.read("description", Entry::text)?;
    let steps = top.require("step", "a workflow")?.steps()?;

    let mut reader = Reader { program: Program::default(), names: Names::new(&steps) };
    reader.program.name = top.read("name", Entry::text)?.unwrap_or_default().into();
    for entry in top.read("inputs", Entry::table)?.map_or(Vec::new(), |inputs| inputs.entries) {
        reader.program.inputs.push(input(entry)?);
        reader.names.claim(entry.key, entry)?;
        reader.names.visible.insert(entry.key, Meaning::Value);
    }
    let sequence = reader.sequence(&steps, 0)?;
    let Reader { mut program, names } = reader;
    let output = top.read("output", |output| output.formula(&names))?.or_else(|| {
        let last = &program.nodes[*sequence.last()?].name;
        let key = matches!(names.visible.get(last.as_str())?, Meaning::Result).then_some(MAIN);
        Some(Formula::Name(last.clone(), key))
    });
    program.output = output.map(|output| Box::new(output) as Expression);
    program.add(Node::new("", 1, Kind::Sequence(sequence)))?;
    Ok(program)
}

fn input(entry: Entry<'_>) -> Checked<Input> {
    let name = entry.key.into();
    let Ok(table) = entry.table() else {
        return Ok(Input { name, kind: input_kind(entry)?, default: None });
    };
    table.allow(&["type", "default", "optional", "description"], "an input")?;
    table.read("description", Entry::text)?;
    let kind = input_kind(table.require("type", "an input")?)?;
    let default =
        table.read("default", |it| kind.accept(it.scalar()?).map_err(|why| it.mistake(why)))?;
    let is_optional = table.read("optional", Entry::flag)? == Some(true);
    Ok(Input { name, kind, default: default.or(is_optional.then_some(Value::Null)) })
}

fn input_kind(entry: Entry<'_>) -> Checked<InputKind> {
    match entry.text() {
        Ok("text") => Ok(InputKind::Text),
        Ok("number") => Ok(InputKind::Number),
        Ok("file") => Ok(InputKind::File),
        Ok("files") => Ok(InputKind::Files),
        _ if entry.key == "output" => Err(entry.must_be("at the top, before [inputs]")),
        _ => Err(entry.must_be(r#""text", "number", "file" or "files""#)),
    }
}
