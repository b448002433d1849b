//! `export` and `import` of BagIt and OCFL packages. This process reads and writes their files, and
//! a pipe joins it to the operation.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::thread::{self, ScopedJoinHandle};

use stationer_model::Address;
use stationer_node::transfer::{Import, Imported, Pack, Unpack};
use stationer_node::{Error, Io, Kind, Progress, Result};
use stationer_package::{Own, Package, Packaging, Target};

use super::transfer::tell_problems;
use crate::Exit;
use crate::console::{self, Console, Inputs, Output, Style, count};
use crate::context::Context;

pub fn export(
    context: &mut Context,
    collection: Address,
    packaging: Packaging,
    path: Option<&Path>,
) -> Result<Exit> {
    let path = path.filter(|path| *path != Path::new("-"));
    let path = path.ok_or_else(|| Error::invalid("a package is a folder; name it with -o"))?;
    let (target, (reader, writer)) = (Target::new(path)?, io::pipe()?);
    let pack = Pack { collection, with_earlier: packaging == Packaging::Ocfl };
    let report = thread::scope(|scope| {
        let writing = scope.spawn(|| target.write(packaging, reader));
        let output = Output::Stream(File::from(OwnedFd::from(writer)));
        let packed = context.run_with(pack, &Console::new(Inputs::default(), output, Style::Bar));
        match (packed, join(writing)) {
            (Err(error), _) if error.kind != Kind::Closed => Err(error),
            (packed, written) => written.map_err(Error::from).and(packed),
        }
    })?;
    let exit = tell_problems(&report.problems, report.records);
    context.report(&report, |page, report| {
        page.line(format!("{} written to {}", count(report.records, "record"), path.display()))
    })?;
    Ok(exit)
}

/// Runs an import, once every package among its `paths` has been found valid.
pub fn import(
    context: &mut Context,
    import: Import,
    paths: &[PathBuf],
    style: Style,
) -> Result<Imported> {
    let mut packages = Vec::new();
    for (path, packaging) in paths.iter().filter_map(|it| Some((it, Packaging::of(it)?))) {
        let waiting = Console::new(Inputs::default(), Output::default(), style);
        waiting.progress(Progress::Stage(format!("validating {}", path.display())));
        let package =
            Package::validate(path, packaging).inspect_err(|_| waiting.hide_progress())?;
        let own = Own::open(&package);
        waiting.hide_progress();
        package.warnings().iter().for_each(console::warning);
        let Some(own) = own? else {
            packages.push((path.as_path(), package));
            continue;
        };
        let reading = &import.reading;
        let is_plain = reading.format.is_none() && !reading.documents && reading.options.is_empty();
        if paths.len() > 1 || !is_plain || import.last_wins {
            return Err(Error::invalid(format!(
                "{} is a package of Stationer's, whose records are taken as they are; \
                import it by itself, with no option on how to read it",
                path.display()
            )));
        }
        let unpack = Unpack { collection: import.collection, public: import.public };
        return import_own(context, unpack, &own, style);
    }
    let inputs = Inputs::find_with(paths, packages)?;
    context.run_with(import, &Console::new(inputs, Output::default(), style))
}

fn import_own(context: &mut Context, unpack: Unpack, own: &Own, style: Style) -> Result<Imported> {
    for stray in own.strays() {
        console::warning(format!("{stray} belongs to no record, and is not imported"));
    }
    let (reader, writer) = io::pipe()?;
    thread::scope(|scope| {
        let sending = scope.spawn(|| own.send(writer));
        let inputs = Inputs::stream("the package", reader);
        let report = context.run_with(unpack, &Console::new(inputs, Output::default(), style));
        match join(sending).map_err(Error::from) {
            Err(error) if error.kind != Kind::Closed => Err(error),
            _ => report,
        }
    })
}

fn join<T>(thread: ScopedJoinHandle<'_, T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
