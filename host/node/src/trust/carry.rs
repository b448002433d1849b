//! Carrying statements by file.

use serde::{Deserialize, Serialize};
use stationer_trust::{Envelope, Statement};

use super::{audit, take_from_file, tell_peers};
use crate::components::MAX_BUNDLE_BYTES;
use crate::operation::read_whole;
use crate::{Error, Io, Node, Operation, Result};

/// How many statements went out of or into a node.
#[derive(Debug, Serialize, Deserialize)]
pub struct Transferred {
    /// All of them.
    pub statements: usize,
    /// Those that the node did not have.
    pub new: usize,
}

/// Writes every statement that the node has to the output, one to a line.
#[derive(Debug, Serialize, Deserialize)]
pub struct ExportStatements;

impl Operation for ExportStatements {
    type Output = Transferred;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Transferred> {
        let lines: Vec<_> = node
            .registry
            .state()
            .ledger
            .iter()
            .map(|statement| [statement.envelope().to_json(), vec![b'\n']].concat())
            .collect();
        lines.iter().try_for_each(|line| io.write(line))?;
        Ok(Transferred { statements: lines.len(), new: 0 })
    }
}

/// Takes in the statements of the input and tells the peers. If one is bad, none is taken.
#[derive(Debug, Serialize, Deserialize)]
pub struct ImportStatements;

impl Operation for ImportStatements {
    type Output = Transferred;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Transferred> {
        let (input, bytes) = read_whole(io, MAX_BUNDLE_BYTES)?;
        let text = std::str::from_utf8(&bytes).map_err(|_| {
            Error::invalid(format!(
                "{} is not UTF-8 text, as `stationer trust export` writes",
                input.label
            ))
        })?;
        let verify = |(at, envelope): (usize, serde_json::Result<Envelope>)| {
            let verified = envelope.map_err(Into::into).and_then(Statement::verify);
            verified.map_err(|cause| {
                Error::refused(format!("{}, statement {}: {cause}", input.label, at + 1))
            })
        };
        let envelopes =
            serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}')).into_iter();
        let statements = envelopes.enumerate().map(verify).collect::<Result<Vec<_>>>()?;
        let new = take_from_file(node, io, statements.clone())?;
        tell_peers(node, &statements)?;
        audit(
            node,
            io,
            "import statements",
            &input.label,
            format!("{new} new of {}", statements.len()),
        )?;
        Ok(Transferred { statements: statements.len(), new })
    }
}
