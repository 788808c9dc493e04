//! The forms of the language, compiled and run.

#![deny(warnings)]

mod blocks;
mod endless_waits;
mod handles;
mod names;
mod ordinary_rust;
mod select;
