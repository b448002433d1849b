//! Records into and out of files: import, export and convert.

mod convert;
mod deferred;
mod deposit;
mod derive;
mod export;
mod import;
mod intake;
mod matching;
mod pack;
mod problems;
mod recognise;
mod sink;
mod source;
mod stream;
mod unpack;

pub use convert::Convert;
pub(crate) use derive::{Deriver, MAX_SOURCE_ID_BYTES, Outcome};
pub use export::{Export, Written};
pub use import::{Import, Imported};
pub use intake::Reading;
pub(crate) use intake::give_up;
pub use pack::Pack;
pub(crate) use problems::Log;
pub use problems::{Place, Problem, Problems};
pub(crate) use recognise::{CERTAIN, best_handler, readable_formats};
pub(crate) use sink::{JSON, Sink};
pub(crate) use source::Source;
pub(crate) use stream::{HEAD_BYTES, Stream};
pub use unpack::Unpack;

crate::operations![Convert, Export, Import, Pack, Unpack];
