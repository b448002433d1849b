//! `backup`. This process writes the files, and a pipe joins it to the operation.

use std::cell::RefCell;
use std::io::{self, BufReader, Cursor, PipeWriter, Read, Write};
use std::path::PathBuf;
use std::thread;

use clap::Args;
use indicatif::HumanBytes;
use stationer_node::access::Caller;
use stationer_node::{Error, Io, Kind, Progress, Result, upkeep};
use stationer_store::DataDirectory;

use super::destination::Destination;
use crate::Exit;
use crate::console::{self, Console, count};
use crate::context::Context;

#[derive(Args)]
pub struct Backup {
    /// A new or empty folder, or an earlier backup of this node
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

impl Backup {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let data = context.data_directory()?;
        if !DataDirectory::is_at(&data) {
            return Err(Error::not_found(format!(
                "there is no node in {} to back up; name its data directory with --data",
                data.display()
            )));
        }
        let destination = Destination::open(&self.folder, &data)?;
        let holdings = serde_json::to_vec(&destination.holdings()).map_err(Error::failed)?;
        let (reader, pipe) = io::pipe()?;
        let report = thread::scope(|scope| {
            let receiving = scope.spawn(|| destination.receive(BufReader::new(reader)));
            let holdings = RefCell::new(Cursor::new(holdings));
            let end = End { console: Console::working(), holdings, pipe };
            let report = context.session().and_then(|session| session.run(upkeep::Backup, &end));
            end.console.hide_progress();
            drop(end);
            let received = receiving.join().unwrap_or_else(|it| std::panic::resume_unwind(it));
            match report {
                Err(error) if error.kind != Kind::Closed => Err(error),
                report => received.and(report.map_err(Error::failed)),
            }
        })?;
        destination.finish()?;

        context.report(&report, |page, report| {
            page.line(format!(
                "{} in {} backed up to {}; {} of {} copied, {}",
                count(report.records, "record"),
                count(report.collections, "collection"),
                self.folder.display(),
                report.copied,
                count(report.files, "file"),
                HumanBytes(report.copied_bytes)
            ));
        })?;
        report.problems.iter().for_each(console::warning);
        Ok(if report.problems.is_empty() { Exit::Done } else { Exit::Skipped })
    }
}

/// The user's end of the operation.
struct End {
    console: Console,
    holdings: RefCell<Cursor<Vec<u8>>>,
    pipe: PipeWriter,
}

impl Io for End {
    fn caller(&self) -> Caller {
        self.console.caller()
    }

    fn user(&self) -> String {
        self.console.user()
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        self.holdings.borrow_mut().read(buffer)
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        (&self.pipe).write_all(bytes)
    }

    fn progress(&self, progress: Progress) {
        self.console.progress(progress);
    }
}
