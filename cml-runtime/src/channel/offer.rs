//! A send, a receive or a `closed_evt` as one arm of a choice.
//!
//! Invariant: the arm is withdrawn before it is dropped, and a message that it was handed but never
//! yielded goes back to the channel.

use std::borrow::Borrow;
use std::panic::Location;

use super::queue::{Node, Progress, Status};
use super::state::GONE;
use super::{Handle, Intent, Refusal, Side, Source, Step};
use crate::event::{Arm, Standing};
use crate::wait::Signal;

/// What an arm does with its channel.
pub trait Act {
    /// `None` if it waits for the channel to close.
    const SIDE: Option<Side>;

    /// The place to blame if the message breaks the channel's invariant.
    fn source(&self) -> Option<Source> {
        None
    }
}

pub struct Giving(Source);
pub struct Taking;
pub struct Watching;

impl Act for Giving {
    const SIDE: Option<Side> = Some(Side::Send);

    #[inline]
    fn source(&self) -> Option<Source> {
        Some(self.0)
    }
}

impl Act for Taking {
    const SIDE: Option<Side> = Some(Side::Recv);
}

impl Act for Watching {
    const SIDE: Option<Side> = None;
}

/// An arm on the channel of `H`, which is a handle or a reference to one.
pub struct Offer<T, H: Borrow<Handle<T>>, A: Act> {
    node: Node<T>,
    handle: H,
    act: A,
}

impl<T, H: Borrow<Handle<T>>> Offer<T, H, Giving> {
    #[inline]
    #[track_caller]
    pub(crate) fn send(handle: H, message: T, alone: bool) -> Self {
        Offer { node: Node::arm(Some(message), alone), handle, act: Giving(Location::caller()) }
    }
}

impl<T, H: Borrow<Handle<T>>> Offer<T, H, Taking> {
    #[inline]
    pub(crate) fn recv(handle: H, alone: bool) -> Self {
        Offer { node: Node::arm(None, alone), handle, act: Taking }
    }
}

impl<T, H: Borrow<Handle<T>>> Offer<T, H, Watching> {
    pub(crate) fn closed(handle: H) -> Self {
        Offer { node: Node::arm(None, false), handle, act: Watching }
    }
}

impl<T, H: Borrow<Handle<T>>, A: Act> Offer<T, H, A> {
    #[inline(always)]
    fn progress(&self) -> Progress {
        self.node.entry.progress.get()
    }

    #[inline(always)]
    fn advance(&self, progress: Progress) {
        self.node.entry.progress.set(progress);
    }

    #[inline(always)]
    fn source(&self) -> Source {
        self.act.source().unwrap_or_else(|| self.handle.borrow().site())
    }

    #[inline]
    pub(crate) fn has_won(&self) -> bool {
        matches!(self.progress(), Progress::Won | Progress::Concluded | Progress::Rejected)
    }

    /// If this arm has won, what it received.
    #[inline]
    pub(crate) fn conclude(&mut self) -> Option<Option<T>> {
        match self.progress() {
            Progress::Won => {
                self.advance(Progress::Concluded);
                Some(self.node.parcel.take())
            }
            Progress::Rejected if A::SIDE == Some(Side::Send) => {
                super::monitor::broken(self.handle.borrow().site(), self.source())
            }
            _ => None,
        }
    }

    /// Uses a queue's free slot, if the arm has not been tried yet.
    #[inline]
    fn use_ring(&self) -> bool {
        let (Progress::Fresh, Some(side)) = (self.progress(), A::SIDE) else { return false };
        let mut parcel = self.node.parcel.take();
        let is_done = parcel.is_some() == (side == Side::Send)
            && self.handle.borrow().use_ring(side, &mut parcel) == Step::Done;
        self.node.parcel.set(parcel);
        if is_done {
            self.advance(Progress::Won);
        }
        is_done
    }

    #[inline(never)]
    fn attempt_fully(&self) -> bool {
        let (handle, progress) = (self.handle.borrow(), self.progress());
        let outcome = match A::SIDE {
            _ if self.has_won() => return true,
            Some(side) => {
                let intent = if progress == Progress::Fresh { Intent::Try } else { Intent::Retry };
                let mut parcel = self.node.parcel.take();
                let outcome = handle.attempt_as(side, &mut parcel, intent, self.source());
                self.node.parcel.set(parcel);
                outcome
            }
            None if handle.is_closed() => Ok(()),
            None => Err(Refusal::Blocked),
        };
        self.advance(match outcome {
            Ok(()) => Progress::Won,
            Err(Refusal::Dead) => Progress::Dead,
            Err(_) if progress == Progress::Dead => progress,
            Err(_) => Progress::Tried,
        });
        outcome.is_ok()
    }

    #[cold]
    fn abandon(&self) {
        self.withdraw();
        if A::SIDE == Some(Side::Recv)
            && let Some(message) = self.node.parcel.take()
        {
            self.handle.borrow().give_back(message, self.node.entry.ticket.get());
        }
    }
}

impl<T, H: Borrow<Handle<T>>, A: Act> Arm for Offer<T, H, A> {
    #[inline(always)]
    fn is_idle(&self) -> bool {
        A::SIDE.is_some_and(|side| self.handle.borrow().is_quiet(side)) && !self.has_won()
    }

    #[inline(always)]
    fn attempt(&self) -> bool {
        self.handle.borrow().kind().has_ring() && self.use_ring()
            || !self.is_idle() && self.attempt_fully()
    }

    unsafe fn offer(&self, signal: &Signal) -> Standing {
        let handle = self.handle.borrow();
        match (A::SIDE, handle.role()) {
            _ if self.progress() == Progress::Dead => return Standing::Dead(Some(handle.site())),
            (Some(side), _) => {
                let is_ready = handle.enter(side, true, |locked| {
                    let is_ready = locked.flags & side.other().bits(GONE) != 0
                        || locked.is_ready(side, Some(signal));
                    if !is_ready {
                        self.advance(Progress::Offered);
                        let place = handle.place(self.node.entry.alone);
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
                self.advance(Progress::Offered);
            }
            // A `Chan` keeps both sides open.
            (None, None) => return Standing::Dead(Some(handle.site())),
        }
        Standing::Offered
    }

    #[inline]
    fn withdraw(&self) -> bool {
        if self.progress() != Progress::Offered {
            return false;
        }
        let handle = self.handle.borrow();
        match (A::SIDE, handle.role()) {
            (Some(side), _) => handle.withdraw(side, &self.node),
            (None, Some(side)) => handle.unwatch(side, &self.node),
            (None, None) => {}
        }
        self.advance(match self.node.entry.status() {
            Status::Served => Progress::Won,
            Status::Dead => Progress::Dead,
            Status::Rejected => Progress::Rejected,
            Status::Idle | Status::Linked => Progress::Tried,
        });
        self.has_won()
    }
}

impl<T, H: Borrow<Handle<T>>, A: Act> Drop for Offer<T, H, A> {
    #[inline(always)]
    fn drop(&mut self) {
        if matches!(self.progress(), Progress::Offered | Progress::Won) {
            self.abandon();
        }
    }
}
