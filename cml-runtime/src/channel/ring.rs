//! The queue of a `buffered` channel or a `mailbox`, for as long as nobody waits on it.
//!
//! Each side has a cursor on a cache line of its own. An operation marks its cursor `BUSY`, moves
//! one message, and stores the next index: one atomic update, on a line that the other side reads
//! only when it has caught up. An ordered side never waits, since `BUSY` there means a rival.
//!
//! Invariant: the slots from the head's index up to the tail's are full. A cursor's cells belong to
//! whoever set `BUSY`, or to the channel's lock while it is `FROZEN`.

use std::ptr::NonNull;

use super::Side;
use crate::cache::{prefetch, prefetch_for_write};
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::shim::atomic::{AtomicU8, AtomicU64};
use crate::shim::{Cell, MODEL, Slot};
use crate::wait::Backoff;

const BUSY: u64 = 1;
const FROZEN: u64 = 2;
/// One message, in the index that fills the rest of a cursor's word.
const STEP: u64 = 4;
/// More messages than a program can send.
const UNBOUNDED: u64 = 1 << 60;

/// A queue of up to this many bytes is one block, allocated at once and used in a circle.
const LARGEST_CIRCLE: usize = 1 << 20;
/// Larger queues are chains of blocks, freed as they are drained. The first is about this many bytes.
const LINK_BYTES: usize = 256;
/// Later blocks grow to this many slots, so that large messages do not allocate every few sends.
const LINK_SLOTS: usize = if MODEL { 4 } else { 32 };

/// How far ahead a cursor fetches its slots. Its atomic update would wait for each line in turn.
const LOOKAHEAD_BYTES: usize = 512;

/// The most pauses between two looks: some two microseconds.
const SLOWEST_PACE: u8 = 64;

struct Block<T> {
    slots: Box<[Slot<T>]>,
    next: Cell<Option<NonNull<Block<T>>>>,
}

impl<T> Block<T> {
    fn allocate(len: usize) -> NonNull<Self> {
        let slots = (0..len).map(|_| Slot::empty()).collect();
        NonNull::from(Box::leak(Box::new(Block { slots, next: Cell::new(None) })))
    }
}

#[repr(align(64))]
struct Cursor<T> {
    word: AtomicU64,
    /// The index that this cursor may reach without another look at the other one. Only the
    /// cursor's holder changes it.
    limit: AtomicU64,
    block: Cell<NonNull<Block<T>>>,
    /// The start of the block's slots, kept here to save a dependent load.
    slots: Cell<NonNull<Slot<T>>>,
    capacity: u64,
    /// The length of a block, a power of two, less one.
    mask: Cell<usize>,
    chained: bool,
    /// How many pauses a thread that waits on this side leaves between its looks.
    pace: AtomicU8,
}

impl<T> Cursor<T> {
    /// # Safety
    /// The caller has the cursor to itself, and `block` is valid.
    unsafe fn move_to(&self, block: NonNull<Block<T>>) {
        self.block.set(block);
        // SAFETY: passed on from the caller.
        let slots = &*unsafe { block.as_ref() }.slots;
        self.slots.set(NonNull::from(slots).cast());
        self.mask.set(slots.len() - 1);
    }

    /// Sets `BUSY` where the first try failed, and gives the word before.
    #[cold]
    fn contend(&self, ordered: bool) -> Result<u64, Obstacle> {
        let hold = |word| (word & (BUSY | FROZEN) == 0).then_some(word | BUSY);
        Backoff::Aloof.until(|| match self.word.fetch_update(Acquire, Relaxed, hold) {
            Ok(word) => Some(Ok(word)),
            Err(word) if word & BUSY == 0 => Some(Err(Obstacle::Frozen)),
            Err(_) => ordered.then_some(Err(Obstacle::Rival)),
        })
    }

    /// Moves on to the block that starts at index `next`, which is a multiple of its length.
    ///
    /// # Safety
    /// The caller has the cursor to itself, and has just used the last slot of its block.
    #[cold]
    unsafe fn leave_block(&self, side: Side, next: u64) {
        let (block, len) = (self.block.get(), self.mask.get() + 1);
        let grows = len < LINK_SLOTS
            && len * size_of::<T>() <= LARGEST_CIRCLE / 2
            && next.is_multiple_of(2 * len as u64);
        // SAFETY: the tail links the next block and moves on before it publishes the last slot, so
        // the head finds the link and is the block's last user.
        unsafe {
            if side == Side::Send {
                block.as_ref().next.set(Some(Block::allocate(len << u32::from(grows))));
            }
            self.move_to(block.as_ref().next.get().expect("the tail has linked a block"));
            if side == Side::Recv {
                drop(Box::from_raw(block.as_ptr()));
            }
        }
    }
}

/// A cursor that is held short of its limit. The other side has left its slot: empty for the tail,
/// full for the head.
#[must_use]
pub(crate) struct Reserved<'a, T> {
    cursor: &'a Cursor<T>,
    side: Side,
    word: u64,
}

impl<T> Reserved<'_, T> {
    #[inline(always)]
    pub(crate) fn put(self, message: T) {
        assert!(self.side == Side::Send);
        // SAFETY: the tail's slot is ours.
        self.pass(|slot| unsafe { slot.put(message) });
    }

    #[inline(always)]
    pub(crate) fn take(self) -> T {
        assert!(self.side == Side::Recv);
        // SAFETY: the head's slot is ours, and full.
        self.pass(|slot| unsafe { slot.take() })
    }

    #[inline(always)]
    pub(super) fn exchange(self, parcel: &mut Option<T>) {
        match self.side {
            Side::Send => self.put(parcel.take().expect("a send has a message")),
            Side::Recv => *parcel = Some(self.take()),
        }
    }

    /// Uses the slot, and lets the cursor go at the index that follows.
    #[inline(always)]
    fn pass<R>(self, access: impl FnOnce(&Slot<T>) -> R) -> R {
        let Reserved { cursor, side, word } = self;
        let (index, mask, slots) = (word / STEP, cursor.mask.get(), cursor.slots.get());
        let ahead = index + (LOOKAHEAD_BYTES / size_of::<T>().max(1)).max(2) as u64;
        if ahead < cursor.limit.load(Relaxed) {
            let slot = slots.as_ptr().wrapping_add(ahead as usize & mask).cast::<u8>();
            for line in (0..size_of::<T>().min(LOOKAHEAD_BYTES)).step_by(64) {
                match side {
                    Side::Send => prefetch_for_write(slot.wrapping_add(line)),
                    Side::Recv => prefetch(slot.wrapping_add(line)),
                }
            }
        }
        let offset = index as usize & mask;
        // SAFETY: the mask keeps the offset within the block.
        let result = access(unsafe { slots.add(offset).as_ref() });
        if offset == mask && cursor.chained {
            // SAFETY: we hold the cursor, and that was the last slot.
            unsafe { cursor.leave_block(side, index + 1) };
        }
        // Release: hands the slot to the other side, and the cursor to its next holder.
        cursor.word.store(word + STEP, Release);
        result
    }
}

pub(super) struct Ring<T> {
    /// The tail and the head, by side.
    cursors: [Cursor<T>; 2],
}

/// Why a cursor has no slot to give.
pub(super) enum Obstacle {
    /// The ring is full for the tail, or empty for the head.
    Limit,
    Frozen,
    /// Somebody else was found on an ordered side.
    Rival,
}

impl<T> Ring<T> {
    pub(super) fn new(capacity: usize) -> Box<Self> {
        let size = size_of::<T>().max(1);
        let chained = capacity > (LARGEST_CIRCLE / size).max(1);
        let link = if MODEL { 2 } else { (LINK_BYTES / size).max(8).min(LARGEST_CIRCLE / size) };
        let len = if chained { link } else { capacity }.next_power_of_two();
        let block = Block::allocate(len);
        let capacity = (capacity as u64).min(UNBOUNDED);
        let cursor = |limit| {
            let cursor = Cursor {
                word: AtomicU64::new(0),
                limit: AtomicU64::new(limit),
                block: Cell::new(block),
                slots: Cell::new(NonNull::dangling()),
                capacity,
                mask: Cell::new(0),
                chained,
                pace: AtomicU8::new(1),
            };
            // SAFETY: both are fresh.
            unsafe { cursor.move_to(block) };
            cursor
        };
        Box::new(Ring { cursors: [cursor(capacity), cursor(0)] })
    }

    /// Takes the next slot of `side` without the channel's lock.
    #[inline(always)]
    pub(super) fn reserve(&self, side: Side, ordered: bool) -> Result<Reserved<'_, T>, Obstacle> {
        let cursor = &self.cursors[side as usize];
        let word = cursor.word.load(Relaxed) & !(BUSY | FROZEN);
        // Acquire: the last holder has finished with the cursor's cells.
        let word = match cursor.word.compare_exchange(word, word | BUSY, Acquire, Relaxed) {
            Ok(_) => word,
            Err(_) => cursor.contend(ordered)?,
        };
        // SAFETY: we set `BUSY`.
        unsafe { self.reserve_at(side, word) }
    }

    /// Pushes or pops, if there is room or a message.
    ///
    /// # Safety
    /// The ring is frozen, and the caller holds the channel's lock.
    pub(super) unsafe fn exchange_frozen(&self, side: Side, parcel: &mut Option<T>) -> bool {
        let word = self.cursors[side as usize].word.load(Relaxed);
        // SAFETY: a frozen cursor belongs to the lock.
        unsafe { self.reserve_at(side, word) }.map(|slot| slot.exchange(parcel)).is_ok()
    }

    /// Gives the next slot, or else stores `word` back.
    ///
    /// # Safety
    /// The caller has the cursor to itself, and `word` is its word less `BUSY`.
    #[inline(always)]
    unsafe fn reserve_at(&self, side: Side, word: u64) -> Result<Reserved<'_, T>, Obstacle> {
        let cursor = &self.cursors[side as usize];
        if word / STEP == cursor.limit.load(Relaxed) && !self.extend_limit(side, word / STEP) {
            cursor.word.store(word, Release);
            return Err(Obstacle::Limit);
        }
        Ok(Reserved { cursor, side, word })
    }

    /// Looks at the other cursor, and says whether this one can go on from `index`.
    ///
    /// A look takes a cache line from the other side. So the pace slows while that gathers batches,
    /// and quickens where messages come singly or the other side would run out of room.
    #[inline(never)]
    fn extend_limit(&self, side: Side, index: u64) -> bool {
        let cursor = &self.cursors[side as usize];
        let limit = self.limit(side);
        cursor.limit.store(limit, Relaxed);
        let batch = limit - index;
        if batch > 0 {
            let pace = cursor.pace.load(Relaxed);
            let gathers = batch > 1 && batch <= cursor.capacity / 2;
            cursor.pace.store(
                if gathers { (pace * 2).min(SLOWEST_PACE) } else { pace.div_ceil(2) },
                Relaxed,
            );
        }
        batch > 0
    }

    pub(super) fn pace(&self, side: Side) -> u32 {
        self.cursors[side as usize].pace.load(Relaxed).into()
    }

    #[inline]
    fn limit(&self, side: Side) -> u64 {
        // Acquire: the other side has finished with the slots before its index.
        let other = self.cursors[side.other() as usize].word.load(Acquire) / STEP;
        if side == Side::Send { other + self.cursors[side as usize].capacity } else { other }
    }

    /// Whether [`Ring::reserve`] would meet the limit. It leaves the other cursor alone if it can.
    #[inline]
    pub(super) fn is_at_limit(&self, side: Side) -> bool {
        let cursor = &self.cursors[side as usize];
        // Acquire: a cursor read later is no older than this one.
        let word = cursor.word.load(Acquire);
        word == cursor.limit.load(Relaxed) * STEP && word == self.limit(side) * STEP
    }

    /// Whether there is room for a send, or a message for a receive.
    pub(super) fn allows(&self, side: Side) -> bool {
        self.cursors[side as usize].word.load(Relaxed) / STEP < self.limit(side)
    }

    /// Waits out the operations under way, and diverts all later ones to the channel's lock.
    pub(super) fn freeze(&self) {
        for cursor in &self.cursors {
            let freeze = |word| (word & BUSY == 0).then_some(word | FROZEN);
            Backoff::Brief.until(|| cursor.word.fetch_update(Acquire, Relaxed, freeze).ok());
        }
    }

    pub(super) fn thaw(&self) {
        for cursor in &self.cursors {
            cursor.word.store(cursor.word.load(Relaxed) & !FROZEN, Release);
        }
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        let mut parcel = None;
        // SAFETY: the ring is ours alone. Once it is drained, both cursors are in its only block.
        unsafe {
            while self.exchange_frozen(Side::Recv, &mut parcel) {
                parcel = None;
            }
            drop(Box::from_raw(self.cursors[Side::Recv as usize].block.get().as_ptr()));
        }
    }
}
