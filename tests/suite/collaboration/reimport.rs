//! Reading a source again over local edits.
