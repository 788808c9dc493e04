//! Holds each of a library's callers to what its [`Progress`] promises.
//!
//! Invariant: a caller whose send was put off does nothing afterwards that it could not also have
//! done while its message lay in the queue, or else the machine gives up.

use super::*;

const OVERTAKES: &str = "a caller goes on while its message is still in a queue";

const SHORT_QUEUE: usize = 16;

impl Progress {
    /// After a wait that ends in this way, or with `None`, that gives up.
    pub(super) fn after(self, want: Option<Want>) -> Self {
        match self {
            Self::Backlog | Self::Drained => Self::Drained,
            // Only a reply shows that the message was taken.
            Self::Handed if !matches!(want, Some(Want::Recv(_))) => Self::Handed,
            _ => Self::Engaged,
        }
    }
}

impl Machine<'_> {
    /// The thread's message passes a queue by.
    pub(super) fn hand_off(&mut self, want: Want) {
        if let (Want::Send(slot), Role::Caller(progress @ Progress::Fresh)) =
            (want, &mut self.thread.role)
            && self.state.channel(slot).capacity > 0
        {
            *progress = Progress::Handed;
        }
    }

    pub(super) fn check_spawner(&mut self) -> Run<()> {
        match &mut self.thread.role {
            Role::Caller(Progress::Backlog | Progress::Drained) => return Err(Stop::Infeasible),
            Role::Caller(Progress::Handed) => return self.give_up(OVERTAKES),
            Role::Caller(progress) => *progress = Progress::Engaged,
            _ => {}
        }
        Ok(())
    }

    /// The queue of the library's own on which the paused thread waits only to send.
    fn awaited_queue(&self) -> Option<Slot> {
        let Want::Send(slot) = self.thread.only_want()? else { return None };
        (self.state.channel(slot).capacity > 0 && !self.state.object(slot).by_caller)
            .then_some(slot)
    }

    /// A guessed capacity spoils the proof at a send, unless the send is put off until it is received.
    pub(super) fn check_capacities(&mut self) {
        let is_put_off = self.callers.relaxed.is_some()
            && matches!(self.thread.role, Role::Caller(Progress::Fresh | Progress::Backlog))
            && self.awaited_queue().is_some();
        for offer in if is_put_off { &[] } else { self.thread.offers() } {
            if let Want::Send(slot) = offer.want
                && self.state.channel(slot).is_guessed
            {
                let loc = Some(self.sites[self.state.object(slot).site].loc);
                self.incomplete.get_or_insert(Reason {
                    text: "a channel's capacity is not known".into(),
                    loc,
                });
            }
        }
    }

    /// Looks at a caller that has paused.
    pub(super) fn check_caller(&mut self) -> Run<()> {
        let (Role::Caller(progress), Pause::Sync(offers, patience)) =
            (self.thread.role, &self.thread.pause)
        else {
            return Ok(());
        };
        let is_drop =
            matches!(self.thread.only_want(), Some(Want::DropSender(_) | Want::DropReceiver(_)));
        let awaits_reply = offers.iter().all(|offer| match offer.want {
            Want::Recv(slot) => {
                self.state.object(slot).by_caller && self.state.object(slot).items.is_empty()
            }
            want => want == Want::Timeout,
        });
        let may_give_up =
            *patience != Patience::Wait || offers.iter().any(|offer| offer.want == Want::Timeout);
        match progress {
            Progress::Fresh => self.relax_queues(),
            Progress::Backlog if self.awaited_queue().is_none() => return Err(Stop::Infeasible),
            // It had returned before its message was taken.
            Progress::Drained if !(is_drop || (awaits_reply && may_give_up)) => {
                return Err(Stop::Infeasible);
            }
            Progress::Handed if !(is_drop || awaits_reply) => return self.give_up(OVERTAKES),
            _ => {}
        }
        if !is_drop {
            self.check_guard();
        }
        Ok(())
    }

    /// Stops counting the messages in a queue that this caller's send is put off for, or that it
    /// only offers a message to, if filling it would take many callers.
    fn relax_queues(&mut self) {
        let Some(relaxed) = self.callers.relaxed else { return };
        let is_long = |slot: &Slot| {
            (SHORT_QUEUE + 1..usize::MAX).contains(&self.state.channel(*slot).capacity)
                && !self.state.object(*slot).by_caller
        };
        let offered = self.thread.offers().iter().filter_map(|offer| match offer.want {
            Want::Send(slot) => Some(slot).filter(is_long),
            _ => None,
        });
        let sites = (self.awaited_queue().into_iter().chain(offered))
            .fold(relaxed, |sites, slot| sites | site_bit(self.state.object(slot).site));
        if sites != relaxed {
            (self.callers.relaxed, self.precision.stale) = (Some(sites), true);
        }
    }

    /// While one event's guard waits, a choice makes no offers for its other events. Those may be
    /// the library's too, so a caller for each event does not stand for that.
    fn check_guard(&mut self) {
        let is_syncing = |frame: &&Frame| matches!(frame.kind, FrameKind::Syncing(_));
        let never_waits = matches!(self.thread.only_want(), Some(Want::Send(slot))
            if self.state.channel(slot).capacity == usize::MAX);
        if self.thread.frames.iter().filter(is_syncing).count() > 1
            && !never_waits
            && self.thread.frames.iter().any(|frame| self.runs_model(frame, "offer"))
        {
            self.leave_out("the guard of an event that a caller is given can wait");
        }
    }
}
