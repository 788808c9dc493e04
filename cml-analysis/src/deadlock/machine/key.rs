//! The words by which states and their parts are compared.
//!
//! Invariant: a key spells its subject out in full, so equal keys never rest on a hash.

use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Key {
    hash: u64,
    words: Vec<u64>,
}

impl Key {
    pub fn roomy() -> Self {
        Self { hash: 0, words: Vec::with_capacity(64) }
    }

    #[inline(always)]
    pub fn push(&mut self, word: usize) {
        self.hash = (self.hash.rotate_left(23) ^ word as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.words.push(word as u64);
    }

    pub fn push_wide(&mut self, word: u64) {
        self.push(word as u32 as usize);
        self.push((word >> 32) as usize);
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.hash);
    }
}

/// Spells out whatever derives `Hash`.
impl Hasher for Key {
    fn finish(&self) -> u64 {
        self.hash
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|byte| self.push(usize::from(*byte)));
    }

    fn write_u8(&mut self, word: u8) {
        self.push(word.into());
    }

    fn write_u32(&mut self, word: u32) {
        self.push(word as usize);
    }

    fn write_u64(&mut self, word: u64) {
        self.push_wide(word);
    }

    fn write_usize(&mut self, word: usize) {
        self.push(word);
    }
}

/// Numbers keys from 1.
#[derive(Default)]
pub struct Numbering(FxHashMap<Key, usize>);

impl Numbering {
    pub fn number(&mut self, key: Key) -> usize {
        let next = self.0.len() + 1;
        *self.0.entry(key).or_insert(next)
    }
}
