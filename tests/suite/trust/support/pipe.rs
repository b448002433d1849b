use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, Stdio};

use crate::harness::{Node, Run};

/// An import of `unruly` records into `cards`, which lasts until its input is ended.
pub struct PipedImport {
    child: Child,
    stderr: BufReader<ChildStderr>,
}

impl PipedImport {
    /// How many records it starts with: more than one commit holds.
    pub const FIRST_RECORDS: usize = 6000;

    /// Returns once some records are stored, so that the handler is known to be in use.
    pub fn start(node: &Node) -> Self {
        let mut child = node
            .command(&["--json", "import", "-", "-c", "cards", "--format", "unruly"])
            .args(["--progress", "lines"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut import = Self { stderr: BufReader::new(child.stderr.take().unwrap()), child };
        let records = (0..Self::FIRST_RECORDS).map(|number| format!("early-{number:07}\n"));
        import.feed(&format!("unruly\n{}", records.collect::<String>()));

        let mut line = String::new();
        import.stderr.read_line(&mut line).unwrap();
        assert!(line.starts_with("stored"), "{line}");
        import
    }

    pub fn feed(&mut self, lines: &str) {
        self.child.stdin.as_mut().unwrap().write_all(lines.as_bytes()).unwrap();
    }

    /// Ends the input, and waits for the report.
    pub fn finish(mut self) -> Run {
        drop(self.child.stdin.take());
        let mut stderr = Vec::new();
        self.stderr.read_to_end(&mut stderr).unwrap();
        let mut output = self.child.wait_with_output().unwrap();
        output.stderr = stderr;
        Run::of("import -".into(), output)
    }
}
