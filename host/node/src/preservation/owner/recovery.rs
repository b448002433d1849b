//! The recovery key: the node's own key, from which those that seal its copies are derived.

use std::path::Path;

use serde::{Deserialize, Serialize};
use stationer_overlay::PeerId;
use stationer_store::DataDirectory;
use stationer_trust::{KeyFileError, SecretKey};
use zeroize::Zeroizing;

use crate::network::peer_id;
use crate::trust::{Passphrase, audit};
use crate::{Error, Io, Kind, Node, Operation, Result};

/// Gives the text of a recovery key's file, and the name of the node that it brings back.
#[derive(Serialize, Deserialize)]
pub struct RecoveryKey {
    /// What to encrypt it with.
    pub passphrase: Option<Passphrase>,
}

impl Operation for RecoveryKey {
    type Output = (String, PeerId);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Self::Output> {
        let Self { passphrase } = self;
        audit(
            node,
            io,
            "export",
            "the recovery key",
            if passphrase.is_some() { "encrypted" } else { "" },
        )?;
        let file = node.key.to_file(passphrase.as_ref().map(Passphrase::as_str));
        Ok((String::from_utf8_lossy(&file).into(), peer_id(node)?))
    }
}

/// Makes the key in a recovery file that of the data directory, which must be new, or have no
/// collection, or be that node's already.
pub fn adopt_key(data: &Path, file: &str, passphrase: Option<&Passphrase>) -> Result<()> {
    let key = SecretKey::from_file(
        &Zeroizing::new(file.trim().into()),
        passphrase.map(Passphrase::as_str),
    )
    .map_err(|cause| {
        let kind =
            if cause == KeyFileError::NeedsPassphrase { Kind::Passphrase } else { Kind::Invalid };
        Error::new(kind, format!("the recovery key cannot be used: {cause}"))
    })?;
    let directory = DataDirectory::open(data).map_err(|error| match error {
        stationer_store::Error::Locked(_) => {
            Error::new(Kind::Busy, format!("{error}; stop the node before you restore it"))
        }
        _ => error.into(),
    })?;
    if !directory.adopt_key(&key)? {
        return Err(Error::new(
            Kind::Conflict,
            format!(
                "{} is another node's, and has collections; restore into a new folder with --data",
                data.display()
            ),
        ));
    }
    Ok(())
}
