//! Users, roles and restricted files.

mod restrictions;
mod support;
mod users;
