//! `reprocess`.

use clap::Args;
use console::Style;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::records::{Reprocess, Reprocessed};

use super::record::shown;
use super::transfer::tell_problems;
use crate::Exit;
use crate::console::{Console, Inputs, Output, Page, confirm, count, is_interactive, note};
use crate::context::Context;

#[derive(Args)]
pub struct Arguments {
    /// The component that produced the records: a digest, NAME@VERSION, or a name for every version
    component: String,
    /// Only in this collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Store the changes without asking
    #[arg(short = 'y', long, visible_alias = "yes")]
    apply: bool,
    /// Only show the changes
    #[arg(long, conflicts_with = "apply")]
    dry_run: bool,
    /// How many changed fields to show
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = clap::value_parser!(u32).range(..=100_000))]
    show: u32,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let operation = Reprocess {
            component: self.component,
            collection: self.collection,
            apply: self.apply,
            show: self.show as usize,
        };
        let (report, exit) = run(context, operation.clone())?;
        if self.apply || self.dry_run || exit == Exit::Failed || report.matched == 0 {
            return Ok(exit);
        } else if !is_interactive() || context.json {
            note("Nothing was stored. To store these changes, run it again with --apply.");
        } else if confirm("Store these changes?")? {
            return Ok(run(context, Reprocess { apply: true, show: 0, ..operation })?.1);
        }
        Ok(exit)
    }
}

fn run(context: &mut Context, operation: Reprocess) -> Result<(Reprocessed, Exit)> {
    let report = context.run_with(
        operation,
        &Console::new(Inputs::default(), Output::default(), Default::default()),
    )?;
    let exit = tell_problems(&report.problems, report.changed + report.unchanged);
    context.report(&report, describe)?;
    Ok((report, exit))
}

fn describe(page: &mut Page, report: &Reprocessed) {
    for change in &report.changes {
        page.styled([(
            Style::new().bold(),
            format!("{} ({}), {}", change.id, change.source_id, change.field),
        )]);
        for (sign, style, values, others) in [
            ('-', Style::new().red(), &change.before, &change.after),
            ('+', Style::new().green(), &change.after, &change.before),
        ] {
            for value in values.iter().filter(|value| !others.contains(value)) {
                page.styled([(style.clone(), format!("  {sign} {}", shown(value)))]);
            }
        }
    }
    let verb = if report.applied { "changed" } else { "would change" };
    page.line(format!(
        "{} matched: {} {verb}, {} the same, {} skipped",
        count(report.matched, "record"),
        report.changed,
        report.unchanged,
        report.problems.skipped
    ));
}
