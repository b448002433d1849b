//! Users, roles and restricted files.

mod requests;
mod restrictions;
mod support;
mod users;
