//! A counted pointer to a channel, with the channel's kind and the holder's role in its low bits.
//!
//! Invariant: the channel lives while its state word counts a handle. Whoever takes the count down
//! touches the channel no more, unless it was the last.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;

use super::ring::Ring;
use super::state::{ALONE, AWAITED, CHECKED, HANDLE, LOCKED, QUEUED, SPLIT, either, handles};
use super::{Channel, Kind, Side, Source, pool};
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::topology::Topology;
use crate::wait::Backoff;

const SENDER: usize = 1 << 4;
const RECEIVER: usize = 1 << 5;
const TAG: usize = Kind::MASK | SENDER | RECEIVER;

/// What `Chan`, `Sender` and `Receiver` are made of.
pub struct Handle<T> {
    tagged: NonNull<Channel<T>>,
    owns: PhantomData<T>,
}

// SAFETY: a channel moves messages between threads and never shares one. Its cells are reached only
// by the holder of its lock, of a seat or of a cursor.
unsafe impl<T: Send> Send for Handle<T> {}
// SAFETY: as above.
unsafe impl<T: Send> Sync for Handle<T> {}
impl<T> Unpin for Handle<T> {}
impl<T> UnwindSafe for Handle<T> {}
impl<T> RefUnwindSafe for Handle<T> {}

impl<T> Handle<T> {
    /// Creates a channel that queues up to `capacity` messages.
    #[inline]
    pub(crate) fn new(topology: Topology, capacity: usize, site: Source) -> Self {
        Self::with_flags(topology, capacity, 0, site)
    }

    /// Creates a channel for one message, whose receiver is as good as waiting before anybody can
    /// send. Nobody can then tell whether the sender waited, so it need not.
    #[inline]
    pub(crate) fn awaited(site: Source) -> Self {
        Self::with_flags(Topology::OneSync, 1, AWAITED, site)
    }

    #[inline(always)]
    fn with_flags(topology: Topology, capacity: usize, flags: u64, site: Source) -> Self {
        let kind = Kind::new(topology, capacity > 0);
        let ring = kind.has_ring().then(|| Ring::new(capacity));
        let channel = pool::allocate::<Channel<T>>();
        // SAFETY: the memory is fresh and laid out for a channel, whose alignment leaves room for
        // the tag.
        unsafe {
            channel.write(Channel::new(flags, ring, site));
            Handle { tagged: channel.byte_add(kind.tag()), owns: PhantomData }
        }
    }

    #[inline(always)]
    fn tag(&self) -> usize {
        self.tagged.addr().get() & TAG
    }

    #[inline(always)]
    pub(super) fn pointer(&self) -> NonNull<Channel<T>> {
        // SAFETY: this undoes the offset that added the tag.
        unsafe { self.tagged.byte_sub(self.tag()) }
    }

    #[inline(always)]
    pub(super) fn channel(&self) -> &Channel<T> {
        // SAFETY: this handle is counted.
        unsafe { self.pointer().as_ref() }
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> Kind {
        Kind::from_tag(self.tag())
    }

    #[inline]
    pub(crate) fn topology(&self) -> Topology {
        self.kind().topology()
    }

    /// The one side that this handle may act on, or `None` for both.
    #[inline]
    pub(super) fn role(&self) -> Option<Side> {
        match self.tag() & (SENDER | RECEIVER) {
            0 => None,
            SENDER => Some(Side::Send),
            _ => Some(Side::Recv),
        }
    }

    /// Where the channel was created.
    pub(crate) fn site(&self) -> Source {
        self.channel().site
    }

    /// The same for all the handles of a channel, and for no other.
    pub(crate) fn identity(&self) -> usize {
        self.pointer().addr().get()
    }

    /// The address of this very handle if a wait through it is `alone`, else zero.
    #[inline(always)]
    pub(super) fn place(&self, alone: bool) -> usize {
        if alone { std::ptr::from_ref(self).addr() } else { 0 }
    }

    /// A new handle that may act on `side` only.
    pub(crate) fn end(&self, side: Side) -> Self {
        self.lock().add_end(side);
        let role = if side == Side::Send { SENDER } else { RECEIVER };
        // SAFETY: the tag stays within the channel's first cache line.
        let tagged = unsafe { self.pointer().byte_add(self.kind().tag() | role) };
        Handle { tagged, owns: PhantomData }
    }

    /// Takes this handle off the count, unless it is the last, the channel is not in `state`, or
    /// somebody may care.
    #[inline(always)]
    fn slip_away(&self, state: u64) -> bool {
        let leaves_company =
            handles(state) > 2 || handles(state) == 2 && state & either(ALONE) == 0;
        let unnoticed = leaves_company && state & (LOCKED | SPLIT | either(QUEUED)) == 0;
        // Release: the last handle must see all that was done through this one.
        unnoticed
            && self
                .channel()
                .state
                .compare_exchange(state, state - HANDLE, Release, Relaxed)
                .is_ok()
    }

    #[inline(never)]
    fn drop_slowly(&mut self) {
        let state = self.channel().state.load(Acquire);
        if handles(state) == 1 || !self.slip_away(state) && self.leave() {
            // SAFETY: this is the last handle.
            unsafe { pool::destroy(self.pointer()) }
        }
    }
}

/// `state` with one more handle.
#[inline(always)]
pub(super) fn count_handle(state: u64) -> u64 {
    if state > u64::MAX / 2 {
        std::process::abort();
    }
    state + HANDLE
}

impl<T> Clone for Handle<T> {
    #[inline]
    fn clone(&self) -> Self {
        if let Some(side) = self.role() {
            return self.end(side);
        }
        // An invariant may clone a handle under the lock, so its channel's unlock allows for that.
        let count = |state| (state & (LOCKED | CHECKED) != LOCKED).then(|| count_handle(state));
        // Relaxed: the handle that is being copied keeps the channel alive.
        Backoff::Brief.until(|| self.channel().state.fetch_update(Relaxed, Relaxed, count).ok());
        Handle { tagged: self.tagged, owns: PhantomData }
    }
}

impl<T> Drop for Handle<T> {
    #[inline(always)]
    fn drop(&mut self) {
        let state = self.channel().state.load(Acquire);
        if !self.slip_away(state) {
            self.drop_slowly();
        }
    }
}
