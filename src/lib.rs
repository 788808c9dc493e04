//! Concurrent ML for Rust.
