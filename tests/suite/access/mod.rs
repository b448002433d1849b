//! Users, roles and restricted files.
