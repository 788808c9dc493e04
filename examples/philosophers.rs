//! The dining philosophers, twice: as they deadlock, and mended.
//!
//! `cargo cml report examples/philosophers.rs` prints the schedule that leaves the first table
//! stuck. `cargo run --example philosophers -- --left-first` runs that table, and may hang.

const MEALS: u32 = 10_000;

/// If everyone holds a left fork, nobody gets a right one.
#[expect(deprecated, reason = "remove this line to see the deadlock warning")]
#[cml::block]
fn left_fork_first() -> u32 {
    fn dine(first: Mutex<u32>, second: Mutex<u32>) -> Thread<()> {
        spawn(move || {
            for _ in 0..MEALS {
                let mut first = lock(first);
                let mut second = lock(second);
                *first += 1;
                *second += 1;
            }
        })
    }

    let (a, b, c) = (mutex(0), mutex(0), mutex(0));
    for diner in [dine(a, b), dine(b, c), dine(c, a)] {
        join(diner);
    }
    *lock(a) + *lock(b) + *lock(c)
}

/// The last philosopher reaches right first, so all take their forks in the order `a`, `b`, `c`.
/// With `deny`, this compiles only because it is proved free of deadlock.
#[cml::block(deadlock = "deny")]
fn lower_fork_first() -> u32 {
    fn dine(first: Mutex<u32>, second: Mutex<u32>) -> Thread<()> {
        spawn(move || {
            for _ in 0..MEALS {
                let mut first = lock(first);
                let mut second = lock(second);
                *first += 1;
                *second += 1;
            }
        })
    }

    let (a, b, c) = (mutex(0), mutex(0), mutex(0));
    for diner in [dine(a, b), dine(b, c), dine(a, c)] {
        join(diner);
    }
    *lock(a) + *lock(b) + *lock(c)
}

fn main() {
    let left_first = std::env::args().any(|argument| argument == "--left-first");
    let fork_uses = if left_first { left_fork_first() } else { lower_fork_first() };
    assert_eq!(fork_uses, 3 * 2 * MEALS);
    println!("three philosophers ate {MEALS} meals each");
}

#[test]
fn with_ordered_forks_everyone_eats() {
    main();
}
