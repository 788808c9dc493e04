//! Values: new ones of each type, and the detours by which a value can come back as itself.

use super::types::Type;
use super::writer::{Access, Calls, Helper, Slot, Variable, Writer, emit};
use std::rc::Rc;

impl Writer {
    pub fn simple_type(&mut self) -> Type {
        use Type::{Action, Loose, Receiver, Sender, Sink, Source};
        self.tape.choose(&[
            (12, Sink),
            (6, Source),
            (3, Loose),
            (1, Sender),
            (1, Receiver),
            (1, Action),
        ])
    }

    /// A type that holds `inner`.
    pub fn type_around(&mut self, inner: &Type) -> Type {
        let part = Rc::new(inner.clone());
        let shared = usize::from(inner.can_be_locked());
        match self.tape.weighted(&[4, 6, 6, 1, 1, 2 * shared, shared, 2, 3, 3]) {
            0 => Type::Option(part),
            1 => Type::Vec(part),
            2 => Type::Server(part),
            3 => Type::Deque(part),
            4 => Type::Box(part),
            5 => Type::Mutex(part),
            6 => Type::StdMutex(part),
            kind => {
                let other = if self.tape.percent(50) { self.simple_type() } else { inner.clone() };
                let mut parts = [inner.clone(), other];
                parts.rotate_left(self.tape.below(2));
                let [a, b] = &parts;
                let name = self.fresh("T");
                match kind {
                    7 => Type::Pair(parts.into()),
                    8 => {
                        self.item(&format!("#[derive(Clone)]\nstruct {name} {{ a: {a}, b: {b} }}"));
                        Type::Struct(name.into(), parts.into())
                    }
                    _ => {
                        let variants = format!("A({a}), B {{ b: {b} }}, C");
                        self.item(&format!("#[derive(Clone)]\nenum {name} {{ {variants} }}"));
                        Type::Enum(name.into(), parts.into())
                    }
                }
            }
        }
    }

    /// Declares a variable with a new value.
    pub fn introduce(&mut self, ty: &Type) -> Slot {
        let value = self.construct(ty);
        match self.scope.variables.iter().position(|variable| variable.name == value) {
            Some(slot) if self.tape.percent(75) => slot,
            _ => {
                let mutable = self.tape.percent(60);
                self.declare(ty, &value, mutable)
            }
        }
    }

    /// An expression of this type, to be used before anything else is written.
    pub fn value(&mut self, ty: &Type) -> String {
        self.piece(|this| {
            let value = match this.find(|variable| variable.ty == *ty) {
                Some(slot) if !this.tape.percent(25) => this.by_value(slot),
                _ => this.construct(ty),
            };
            if this.elaborate(12) { this.detour(ty, &value) } else { value }
        })
    }

    fn two_values(&mut self, first: &Type, second: &Type) -> (String, String) {
        let first = self.value(first);
        (self.temporary(&first), self.value(second))
    }

    pub fn construct(&mut self, ty: &Type) -> String {
        let factory =
            self.helpers.iter().find(|h| h.param.is_none() && h.returns.as_ref() == Some(ty));
        if let Some(name) = factory.map(|helper| helper.name.clone())
            && self.tape.percent(60)
        {
            return format!("{name}()");
        }
        if self.elaborate(8) {
            let name = self.fresh("make");
            let body = self.body(Vec::new(), Calls::Once, |this| {
                let value = this.construct(ty);
                emit!(this, "{value}");
            });
            self.item(&format!("fn {name}() -> {ty} {body}"));
            let returns = Some(ty.clone());
            self.helpers.push(Helper { name: name.clone(), param: None, returns, is_async: false });
            return format!("{name}()");
        }
        match ty {
            Type::Sink | Type::Source | Type::Loose | Type::Server(_) => self.channel(ty),
            Type::Sender | Type::Receiver => self.end(ty),
            Type::Action => {
                let focus = self.find(|_| true).unwrap_or_else(|| self.introduce(&Type::Sink));
                let body = self.moving(focus, Calls::Shared, Self::about);
                let name = self.fresh("action");
                emit!(self, "let {name}: {ty} = std::sync::Arc::new(move || {body});");
                name
            }
            Type::Pair(parts) => {
                let (a, b) = self.two_values(&parts[0], &parts[1]);
                format!("({a}, {b})")
            }
            Type::Struct(name, parts) => {
                let (a, b) = self.two_values(&parts[0], &parts[1]);
                format!("({name} {{ a: {a}, b: {b} }})")
            }
            Type::Enum(name, parts) => match self.tape.weighted(&[6, 6, 1]) {
                0 => format!("{name}::A({})", self.value(&parts[0])),
                1 => format!("({name}::B {{ b: {} }})", self.value(&parts[1])),
                _ => format!("{name}::C"),
            },
            Type::Option(part) if self.tape.percent(15) => format!("None::<{part}>"),
            Type::Option(part) => format!("Some({})", self.value(part)),
            Type::Box(part) => format!("Box::new({})", self.value(part)),
            Type::Mutex(part) => format!("mutex({})", self.value(part)),
            Type::StdMutex(part) => {
                format!("std::sync::Arc::new(std::sync::Mutex::new({}))", self.value(part))
            }
            Type::Vec(part) => self.list(part),
            Type::Deque(part) => self.filled("std::collections::VecDeque", "push_back", part),
        }
    }

    fn list(&mut self, item: &Type) -> String {
        match self.tape.weighted(&[2, 2, 2, 4, 2]) {
            0 => format!("vec![{}]", self.value(item)),
            1 => format!("vec![{}; 2]", self.value(item)),
            2 => {
                let (a, b) = self.two_values(item, item);
                format!("vec![{a}, {b}]")
            }
            3 => self.filled("Vec", "push", item),
            _ => {
                let body = self.borrowing(Calls::Shared, |this| {
                    // The closure may run in async code, so it must not block.
                    let fuel = std::mem::take(&mut this.fuel);
                    let value = this.value(item);
                    this.fuel = fuel;
                    emit!(this, "{value}");
                });
                self.temporary(&format!("(0..2).map(|_| {body}).collect::<Vec<_>>()"))
            }
        }
    }

    fn filled(&mut self, collection: &str, push: &str, item: &Type) -> String {
        let name = self.fresh("list");
        let body = self.repeated(|this| {
            let value = if this.tape.percent(40) { this.value(item) } else { this.construct(item) };
            emit!(this, "{name}.{push}({value});");
        });
        emit!(self, "let mut {name} = {collection}::<{item}>::new();\nfor _ in 0..2 {body}");
        name
    }

    /// Creates a channel with no partner.
    pub fn bare_channel(&mut self, message: &str, unbounded: bool) -> String {
        let name = self.fresh("c");
        let (function, capacity) = self.tape.choose(&[
            (8, ("channel", "")),
            (2, ("buffered", "1")),
            (usize::from(unbounded), ("mailbox", "")),
        ]);
        emit!(self, "let {name} = {function}::<{message}>({capacity});");
        name
    }

    fn channel(&mut self, ty: &Type) -> String {
        let message =
            if let Type::Server(message) = ty { message.to_string() } else { "i32".into() };
        let name = self.bare_channel(&message, *ty != Type::Source);
        if self.tape.percent(10) {
            emit!(self, "chosen({name}.topology());");
        }
        let is_async = self.tape.percent(15);
        let (start, wait) = if is_async { ("async move", ".await") } else { ("move ||", "") };
        let partner = match ty {
            Type::Sink => format!("{{\nloop {{ note(recv({name}){wait}); }}\n}}"),
            Type::Source => format!("{{\nloop {{ send({name}, 1){wait}; }}\n}}"),
            Type::Server(message) => self.server(&name, message, is_async),
            _ => String::new(),
        };
        match partner.as_str() {
            "" => {}
            _ if !matches!(ty, Type::Server(_)) && self.tape.percent(12) => {
                emit!(self, "for _ in 0..2 {{\nspawn({start} {partner});\n}}");
            }
            _ => emit!(self, "spawn({start} {partner});"),
        }
        self.add(Variable::new(&name, ty, Access::Owned, false));
        name
    }

    /// A loop that uses each message, and may keep one for the next round.
    fn server(&mut self, requests: &str, message: &Type, is_async: bool) -> String {
        self.body(Vec::new(), if is_async { Calls::Async } else { Calls::Once }, |this| {
            let kept = Type::Option(message.clone().into());
            let kept = this
                .tape
                .percent(20)
                .then(|| this.declare(&kept, &format!("None::<{message}>"), true));
            let round = this.repeated(|this| {
                let request = format!("recv({requests}){}", this.wait());
                let request = this.declare(message, &request, false);
                this.scope.first_movable = request + usize::from(kept.is_some());
                this.about(request);
                if let Some(kept) = kept {
                    this.about(kept);
                    let (kept, request) = (this.variable(kept).name, this.variable(request).name);
                    emit!(this, "{kept} = Some({request});");
                }
            });
            emit!(this, "loop {round}");
        })
    }

    fn end(&mut self, ty: &Type) -> String {
        let (sender, receiver) = (self.fresh("tx"), self.fresh("rx"));
        let channel = self.tape.pick(&["channel::<i32>()", "buffered::<i32>(1)"]);
        emit!(self, "let ({sender}, {receiver}) = {channel}.split();");
        if *ty == Type::Sender {
            emit!(self, "spawn(move || {{\nfor n in {receiver} {{ note(n); }}\n}});");
            return sender;
        }
        emit!(self, "spawn(move || {{\nwhile {sender}.send(1).is_ok() {{}}\n}});");
        receiver
    }

    /// An expression that gives `value` back, or at times another value of its type.
    pub fn detour(&mut self, ty: &Type, value: &str) -> String {
        let (x, wait) = (self.temporary(value), self.wait());
        let (name, coin) = (self.fresh("via"), self.tape.coin());
        let forms = [
            format!("hand_back({x})"),
            format!("hand_back_twice({x}).1"),
            format!("(move || {x})()"),
            format!("(|x: {ty}| x)({x})"),
            format!("join(spawn(move || {x})){wait}"),
            format!("join(spawn(async move {{ {x} }})){wait}"),
            format!("sync(always({x})){wait}"),
            format!("sync(wrap(always(()), move |()| {x})){wait}"),
            format!("Some({x}).map(|x| (0, x)).unwrap().1"),
            format!("Ok::<_, ()>({x}).ok().unwrap()"),
            format!("(match Err::<(), _>({x}) {{ Err(x) => x, Ok(()) => unreachable!() }})"),
            format!("vec![{x}].into_iter().rev().next().unwrap()"),
            format!("vec![{x}; 2].pop().unwrap()"),
            format!("(*Box::new({x}))"),
            format!("(loop {{ break {x}; }})"),
        ];
        match self.tape.weighted(&[15, 2, 3, 4, 1, 1]) {
            0 => {
                let form = self.tape.pick(&forms);
                self.temporary(&form)
            }
            1 => {
                self.item(&format!("fn {name}<T>(x: T) -> T {{ x }}"));
                format!("{name}({x})")
            }
            2 => {
                let carrier = self.bare_channel(&ty.to_string(), true);
                emit!(self, "spawn(move || send({carrier}, {x}));");
                self.temporary(&format!("recv({carrier}){wait}"))
            }
            kind => {
                let other = self.value(ty);
                emit!(self, "let mut {name} = {other};");
                match kind {
                    3 => format!("(if {coin} {{ {x} }} else {{ {name} }})"),
                    4 => {
                        emit!(self, "std::mem::swap(&mut {name}, &mut {x}.clone());");
                        name
                    }
                    _ => {
                        emit!(self, "{{\nlet to = &mut {name};\n*to = {x};\n}}");
                        name
                    }
                }
            }
        }
    }
}
