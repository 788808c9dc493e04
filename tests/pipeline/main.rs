//! `#[pipeline]` and `#[invariant]`, as users write them.
//!
//! A loop that runs as written draws a deprecation warning. Denying that lint therefore proves that
//! a loop was split, and expecting it proves that one was not.

#![deny(deprecated)]
#![forbid(unsafe_code)]

/// Makes a test for each case: its loop, with `#[pipeline]` in a block and as plain Rust, must give
/// the same result. A case is `name -> Result { [before] [the loop] [after] }`.
macro_rules! agree {
    ($($(#[$attribute:meta])* $name:ident -> $result:ty {
        [$($before:tt)*] [$($looped:tt)*] [$($after:tt)*]
    })*) => {$(
        #[test]
        $(#[$attribute])*
        fn $name() {
            fn pipelined() -> $result {
                cml::cml! { $($before)* #[pipeline] $($looped)* $($after)* }
            }
            fn plain() -> $result {
                $($before)* $($looped)* $($after)*
            }
            assert_eq!(pipelined(), plain());
        }
    )*};
}

mod as_written;
mod channels;
mod control;
mod everyday;
mod invariants;
mod outside;
mod ownership;
mod paper;
mod threads;
