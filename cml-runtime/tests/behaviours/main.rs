//! One suite of behaviours, run on every channel that each applies to, from threads, from tokio
//! tasks and under another executor.
//!
//! No test passes or fails by the clock. A pause only makes an interleaving likely, and the one
//! deadline turns a hang into a failure that names its case.

mod cancellation;
mod choice;
mod delivery;
mod disconnection;
mod endless;
mod ends;
mod events;
mod extremes;
mod fairness;
mod hand_off;
mod invariant;
mod locks;
mod memory;
mod rivals;
mod support;
mod threads;
mod wakeups;
