//! Which data the machine keeps.
//!
//! It starts by forgetting the result of all arithmetic, the counter of each long loop and the
//! contents of each growing collection, so that states which differ only in those are one state.
//! A forgotten value carries its *origins*. When a deadlock is found by way of a branch on one,
//! its origins become *tracked* and the search starts again. Forgetting only adds behaviours, so a
//! proof holds at any precision.

use super::value::Origins;
use crate::anf::Loc;
use rustc_hash::{FxHashMap, FxHashSet};

/// The order of the threads in a list of them.
pub const JOIN_ORDER: Origins = 1;

/// An unknown index is split into no more cases than this.
const MAX_CASES: usize = 12;

/// What is forgotten at a place in the source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Facet {
    Result,
    Counter,
    Item,
    Length,
    Depth,
}

#[derive(Clone, Copy, Default)]
pub struct Grain {
    /// A loop with no more rounds than this is counted from the start.
    pub short_loop: i64,
    /// A place that gives more distinct numbers than this gives unknown ones from then on.
    pub distinct_numbers: usize,
    /// All the loops of a spurious run are counted from then on, not just those that it miscounts.
    pub tracks_partners: bool,
}

pub struct Precision {
    origins: FxHashMap<(Loc, Facet), Origins>,
    pub tracked: Origins,
    /// The counters of loops that only take locks, which are tracked as a last resort.
    pub idle: Origins,
    /// More is tracked than when this pass began, so its states were compared too coarsely.
    pub stale: bool,
    pub grain: Grain,
    pub blind_indices: Vec<(Origins, usize)>,
    seen: FxHashMap<Loc, FxHashSet<i64>>,
}

impl Precision {
    pub fn new(grain: Grain) -> Self {
        Self {
            origins: FxHashMap::default(),
            tracked: 0,
            idle: 0,
            blind_indices: Vec::new(),
            stale: false,
            grain,
            seen: FxHashMap::default(),
        }
    }

    pub fn begin_pass(&mut self) {
        self.stale = false;
        self.seen.clear();
    }

    /// The origin for what is made here, or none if that is tracked. Places may share one.
    pub fn origin(&mut self, loc: Loc, facet: Facet) -> Origins {
        self.name(loc, facet) & !self.tracked
    }

    pub fn name(&mut self, loc: Loc, facet: Facet) -> Origins {
        let next = 2 << (self.origins.len() % (Origins::BITS as usize - 1));
        *self.origins.entry((loc, facet)).or_insert(next)
    }

    /// Unknown data with these origins indexes a list of handles of this length.
    pub fn index_blindly(&mut self, origins: Origins, length: usize) {
        if length <= MAX_CASES && !self.blind_indices.contains(&(origins, length)) {
            self.blind_indices.push((origins, length));
            self.stale = true;
        }
    }

    pub fn forgotten(&self, origins: Origins) -> Origins {
        origins & !self.tracked
    }

    /// Whether any of them was not tracked yet.
    pub fn track(&mut self, origins: Origins) -> bool {
        let new = self.forgotten(origins) != 0;
        // With `self.stale |= new`, rustc 1.95 optimises `refine` into always setting the flag.
        if new {
            (self.tracked, self.stale) = (self.tracked | origins, true);
        }
        new
    }

    /// Tracks some of the origins that a spurious run rests on.
    pub fn refine(&mut self, origins: Origins) -> bool {
        self.track(origins & !self.idle) || self.track(origins)
    }

    /// Whether a tracked number may be kept, which stops a counter from growing for ever.
    pub fn admits(&mut self, loc: Loc, number: i64) -> bool {
        let seen = self.seen.entry(loc).or_default();
        if seen.len() < self.grain.distinct_numbers {
            seen.insert(number);
            return true;
        }
        seen.contains(&number)
    }
}
