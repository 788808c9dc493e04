//! Events and futures: operations that happen later than they are written, or not at all.

use super::types::Type;
use super::uses::SOON;
use super::writer::{Calls, Slot, Variable, Writer, emit};

impl Writer {
    /// An event with output `()`, which owns what it needs.
    fn event(&mut self, focus: Slot) -> String {
        let Variable { name, ty, usable, .. } = self.variable(focus);
        if !self.elaborate(50) {
            return match ty {
                Type::Sink if usable => format!("send_evt({name}, 1)"),
                Type::Source if usable => format!("wrap(recv_evt({name}), |n| note(n))"),
                _ if self.scope.is_async => "always(())".into(),
                _ => self.wrapped("always(())", focus),
            };
        }
        let blocking = self.if_blocking(2);
        match self.tape.weighted(&[2, 1, 1, blocking, blocking, blocking]) {
            0 => format!("choose(({}, {}))", self.stored_event(focus), self.rival_event(focus)),
            1 => {
                let (first, second) = (self.stored_event(focus), self.rival_event(focus));
                format!("choose(vec![{first}.boxed(), {second}.boxed()])")
            }
            2 => {
                let events = self.fresh("events");
                let body = self.repeated(|this| {
                    let event = this.event(focus);
                    emit!(this, "{events}.push({event}.boxed());");
                });
                emit!(self, "let mut {events} = Vec::new();\nfor _ in 0..2 {body}");
                format!("choose({events})")
            }
            3 => {
                let inner = self.stored_event(focus);
                self.wrapped(&inner, focus)
            }
            kind => {
                let body = self.moving(focus, Calls::Once, |this, focus| {
                    if kind == 5 {
                        let then = this.moving(focus, Calls::Once, Self::about);
                        emit!(this, "spawn(move || {{\nsync(nack);\n{then}\n}});");
                    }
                    this.maybe_about(40, focus);
                    let event = this.event(focus);
                    emit!(this, "{event}");
                });
                format!(
                    "{} {body})",
                    if kind == 5 { "with_nack(move |nack|" } else { "guard(move ||" }
                )
            }
        }
    }

    fn wrapped(&mut self, event: &str, focus: Slot) -> String {
        format!("wrap({event}, move |()| {})", self.moving(focus, Calls::Once, Self::about))
    }

    fn stored_event(&mut self, focus: Slot) -> String {
        let event = self.event(focus);
        self.temporary(&event)
    }

    fn rival_event(&mut self, focus: Slot) -> String {
        match self.tape.below(4) {
            0 => "never::<()>()".into(),
            1 => format!("timeout_evt({SOON})"),
            2 => self.stored_event(focus),
            _ => {
                let other = self.find(|_| true).unwrap_or(focus);
                self.stored_event(other)
            }
        }
    }

    pub fn synchronised(&mut self, focus: Slot) {
        let wait = self.wait();
        if self.tape.percent(15) {
            let body = self.repeated(|this| {
                let event = this.event(focus);
                emit!(
                    this,
                    "select! {{\n_ = {event} => break,\n_ = timeout_evt({SOON}) => continue,\n}}"
                );
            });
            return emit!(self, "for _ in 0..2 {body}");
        }
        let event = self.stored_event(focus);
        self.maybe_about(15, focus);
        match self.tape.weighted(&[5, 1, 2, 1, 5]) {
            0 => emit!(self, "sync({event}){wait};"),
            1 => emit!(self, "let _ = poll({event});"),
            2 => emit!(self, "spawn(move || sync({event}));"),
            3 => {
                let carrier = self.bare_channel("BoxEvent<()>", true);
                emit!(self, "spawn(move || sync(recv({carrier})));");
                emit!(self, "send({carrier}, {event}.boxed()){wait};");
            }
            _ => {
                let rival = self.rival_event(focus);
                let biased = self.tape.pick(&["", "biased;\n"]);
                let condition = self.tape.pick(&["", ", if coin(true)"]);
                let default = self.tape.choose(&[(4, ""), (1, "default => {},\n")]);
                let [first, second] =
                    [(); 2].map(|()| self.nested(|this| this.maybe_about(30, focus)));
                let arms = format!("_ = {event} => {first},\n_ = {rival}{condition} => {second},");
                emit!(self, "select! {{\n{biased}{arms}\n{default}}}");
            }
        }
        self.maybe_about(25, focus);
    }

    pub fn future(&mut self, focus: Slot) {
        if !self.scope.is_async {
            let body = self.moving(focus, Calls::Async, Self::future);
            return emit!(self, "join(spawn(async move {body}));");
        }
        let first = self.stored_future(focus);
        self.maybe_about(20, focus);
        match self.tape.below(5) {
            0 => emit!(self, "{first}.await;"),
            1 => emit!(self, "spawn({first});"),
            2 => emit!(self, "let _ = tokio::time::timeout({SOON}, {first}).await;"),
            kind => {
                let second = self.stored_future(focus);
                match kind {
                    3 => emit!(self, "both({first}, {second}).await;"),
                    _ => emit!(self, "{second}.await;\n{first}.await;"),
                }
            }
        }
        self.maybe_about(25, focus);
    }

    fn stored_future(&mut self, focus: Slot) -> String {
        let body = self.moving(focus, Calls::Async, Self::about);
        self.temporary(&format!("async move {body}"))
    }
}
