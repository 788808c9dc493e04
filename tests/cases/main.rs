//! Whole programs, built in packages of their own and run.

mod labelled;
mod loops;
mod package;
