//! Threads, and the joins and messages that order them: each true order beside its near misses.

use super::uses::SOON;
use super::writer::{Calls, Slot, Writer, emit};

impl Writer {
    /// `spawn(..)` of a thread or a task.
    fn spawn_with(&mut self, focus: Slot, write: impl FnOnce(&mut Self, Slot)) -> String {
        let is_async = self.tape.percent(20);
        let body =
            self.moving(focus, if is_async { Calls::Async } else { Calls::Once }, |this, focus| {
                this.scope.exits.push("return".into());
                write(this, focus);
            });
        format!("spawn({} {body})", if is_async { "async move" } else { "move ||" })
    }

    fn spawn_about(&mut self, focus: Slot) -> String {
        self.spawn_with(focus, Self::about)
    }

    pub fn detached(&mut self, focus: Slot) {
        self.maybe_about(20, focus);
        let thread = self.spawn_about(focus);
        emit!(self, "{thread};");
        self.maybe_about(20, focus);
    }

    pub fn joined(&mut self, focus: Slot) {
        let (name, wait) = (self.fresh("h"), self.wait());
        if self.tape.percent(self.if_blocking(12)) {
            let body = self.moving(focus, Calls::Once, |this, focus| {
                this.scope.exits.push("panic!(\"planned\")".into());
                this.joined(focus);
            });
            emit!(self, "let {name} = std::thread::spawn(move || {body});\nlet _ = {name}.join();");
            return self.about(focus);
        }
        let thread = self.spawn_about(focus);
        emit!(self, "let mut {name} = {thread};");
        self.maybe_about(12, focus);
        self.maybe_exit();
        let coin = self.tape.coin();
        let idle = "spawn(move || ())";
        let steal = format!("let same = kept;\nif {coin} {{ lock(kept){wait}.take(); }}");
        let join_left = format!("if let Some(h) = left {{ join(h){wait}; }}");
        let may_fail = format!("assert!({coin}, \"planned\");");
        let may_return = self.tape.pick(&["", "if coin(false) { return; }"]);
        let join = self.tape.choose(&[
            (18, format!("join({name}){wait};")),
            (1, format!("sync(join_evt({name})){wait};")),
            (1, format!("if {coin} {{ join({name}){wait}; }}")),
            (1, format!("select((join_evt({name}), timeout_evt({SOON}))){wait};")),
            (
                1,
                format!(
                    "select! {{\n_ = join_evt({name}) => {{}},\n_ = join_evt({idle}) => {{}},\n}}"
                ),
            ),
            (1, format!("let _ = poll(join_evt({name}));")),
            (1, format!("let _ = join_evt({name});")),
            (1, format!("spawn(move || join({name}));")),
            (1, format!("join(spawn(move || join({name}))){wait};")),
            (1, format!("if {coin} {{ {name} = {idle}; }}\njoin({name}){wait};")),
            (1, format!("std::mem::swap(&mut {name}, &mut {idle});\njoin({name}){wait};")),
            (1, format!("join(if {coin} {{ {name} }} else {{ {idle} }}){wait};")),
            (1, format!("if let Some(h) = Some({name}) {{ join(h){wait}; }}")),
            (1, format!("join(({name}, {idle}).1){wait};")),
            (1, format!("let mut pair = ({name}, 0);\nif {coin} {{ pair.0 = {idle}; }}\njoin(pair.0){wait};")),
            (1, format!("let to = &mut {name};\nif {coin} {{ *to = {idle}; }}\njoin({name}){wait};")),
            (1, format!("let kept = mutex(Some({name}));\n{steal}\nlet left = lock(same){wait}.take();\n{join_left}")),
            (1, format!("let mut left = Some({name});\nif {coin} {{ left.take(); }}\n{join_left}")),
            (self.if_blocking(1), format!("let _ = std::thread::spawn(move || {{\n{may_fail}\njoin({name});\n}}).join();")),
            (self.if_blocking(2), format!("{{\nfn end(h: Thread<()>) {{\n{may_return}\njoin(h);\n}}\nend({name});\n}}")),
            (1, format!("join(vec![{name}, {idle}].pop().unwrap()){wait};")),
            (
                self.if_blocking(1),
                format!("let wait = move || join({name});\nif {coin} {{ wait(); }}"),
            ),
        ]);
        emit!(self, "{join}");
        self.maybe_about(85, focus);
    }

    /// Threads made in a loop: kept in a vector, or each joined in the next round.
    pub fn joined_together(&mut self, focus: Slot) {
        let (name, wait) = (self.fresh("hs"), self.wait());
        let own = self.tape.percent(40);
        let start = |this: &mut Self| {
            let focus = if own { this.introduce(&this.variable(focus).ty) } else { focus };
            this.spawn_about(focus)
        };
        if self.tape.percent(25) {
            emit!(self, "let mut {name} = spawn(move || ());");
            let joins_first = self.tape.percent(50);
            self.looping(|this| {
                let thread = start(this);
                match joins_first {
                    true => emit!(this, "join({name}){wait};\n{name} = {thread};"),
                    false => emit!(this, "join(std::mem::replace(&mut {name}, {thread})){wait};"),
                }
            });
            emit!(self, "join({name}){wait};");
            return self.maybe_about(70, focus);
        }
        emit!(self, "let mut {name} = vec![spawn(move || ())];");
        let push = |this: &mut Self| {
            let thread = start(this);
            let thread = this.temporary(&thread);
            this.maybe_exit();
            emit!(this, "{name}.push({thread});");
        };
        if self.tape.percent(35) {
            self.looping(push)
        } else {
            push(self)
        }
        let each = format!("{{ join(h){wait}; }}");
        let joins = self.tape.choose(&[
            (8, format!("for h in {name} {each}")),
            (2, format!("while let Some(h) = {name}.pop() {each}")),
            (1, format!("for h in {name}.drain(..) {each}")),
            (self.if_blocking(2), format!("{name}.into_iter().for_each(|h| {each});")),
            (self.if_blocking(1), format!("let _ = {name}.into_iter().map(|h| {each});")),
            (1, format!("for h in {name}.into_iter().take(1) {each}")),
            (1, format!("for h in {name}.into_iter().rev().skip(1) {each}")),
            (1, format!("for (h, _) in {name}.into_iter().zip(0..1) {each}")),
            (1, format!("for h in {name} {{\n{each}\nif coin(true) {{ break; }}\n}}")),
            (1, format!("for h in {name} {{\nif coin(false) {{ continue; }}\n{each}\n}}")),
            (1, format!("{name}.pop();\nfor h in {name} {each}")),
            (1, format!("{name}.truncate(1);\nfor h in {name} {each}")),
            (1, format!("join({name}.remove(0)){wait};")),
            (1, format!("let last = {name}.len() - 1;\n{name}[last] = spawn(move || ());\nfor h in {name} {each}")),
            (1, format!("for h in {name}.iter_mut() {{ *h = spawn(move || ()); }}\nfor h in {name} {each}")),
        ]);
        emit!(self, "{joins}");
        self.maybe_about(85, focus);
    }

    /// One thread uses the focus and then lets the other go on, in either direction of a channel.
    pub fn signalled(&mut self, focus: Slot) {
        let signal = self.bare_channel("()", true);
        let mut sides = [format!("send({signal}, ())"), format!("recv({signal})")];
        sides.rotate_left(usize::from(self.tape.percent(30)));
        let [announce, attend] = sides;
        let first = |this: &mut Self, focus| {
            if this.tape.percent(8) {
                emit!(this, "{announce}{};", this.wait());
            }
            this.about(focus);
            emit!(this, "{announce}{};", this.wait());
            this.maybe_about(12, focus);
        };
        let second = |this: &mut Self, focus| {
            this.maybe_about(10, focus);
            let (event, wait) = (attend.replacen('(', "_evt(", 1), this.wait());
            let statement = this.tape.choose(&[
                (10, format!("{attend}{wait};")),
                (1, format!("sync({event}){wait};")),
                (1, format!("select(({event}, timeout_evt({SOON}))){wait};")),
                (1, format!("let _ = poll({event});")),
                (
                    2 - this.if_blocking(2),
                    format!("let _ = tokio::time::timeout({SOON}, {attend}).await;"),
                ),
            ]);
            emit!(this, "{statement}");
            this.about(focus);
        };
        // Another thread may give the signal, or take it, or it may be there from before.
        match self.tape.weighted(&[16, 2, 1, 1]) {
            0 => {}
            1 => emit!(self, "spawn(move || {announce});"),
            2 => emit!(self, "spawn(move || {attend});"),
            _ => emit!(self, "let _ = poll(send_evt({signal}, ()));"),
        }
        let (rounds, child_first) = (self.tape.weighted(&[5, 1, 2]), self.tape.percent(60));
        let back = if rounds == 2 { self.bare_channel("()", true) } else { String::new() };
        let play = |this: &mut Self, focus, is_first: bool| {
            let round = |this: &mut Self| {
                if is_first {
                    first(this, focus)
                } else {
                    second(this, focus)
                }
                if rounds == 2 {
                    let turn = if is_first {
                        format!("recv({back})")
                    } else {
                        format!("send({back}, ())")
                    };
                    emit!(this, "{turn}{};", this.wait());
                }
            };
            if rounds == 0 {
                return round(this);
            }
            let body = this.repeated(round);
            emit!(this, "for _ in 0..2 {body}");
        };
        let thread = self.spawn_with(focus, |this, focus| play(this, focus, child_first));
        emit!(self, "{thread};");
        play(self, focus, !child_first);
    }

    /// Sends the focus to another thread, and maybe goes on using it.
    pub fn handed_over(&mut self, focus: Slot) {
        let ty = self.variable(focus).ty;
        let carrier = self.bare_channel(&ty.to_string(), true);
        let receiver = self.body(Vec::new(), Calls::Once, |this| {
            let received = this.declare(&ty, &format!("recv({carrier})"), false);
            this.about(received);
        });
        let copies = 1 + usize::from(self.tape.percent(20));
        emit!(self, "{}", vec![format!("spawn(move || {receiver});"); copies].join("\n"));
        self.maybe_about(70, focus);
        for _ in 0..copies {
            let value = self.value(&ty);
            emit!(self, "send({carrier}, {value}){};", self.wait());
        }
        self.maybe_about(20, focus);
    }
}
