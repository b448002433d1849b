//! Which names a step can refer to, and why not the others.

use std::collections::{BTreeMap, BTreeSet};

use super::table::{Entry, Table};
use crate::definition::Checked;
use crate::formula::{KEYWORDS, Meaning, Resolve};
use crate::scanner::{Parsed, is_name};

const MAX_NAME_CHARACTERS: usize = 64;

/// The names of a definition, as seen from the step that is being read.
#[derive(Default)]
pub struct Names<'a> {
    /// Those that have values here.
    pub visible: BTreeMap<&'a str, Meaning>,
    /// For each `parallel` around the step, the steps of its other branches.
    pub beside: Vec<BTreeSet<&'a str>>,
    /// The steps and inputs so far, with their lines.
    taken: BTreeMap<&'a str, u32>,
    /// Every step, read or not.
    steps: BTreeSet<&'a str>,
}

/// The names of `steps`, and of all those inside them.
pub fn of_steps<'a>(steps: &[Table<'a>]) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    for step in steps {
        names.extend(step.get("name").and_then(|name| name.text().ok()));
        for group in ["do", "parallel"].into_iter().filter_map(|key| step.get(key)) {
            names.extend(of_steps(&group.steps().unwrap_or_default()));
        }
    }
    names
}

impl<'a> Names<'a> {
    /// Before the first of `steps`.
    pub fn new(steps: &[Table<'a>]) -> Self {
        Self { steps: of_steps(steps), ..Self::default() }
    }

    /// Takes the name of a step or an input, which is written at `entry`.
    pub fn claim(&mut self, name: &'a str, entry: Entry<'_>) -> Checked<()> {
        self.check_free(name, entry)?;
        self.taken.insert(name, entry.line);
        Ok(())
    }

    /// Makes the item of a loop visible. Another loop may have the same.
    pub fn enter_loop(&mut self, item: &'a str, entry: Entry<'_>) -> Checked<()> {
        self.check_free(item, entry)?;
        if self.steps.contains(item) || self.visible.insert(item, Meaning::Value).is_some() {
            return Err(
                entry.mistake(format!("`{item}` also names a step or an outer loop's item"))
            );
        }
        Ok(())
    }

    fn check_free(&self, name: &str, entry: Entry<'_>) -> Checked<()> {
        if !is_name(name) || KEYWORDS.contains(&name) || name.chars().count() > MAX_NAME_CHARACTERS
        {
            return Err(entry.mistake(format!(
                "`{name}` cannot be a name: use a letter and then letters, digits, _ and -, up to \
                 {MAX_NAME_CHARACTERS} in all, and none of the words {}",
                KEYWORDS.join(", ")
            )));
        }
        match self.taken.get(name) {
            Some(line) => Err(entry.mistake(format!("the name `{name}` is taken on line {line}"))),
            None => Ok(()),
        }
    }
}

impl Resolve for Names<'_> {
    fn resolve(&self, name: &str) -> Parsed<Meaning> {
        if self.beside.iter().any(|branches| branches.contains(name)) {
            return Err(format!("`{name}` is in a parallel branch, so it may not have run yet"));
        }
        self.visible.get(name).copied().ok_or_else(|| {
            if self.taken.contains_key(name) {
                format!("`{name}` has no result here; only a finished `call` or `value` has one")
            } else if self.steps.contains(name) {
                format!("`{name}` is a later step, so it has no result yet")
            } else {
                format!("no input, earlier step or loop item is named `{name}`")
            }
        })
    }
}
