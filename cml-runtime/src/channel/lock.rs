//! A channel's lock, which is one bit of its state word, and what its holder may reach.
//!
//! Invariant: the unlock publishes the holder's flags in one store, and only then runs wakers.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::task::Waker;

use super::queue::Queue;
use super::ring::Ring;
use super::state::{CHECKED, FROZEN, GONE, HANDLE, LOCKED, QUEUED, RETURNED, either};
use super::{Annex, Channel, Handle, Kind, Side};
use crate::cache::prefetch_for_write;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::wait::Backoff;

/// The lock of a channel. Dropping it unlocks, and then wakes the waiters that were served.
pub(super) struct Locked<'a, T> {
    /// Not a reference: if this handle is leaving, another may free the channel after the unlock.
    channel: NonNull<Channel<T>>,
    pub(super) kind: Kind,
    /// The state word as others see it, but for the lock.
    published: u64,
    /// The word as the unlock will leave it.
    pub(super) flags: u64,
    /// Whether the unlock also gives up the handle.
    pub(super) leaving: bool,
    waker: ManuallyDrop<Option<Waker>>,
    #[expect(clippy::box_collection, reason = "seldom used, so one word is cheaper than three")]
    more_wakers: ManuallyDrop<Option<Box<Vec<Waker>>>>,
    handle: PhantomData<&'a Handle<T>>,
}

impl<T> Handle<T> {
    #[inline(always)]
    pub(super) fn lock(&self) -> Locked<'_, T> {
        let channel = self.channel();
        prefetch_for_write(channel);
        let mut state = channel.state.load(Relaxed);
        while !channel.try_lock(state) {
            state = self.await_unlock();
        }
        Locked {
            channel: self.pointer(),
            kind: self.kind(),
            published: state,
            flags: state,
            leaving: false,
            waker: ManuallyDrop::new(None),
            more_wakers: ManuallyDrop::new(None),
            handle: PhantomData,
        }
    }

    /// A state in which the lock was free.
    #[cold]
    pub(super) fn await_unlock(&self) -> u64 {
        let word = &self.channel().state;
        let unlocked = || Some(word.load(Relaxed)).filter(|state| state & LOCKED == 0);
        unlocked().unwrap_or_else(|| self.backoff().until(unlocked))
    }

    /// A thread at a rendezvous is probably held up by its own partner, who will then wait for it.
    fn backoff(&self) -> Backoff {
        if self.kind().has_ring() || crate::thread::in_task() {
            Backoff::Aloof
        } else {
            Backoff::Brief
        }
    }
}

impl<T> Channel<T> {
    /// Takes the lock, if the word is in `state` and that is unlocked.
    #[inline(always)]
    pub(super) fn try_lock(&self, state: u64) -> bool {
        state & LOCKED == 0
            && self.state.compare_exchange(state, state | LOCKED, Acquire, Relaxed).is_ok()
    }

    /// Unlocks a channel that is not `CHECKED`, and leaves it in `state`.
    #[inline(always)]
    pub(super) fn unlock(&self, state: u64) {
        self.state.store(state, Release);
    }
}

impl<'a, T> Locked<'a, T> {
    #[inline(always)]
    pub(super) fn channel(&self) -> &'a Channel<T> {
        // SAFETY: the handle that locked is counted until the unlock.
        unsafe { self.channel.as_ref() }
    }

    #[inline(always)]
    pub(super) fn queue(&self, side: Side) -> &'a Queue {
        &self.channel().queues[side as usize]
    }

    #[inline(always)]
    pub(super) fn existing_annex(&mut self) -> Option<&mut Annex<T>> {
        // SAFETY: the annex belongs to the lock, which is borrowed for as long.
        self.channel().annex.with_mut(|annex| unsafe { (*annex).as_deref_mut() })
    }

    pub(super) fn annex(&mut self) -> &mut Annex<T> {
        // SAFETY: as above.
        self.channel().annex.with_mut(|annex| unsafe { &mut **(*annex).get_or_insert_default() })
    }

    /// Sets bits at once, for a waiter that is let go before the unlock and may look at them.
    pub(super) fn publish(&mut self, bits: u64) {
        self.channel().state.fetch_or(bits, Release);
        self.published |= bits;
        self.flags |= bits;
    }

    /// Takes the ring, if there is one, away from the short path.
    #[inline(always)]
    pub(super) fn freeze(&mut self) {
        if self.kind.has_ring()
            && self.flags & FROZEN == 0
            && let Some(ring) = &self.channel().ring
        {
            ring.freeze();
            self.flags |= FROZEN;
        }
    }

    #[inline(always)]
    pub(super) fn ring(&self) -> Option<&'a Ring<T>> {
        if self.flags & FROZEN == 0 { None } else { self.channel().ring.as_deref() }
    }

    #[inline(always)]
    pub(super) fn wake_later(&mut self, waker: Option<Waker>) {
        if self.waker.is_none() {
            *self.waker = waker;
        } else if let Some(waker) = waker {
            self.wake_too(waker);
        }
    }

    #[cold]
    fn wake_too(&mut self, waker: Waker) {
        self.more_wakers.get_or_insert_default().push(waker);
    }
}

impl<T> Drop for Locked<'_, T> {
    fn drop(&mut self) {
        self.release();
    }
}

impl<T> Locked<'_, T> {
    /// As dropping it, which the compiler does not inline.
    #[inline(always)]
    pub(super) fn unlock(self) {
        ManuallyDrop::new(self).release();
    }

    #[inline(always)]
    fn release(&mut self) {
        if let Some(ring) = self.ring()
            && self.flags & (either(QUEUED | GONE) | RETURNED | CHECKED) == 0
        {
            ring.thaw();
            self.flags &= !FROZEN;
        }
        let state = self.flags - if self.leaving { HANDLE } else { 0 };
        // Another handle may free the channel as soon as this one has left.
        let word = &self.channel().state;
        if self.published & CHECKED == 0 {
            word.store(state, Release);
        } else {
            // The invariant's code may have cloned a handle meanwhile.
            word.fetch_add(state.wrapping_sub(self.published | LOCKED), Release);
        }
        if let Some(waker) = self.waker.take() {
            let more = self.more_wakers.take();
            waker.wake();
            if let Some(more) = more {
                wake_all(*more);
            }
        }
    }
}

#[cold]
fn wake_all(wakers: Vec<Waker>) {
    wakers.into_iter().for_each(Waker::wake);
}
