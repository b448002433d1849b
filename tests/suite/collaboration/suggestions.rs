//! Completing records from peers.
