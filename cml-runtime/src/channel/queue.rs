//! The queue of waiters on one side of a channel. Its entries live in the waiters' own stacks and
//! futures, so waiting allocates nothing.
//!
//! Invariant: an entry whose status is `Linked` is in exactly one queue and stays where it is, as
//! does its signal. Only the holder of that channel's lock touches it, and its last touch is the
//! store of another status.

use std::marker::PhantomPinned;
use std::ptr::NonNull;

use crate::shim::Cell;
use crate::shim::atomic::AtomicU8;
use crate::shim::atomic::Ordering::{Acquire, Relaxed, Release};
use crate::wait::Signal;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Idle,
    Linked,
    Served,
    Dead,
    Rejected,
}

/// How far an arm of a choice has got. Only its owner looks at this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Fresh,
    Tried,
    Offered,
    Won,
    /// It has won, and given up its result.
    Concluded,
    Dead,
    Rejected,
}

/// The part of a waiter that does not depend on the type of the messages.
#[repr(C)]
pub(super) struct Entry {
    status: AtomicU8,
    /// Whether the signal is shared with the other arms of a choice.
    pub(super) in_choice: bool,
    /// These two belong to an arm. Here they fill padding, so a small receive is one cache line.
    pub(super) progress: Cell<Progress>,
    pub(super) alone: bool,
    /// The rank of the message that was handed to this receiver.
    pub(super) ticket: Cell<u32>,
    pub(super) signal: Cell<NonNull<Signal>>,
    /// The address of the waiter's handle if it is alone with it, else zero.
    pub(super) place: Cell<usize>,
    previous: Cell<NonNull<Entry>>,
    next: Cell<NonNull<Entry>>,
    _pinned: PhantomPinned,
}

/// A waiter. The entry comes first, so a pointer to one is a pointer to the other.
#[repr(C)]
pub(super) struct Node<T> {
    pub(super) entry: Entry,
    pub(super) parcel: Cell<Option<T>>,
}

// SAFETY: the pointers of an entry are followed only under the channel's lock, on any thread.
unsafe impl<T: Send> Send for Node<T> {}

impl<T> Node<T> {
    #[inline]
    pub(super) fn plain() -> Self {
        Self::new(None, false, false)
    }

    /// `alone` says that no partner can come through the arm's handle.
    #[inline]
    pub(super) fn arm(parcel: Option<T>, alone: bool) -> Self {
        Self::new(parcel, true, alone)
    }

    #[inline]
    fn new(parcel: Option<T>, in_choice: bool, alone: bool) -> Self {
        let entry = Entry {
            status: AtomicU8::new(Status::Idle as u8),
            in_choice,
            progress: Cell::new(Progress::Fresh),
            alone,
            ticket: Cell::new(0),
            signal: Cell::new(NonNull::dangling()),
            place: Cell::new(0),
            previous: Cell::new(NonNull::dangling()),
            next: Cell::new(NonNull::dangling()),
            _pinned: PhantomPinned,
        };
        Node { entry, parcel: Cell::new(parcel) }
    }

    #[inline]
    pub(super) fn as_entry(&self) -> NonNull<Entry> {
        NonNull::from(self).cast()
    }
}

impl Entry {
    #[inline]
    pub(super) fn status(&self) -> Status {
        // Acquire: whoever unlinked the entry has finished with it.
        match self.status.load(Acquire) {
            0 => Status::Idle,
            1 => Status::Linked,
            2 => Status::Served,
            3 => Status::Dead,
            _ => Status::Rejected,
        }
    }

    /// Gives an entry back to its waiter, who may free it at once.
    ///
    /// # Safety
    /// The caller has removed the entry from its queue, and does not touch it again.
    #[inline]
    pub(super) unsafe fn release(entry: NonNull<Entry>, status: Status) {
        // SAFETY: the entry lives until this store.
        unsafe { (*entry.as_ptr()).status.store(status as u8, Release) }
    }
}

/// A circular list, oldest first.
pub(super) struct Queue {
    head: Cell<Option<NonNull<Entry>>>,
}

impl Queue {
    #[inline]
    pub(super) fn new() -> Self {
        Queue { head: Cell::new(None) }
    }

    #[inline]
    pub(super) fn front(&self) -> Option<NonNull<Entry>> {
        self.head.get()
    }

    /// # Safety
    /// `entry` is in no queue, and stays valid and in place until it is released.
    #[inline]
    pub(super) unsafe fn push(&self, entry: NonNull<Entry>) {
        // SAFETY: `entry` and all linked entries are valid.
        unsafe {
            let (previous, next) = match self.head.get() {
                Some(head) => {
                    let tail = head.as_ref().previous.replace(entry);
                    tail.as_ref().next.set(entry);
                    (tail, head)
                }
                None => {
                    self.head.set(Some(entry));
                    (entry, entry)
                }
            };
            entry.as_ref().previous.set(previous);
            entry.as_ref().next.set(next);
            entry.as_ref().status.store(Status::Linked as u8, Relaxed);
        }
    }

    /// # Safety
    /// `entry` is in this queue.
    #[inline]
    pub(super) unsafe fn remove(&self, entry: NonNull<Entry>) {
        // SAFETY: all linked entries are valid.
        unsafe {
            let (previous, next) = (entry.as_ref().previous.get(), entry.as_ref().next.get());
            if next == entry {
                return self.head.set(None);
            }
            previous.as_ref().next.set(next);
            next.as_ref().previous.set(previous);
            if self.head.get() == Some(entry) {
                self.head.set(Some(next));
            }
        }
    }

    /// The entries, oldest first. The one just given may be removed; no other change is allowed.
    pub(super) fn entries(&self) -> impl Iterator<Item = NonNull<Entry>> + use<> {
        let mut upcoming = self.head.get();
        // SAFETY: all linked entries are valid.
        let last = upcoming.map(|head| unsafe { head.as_ref() }.previous.get());
        std::iter::from_fn(move || {
            let entry = upcoming?;
            // SAFETY: an entry that has not been given yet is still linked.
            upcoming = (Some(entry) != last).then(|| unsafe { entry.as_ref() }.next.get());
            Some(entry)
        })
    }
}
