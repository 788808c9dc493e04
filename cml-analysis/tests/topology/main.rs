//! The topology analysis, on the paper's server and on the labelled programs in `tests/cases`.

mod kinds;
mod labelled;
mod paper;
