use std::fmt::Display;

use super::Writer;
use crate::Records;
use crate::bindings::types::Problem;

/// Receives what a [`Writer`] writes.
#[derive(Debug, Default)]
pub struct Output {
    bytes: Vec<u8>,
    problems: Vec<Problem>,
    item: usize,
}

impl Output {
    /// Appends text or bytes.
    pub fn push(&mut self, bytes: impl AsRef<[u8]>) {
        self.bytes.extend_from_slice(bytes.as_ref());
    }

    /// Reports that something of the current record could not be written as it is. See
    /// [`RecordBuilder::warn`](crate::RecordBuilder::warn).
    pub fn warn(&mut self, message: &str, detail: impl Display) {
        self.problems.push(Problem::warning(self.item, message, detail));
    }

    pub(super) fn write_all(&mut self, writer: &mut dyn Writer, records: &Records) {
        for (item, record) in records.iter().enumerate() {
            self.item = item;
            let before = self.bytes.len();
            if let Err(error) = writer.record(record, self) {
                self.bytes.truncate(before);
                self.problems.push(Problem::skipped(item, &error));
            }
        }
    }

    pub(super) fn take(&mut self) -> (Vec<u8>, Vec<Problem>) {
        let Self { bytes, problems, .. } = std::mem::take(self);
        (bytes, problems)
    }
}

impl std::io::Write for Output {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.push(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
