//! The entry points of the macros.
