//! Code that the macro cannot see.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// Enough rounds for a loop to get its threads, and for batches to grow.
pub const ROUNDS: u64 = 3000;

pub fn mix(state: u64, input: u64) -> u64 {
    (state ^ input).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23)
}

pub fn lines() -> Vec<String> {
    (0..ROUNDS).map(|n| format!(" {} {} ", n % 7, mix(1, n) % 1000)).collect()
}

/// Neither `Copy` nor `Clone`.
#[derive(Debug, Default, PartialEq)]
pub struct Token(pub u64);

impl Token {
    pub fn advance(&mut self, input: u64) -> u64 {
        self.0 = mix(self.0, input);
        self.0
    }

    pub fn issue(&mut self) -> Self {
        Self(self.advance(1))
    }

    pub fn absorb(self, input: u64) -> Self {
        Self(mix(self.0, input))
    }
}

/// Lends its buffer, which the next call overwrites.
#[derive(Default)]
pub struct Lender {
    buffer: String,
    count: u64,
}

pub struct Word<'a>(pub &'a str);

impl Lender {
    pub fn next(&mut self) -> Option<&str> {
        self.count += 1;
        self.buffer = self.count.to_string();
        (self.count < ROUNDS).then_some(&self.buffer)
    }

    pub fn word(&mut self) -> Word<'_> {
        Word(self.next().unwrap_or(""))
    }
}

#[derive(Default)]
pub struct Cache {
    pub hits: u64,
}

impl Cache {
    pub fn get(&mut self, key: u64) -> u64 {
        self.hits += key % 2;
        key
    }
}

/// Changes through `&self`, and its clones are handles of one count.
#[derive(Clone, Default)]
pub struct Counter(Arc<AtomicU64>);

impl Counter {
    pub fn bump(&self) {
        self.0.fetch_add(1, SeqCst);
    }

    pub fn count(&self) -> u64 {
        self.0.load(SeqCst)
    }
}

pub fn bump(counter: &Counter) {
    counter.bump();
}

pub fn count(counter: &Counter) -> u64 {
    counter.count()
}
