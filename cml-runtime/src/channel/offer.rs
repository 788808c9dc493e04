//! A send, a receive or a `closed_evt` as one arm of a choice.
//!
//! Invariant: the arm is withdrawn before it is dropped, and a message that it was handed but never
//! yielded goes back to the channel.

use std::borrow::Borrow;

use super::queue::{Node, Status};
use super::state::GONE;
use super::{Handle, Intent, Refusal, Side, Source};
use crate::event::{Arm, Standing};
use crate::shim::Cell;
use crate::wait::Signal;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Fresh,
    Tried,
    Offered,
    Won,
    Dead,
    Rejected,
}

/// An arm on the channel of `H`, which is a handle or a reference to one.
pub struct Offer<T, H: Borrow<Handle<T>>> {
    node: Node<T>,
    handle: H,
    /// `None` if the arm waits for the channel to close.
    side: Option<Side>,
    alone: bool,
    progress: Cell<Progress>,
    at: Source,
}

impl<T, H: Borrow<Handle<T>>> Offer<T, H> {
    #[inline]
    #[track_caller]
    fn new(handle: H, side: Option<Side>, parcel: Option<T>, alone: bool) -> Self {
        let (node, at) = (Node::new(parcel, true), std::panic::Location::caller());
        Offer { node, handle, side, alone, progress: Cell::new(Progress::Fresh), at }
    }

    #[inline]
    #[track_caller]
    pub(crate) fn send(handle: H, message: T, alone: bool) -> Self {
        Self::new(handle, Some(Side::Send), Some(message), alone)
    }

    #[inline]
    pub(crate) fn recv(handle: H, alone: bool) -> Self {
        Self::new(handle, Some(Side::Recv), None, alone)
    }

    pub(crate) fn closed(handle: H) -> Self {
        Self::new(handle, None, None, false)
    }

    #[inline]
    pub(crate) fn has_won(&self) -> bool {
        matches!(self.progress.get(), Progress::Won | Progress::Rejected)
    }

    /// If this arm has won, what it received.
    #[inline]
    pub(crate) fn conclude(&mut self) -> Option<Option<T>> {
        match self.progress.get() {
            Progress::Won => Some(self.node.parcel.take()),
            Progress::Rejected => super::monitor::broken(self.handle.borrow().site(), self.at),
            _ => None,
        }
    }
}

impl<T, H: Borrow<Handle<T>>> Arm for Offer<T, H> {
    #[inline]
    fn attempt(&self) -> bool {
        let handle = self.handle.borrow();
        let progress = self.progress.get();
        let outcome = match self.side {
            _ if self.has_won() => return true,
            Some(side) if handle.is_quiet(side) => return false,
            Some(side) => {
                let intent = if progress == Progress::Fresh { Intent::Try } else { Intent::Retry };
                let mut parcel = self.node.parcel.take();
                let outcome = match side {
                    Side::Send => handle.attempt_as(Side::Send, &mut parcel, intent, self.at),
                    Side::Recv => handle.attempt_as(Side::Recv, &mut parcel, intent, self.at),
                };
                self.node.parcel.set(parcel);
                outcome
            }
            None if handle.is_closed() => Ok(()),
            None => Err(Refusal::Blocked),
        };
        self.progress.set(match outcome {
            Ok(()) => Progress::Won,
            Err(Refusal::Dead) => Progress::Dead,
            Err(_) if progress == Progress::Dead => progress,
            Err(_) => Progress::Tried,
        });
        outcome.is_ok()
    }

    unsafe fn offer(&self, signal: &Signal) -> Standing {
        let handle = self.handle.borrow();
        match (self.side, handle.role()) {
            _ if self.progress.get() == Progress::Dead => {
                return Standing::Dead(Some(handle.site()));
            }
            (Some(side), _) => {
                let is_ready = handle.enter(side, true, |locked| {
                    let is_ready = locked.flags & side.other().bits(GONE) != 0
                        || locked.is_ready(side, Some(signal));
                    if !is_ready {
                        self.progress.set(Progress::Offered);
                        let place = handle.place(self.alone);
                        // SAFETY: passed on from the caller.
                        unsafe { locked.enqueue(side, &self.node, signal, place) };
                    }
                    is_ready
                });
                if is_ready {
                    return Standing::Ready;
                }
            }
            (None, Some(side)) => {
                // SAFETY: passed on from the caller.
                if !unsafe { handle.watch(side, &self.node, signal) } {
                    return Standing::Ready;
                }
                self.progress.set(Progress::Offered);
            }
            // A `Chan` keeps both sides open.
            (None, None) => return Standing::Dead(Some(handle.site())),
        }
        Standing::Offered
    }

    #[inline]
    fn withdraw(&self) -> bool {
        if self.progress.get() != Progress::Offered {
            return false;
        }
        let handle = self.handle.borrow();
        match (self.side, handle.role()) {
            (Some(side), _) => handle.withdraw(side, &self.node),
            (None, Some(side)) => handle.unwatch(side, &self.node),
            (None, None) => {}
        }
        self.progress.set(match self.node.entry.status() {
            Status::Served => Progress::Won,
            Status::Dead => Progress::Dead,
            Status::Rejected => Progress::Rejected,
            Status::Idle | Status::Linked => Progress::Tried,
        });
        self.has_won()
    }
}

impl<T, H: Borrow<Handle<T>>> Drop for Offer<T, H> {
    #[inline]
    fn drop(&mut self) {
        // Most arms of a choice have never been offered.
        if !matches!(self.progress.get(), Progress::Fresh | Progress::Dead) {
            self.abandon();
        }
    }
}

impl<T, H: Borrow<Handle<T>>> Offer<T, H> {
    fn abandon(&self) {
        self.withdraw();
        if self.side == Some(Side::Recv)
            && let Some(message) = self.node.parcel.take()
        {
            self.handle.borrow().give_back(message, self.node.entry.ticket.get());
        }
    }
}
