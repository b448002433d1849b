//! `plugin test`.

use clap::Args;
use console::Style;
use serde::Serialize;
use stationer_builder::read_manifest;
use stationer_node::components::{LimitChanges, Trial};
use stationer_node::{Error, Result};
use stationer_sandbox::Limits;

use super::Folder;
use super::build::build;
use super::fixture::{Fixture, Verdict};
use crate::Exit;
use crate::commands::plugin::configure::LimitFlags;
use crate::console::{Page, count, error};
use crate::context::Context;

/// A longer diff is cut short. `--json` has all of it.
const MAX_DIFF_LINES: usize = 200;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    project: Folder,
    /// Accept the results as the expected ones. A panic or a broken limit still fails
    #[arg(long)]
    update: bool,
    #[command(flatten, next_help_heading = "Limits")]
    limits: LimitFlags,
}

#[derive(Serialize)]
struct Report {
    passed: usize,
    failed: usize,
    fixtures: Vec<Outcome>,
}

#[derive(Serialize)]
struct Outcome {
    name: String,
    #[serde(flatten)]
    verdict: Verdict,
}

impl Arguments {
    pub fn run(self, context: &Context) -> Result<Exit> {
        // Whatever can be refused at once is refused before the build.
        let folder = &self.project.folder;
        let limits = LimitChanges::from(self.limits).applied_to(Limits::default())?;
        read_manifest(folder).map_err(Error::failed)?;
        let fixtures = Fixture::all(folder)?;

        let (built, _) = build(folder)?;
        let scratch = tempfile::tempdir()?;
        let cache = Context::shared_cache().unwrap_or_else(|| scratch.path().into());
        let trial = Trial::new(built.bytes, limits, Context::compiler()?, cache)?;
        let check = |fixture: Fixture| Outcome {
            verdict: fixture.check(&trial, self.update),
            name: fixture.name,
        };
        let fixtures: Vec<_> = fixtures.into_iter().map(check).collect();

        let failures: Vec<_> = fixtures.iter().filter_map(Outcome::failure).collect();
        let (passed, failed) = (fixtures.len() - failures.len(), failures.len());
        // A closed pipe must not turn failures into success.
        let reported = context.report(&Report { passed, failed, fixtures }, describe);
        failures.iter().for_each(error);
        if failures.is_empty() { reported } else { Ok(Exit::Failed) }
    }
}

impl Outcome {
    fn failure(&self) -> Option<String> {
        let name = &self.name;
        match &self.verdict {
            Verdict::Passed | Verdict::Updated { .. } => None,
            Verdict::Differs { .. } => Some(format!(
                "{name}: the result is not the expected one; if it is right, accept it with --update"
            )),
            Verdict::Failed { error } if error.starts_with(name) => Some(error.clone()),
            Verdict::Failed { error } => Some(format!("{name}: {error}")),
        }
    }
}

fn describe(page: &mut Page, report: &Report) {
    for Outcome { name, verdict } in &report.fixtures {
        let (style, word, diff) = match verdict {
            Verdict::Passed => (Style::new().green(), "ok       ", ""),
            Verdict::Updated { diff } => (Style::new().yellow(), "updated  ", diff.as_str()),
            Verdict::Differs { diff } => (Style::new().red(), "DIFFERS  ", diff.as_str()),
            Verdict::Failed { .. } => (Style::new().red(), "FAILED   ", ""),
        };
        page.styled([(style, word), (Style::new(), name)]);
        show_diff(page, diff);
    }
    page.line(format!("{} passed, {} failed", report.passed, report.failed));
}

fn show_diff(page: &mut Page, diff: &str) {
    let mut lines = diff.lines();
    for line in lines.by_ref().take(MAX_DIFF_LINES) {
        let style = match line.chars().next() {
            Some('+') => Style::new().green(),
            Some('-') => Style::new().red(),
            _ => Style::new().dim(),
        };
        page.styled([(style, format!("    {line}"))]);
    }
    if let rest @ 1.. = lines.count() {
        page.line(format!("    … and {}", count(rest, "more line")));
    }
}
