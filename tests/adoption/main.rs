//! What a new user meets: the public names, the manual, and ordinary programs that were moved from
//! other channel libraries with as few changes as possible.

#![forbid(unsafe_code)]

mod from_crossbeam;
mod from_std;
mod from_tokio;
mod manual;
mod surface;
