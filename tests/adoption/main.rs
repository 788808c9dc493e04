//! Ordinary programs, moved from other channel libraries with as few changes as possible.

#![forbid(unsafe_code)]

mod from_crossbeam;
mod from_std;
mod from_tokio;
mod manual;
