//! Channels, events, threads and locks.
