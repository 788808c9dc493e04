//! Runs the Rust in the README and in every page of the manual as doctests.

macro_rules! pages {
    ($($page:ident)*) => {$(
        #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

#[doc = include_str!("../README.md")]
mod readme {}

#[doc = include_str!("../docs/compile-time.md")]
mod compile_time {}

pages! {
    command
    architecture
    topologies
    deadlocks
    events
    guide
    migrating
    oracle
    performance
    pipelines
    runtime
}
