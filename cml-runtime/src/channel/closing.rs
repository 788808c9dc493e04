//! Handles that leave while somebody may care, and the disconnection of a split channel.
//!
//! Invariant: a side is gone once neither a `Chan` nor an end of that side is left, and then stays
//! gone. Receivers learn of it only after the last message.

use std::ptr::NonNull;

use super::handle::count_handle;
use super::lock::Locked;
use super::queue::{Entry, Node, Status};
use super::state::{GONE, SPLIT, handles};
use super::{Handle, Side};
use crate::shim::atomic::Ordering::Acquire;
use crate::wait::Signal;

impl<T> Handle<T> {
    /// Gives up this handle under the lock, unless it turns out to be the last: then says so.
    #[cold]
    pub(super) fn leave(&self) -> bool {
        // Declared first, so that these are dropped after the unlock.
        let mut undeliverable = Vec::new();
        let mut locked = self.lock();
        let remaining = handles(locked.channel().state.load(Acquire)) - 1;
        if remaining == 0 {
            return true;
        }
        locked.leaving = true;
        if locked.flags & SPLIT != 0 {
            let ends = &mut locked.annex().ends;
            if let Some(side) = self.role() {
                ends[side as usize] -= 1;
            }
            let ends = *ends;
            for side in Side::BOTH {
                if ends[side.other() as usize] == remaining && locked.flags & side.bits(GONE) == 0 {
                    locked.close(side, &mut undeliverable);
                }
            }
        }
        locked.end_unreachable_waits();
        false
    }

    /// Whether this is an end whose other side is gone, with nothing left to receive.
    pub(super) fn is_closed(&self) -> bool {
        self.role().is_some_and(|side| {
            self.channel().state.load(Acquire) & side.other().bits(GONE) != 0
                && self.lock().is_closed_for(side)
        })
    }

    /// Has `node` served when this end is closed. Gives `false` if it is closed already.
    ///
    /// # Safety
    /// As for [`Locked::enqueue`], with [`Handle::unwatch`] to withdraw the node.
    pub(super) unsafe fn watch(&self, side: Side, node: &Node<T>, signal: &Signal) -> bool {
        let mut locked = self.lock();
        if locked.is_closed_for(side) {
            return false;
        }
        node.entry.signal.set(NonNull::from(signal));
        // SAFETY: passed on from the caller.
        unsafe { locked.annex().watchers[side as usize].push(node.as_entry()) };
        true
    }

    pub(super) fn unwatch(&self, side: Side, node: &Node<T>) {
        if node.entry.status() == Status::Linked {
            let mut locked = self.lock();
            if node.entry.status() == Status::Linked {
                // SAFETY: a linked watcher is in the list of its side.
                unsafe {
                    locked.annex().watchers[side as usize].remove(node.as_entry());
                    Entry::release(node.as_entry(), Status::Idle);
                }
            }
        }
    }
}

impl<T> Locked<'_, T> {
    pub(super) fn add_end(&mut self, side: Side) {
        self.annex().ends[side as usize] += 1;
        self.flags |= SPLIT;
        self.flags = count_handle(self.flags);
    }

    fn close(&mut self, gone: Side, undeliverable: &mut Vec<T>) {
        let left = gone.other();
        self.publish(gone.bits(GONE));
        self.freeze();
        let posted = left == Side::Send && self.kind.posts();
        if !posted {
            let waker = self.condemn_seat(left);
            self.wake_later(waker);
        }
        self.condemn_queued(left, |_| true);
        if gone == Side::Recv {
            let mut parcel = None;
            while self.take_stored(&mut parcel) || self.serve_sender(&mut parcel) {
                undeliverable.extend(parcel.take());
            }
        }
        self.tell_watchers(left);
    }

    fn is_closed_for(&self, side: Side) -> bool {
        self.flags & side.other().bits(GONE) != 0
            && (side == Side::Send || !self.is_ready(side, None))
    }

    /// Serves the `closed_evt`s of `side`, if their time has come.
    #[cold]
    pub(super) fn tell_watchers(&mut self, side: Side) {
        while let Some(entry) = self.annex().watchers[side as usize].front()
            && self.is_closed_for(side)
        {
            // SAFETY: the entry is linked, so it and its signal are valid until it is dismissed.
            unsafe {
                self.annex().watchers[side as usize].remove(entry);
                let claim = Signal::claim(entry.as_ref().signal.get());
                let status = if claim.is_some() { Status::Served } else { Status::Idle };
                self.dismiss(entry, claim, status);
            }
        }
    }
}
