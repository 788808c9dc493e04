//! What can be done with a variable of each type: operate on a channel, or open a container.

use super::types::Type;
use super::writer::{Access, Calls, Slot, Variable, Writer, emit};

pub const SOON: &str = "std::time::Duration::from_millis(1)";

impl Writer {
    pub fn exercise(&mut self, slot: Slot) {
        let Variable { name, ty, .. } = self.variable(slot);
        let (wait, number) = (self.wait(), self.tape.below(9) + 1);
        let plain = self.if_blocking(2);
        let statement = match &ty {
            Type::Sink => self.tape.choose(&[
                (20, format!("send({name}, {number}){wait};")),
                (plain, format!("{name}.send({number});")),
                (plain / 2, format!("send_outside(&{});", self.variable(slot).place())),
            ]),
            Type::Source => self.tape.choose(&[
                (20, format!("note(recv({name}){wait});")),
                (plain, format!("note({name}.recv());")),
            ]),
            Type::Loose => {
                let own = format!("let own = {name}.clone();\nspawn(move ||");
                let or_soon = format!("timeout_evt({SOON})");
                self.tape.pick(&[
                    format!("{{\n{own} send(own, 1));\n}}"),
                    format!("{{\n{own} note(recv(own)));\n}}"),
                    format!("let _ = poll(recv_evt({name}));"),
                    format!("select((send_evt({name}, 1), {or_soon})){wait};"),
                    format!("select((wrap(recv_evt({name}), |_| ()), {or_soon})){wait};"),
                ])
            }
            Type::Sender => self.tape.choose(&[
                (2, format!("send({name}, {number}){wait};")),
                (2 * plain, format!("{name}.send({number}).unwrap();")),
                (2 - plain, format!("let _ = {name}.send_async({number}).await;")),
                (1, format!("let _ = {name}.try_send({number});")),
            ]),
            Type::Receiver => self.tape.choose(&[
                (2, format!("note(recv({name}){wait});")),
                (2 * plain, format!("note({name}.recv().unwrap());")),
                (2 - plain, format!("note({name}.recv_async().await.unwrap());")),
                (plain, format!("for n in {name}.iter().take(2) {{ note(n); }}")),
                (1, format!("let _ = {name}.try_recv();")),
            ]),
            Type::Action if self.scope.is_async => {
                format!("{{\nlet own = {name}.clone();\nspawn(move || own());\n}}")
            }
            Type::Action => format!("({name})();"),
            Type::Server(message) => return self.request(slot, message),
            Type::Pair(parts) => return self.open_record(slot, "", ["0", "1"], parts),
            Type::Struct(ty, parts) => return self.open_record(slot, ty, ["a", "b"], parts),
            Type::Enum(ty, parts) => self.open_enum(slot, ty, parts),
            Type::Option(part) => self.open_option(slot, part),
            Type::Vec(item) => self.open_list(slot, item),
            Type::Deque(item) => self.open_deque(slot, item),
            Type::Box(part) => {
                let place = format!("(*{})", self.variable(slot).place());
                self.with_part(slot, &place, part)
            }
            Type::Mutex(part) => self.open_mutex(slot, &format!("lock({name}){wait}"), part),
            Type::StdMutex(part) if self.scope.is_async => {
                let content = self.temporary(&format!("{name}.lock().unwrap().clone()"));
                self.with(slot, Variable::new(content, part, Access::Owned, false))
            }
            Type::StdMutex(part) => self.open_mutex(slot, &format!("{name}.lock().unwrap()"), part),
        };
        emit!(self, "{statement}");
    }

    fn request(&mut self, server: Slot, message: &Type) {
        let (name, wait) = (self.variable(server).name, self.wait());
        if *message == Type::Sink && self.tape.percent(50) {
            let reply = self.bare_channel("i32", true);
            emit!(self, "send({name}, {reply}){wait};\nnote(recv({reply}){wait});");
        } else {
            let value = self.hiding(server, |this| this.value(message));
            emit!(self, "send({name}, {value}){wait};");
        }
    }

    /// A block about `inner`, which may borrow from `owner`.
    fn with(&mut self, owner: Slot, inner: Variable) -> String {
        self.hiding(owner, |this| {
            this.repeated(|this| {
                let inner = this.add(inner);
                this.about(inner);
            })
        })
    }

    fn with_part(&mut self, owner: Slot, place: &str, ty: &Type) -> String {
        let mutable = self.variable(owner).mutable;
        self.with(owner, Variable::new(place, ty, Access::Part, mutable))
    }

    /// The variable as the subject of a pattern or a loop, and how that binds its parts.
    fn subject(&mut self, slot: Slot) -> (String, Access, bool) {
        let variable = self.variable(slot);
        match self.tape.weighted(&[3, 3, 2 * usize::from(variable.mutable)]) {
            0 => (self.by_value(slot), Access::Owned, false),
            1 => (format!("&{}", variable.place()), Access::Reference, false),
            _ => (format!("&mut {}", variable.place()), Access::Reference, true),
        }
    }

    fn open_record(&mut self, slot: Slot, ty: &str, fields: [&str; 2], parts: &[Type; 2]) {
        let index = self.tape.below(2);
        if !self.tape.percent(40) {
            let place = format!("{}.{}", self.variable(slot).name, fields[index]);
            let block = self.with_part(slot, &place, &parts[index]);
            return emit!(self, "{block}");
        }
        let (subject, access, mutable) = self.subject(slot);
        let name = self.fresh("p");
        let pattern = match (ty, index) {
            ("", 0) => format!("({name}, _)"),
            ("", _) => format!("(_, {name})"),
            _ => format!("{ty} {{ {}: {name}, .. }}", fields[index]),
        };
        let block = self.with(slot, Variable::new(name, &parts[index], access, mutable));
        emit!(self, "{{\nlet {pattern} = {subject};\n{block}\n}}");
    }

    fn open_enum(&mut self, slot: Slot, ty: &str, parts: &[Type; 2]) -> String {
        let (subject, access, mutable) = self.subject(slot);
        let name = self.fresh("p");
        let [a, b] = [0, 1].map(|index| Variable::new(&name, &parts[index], access, mutable));
        let (first, second) = (format!("{ty}::A({name})"), format!("{ty}::B {{ b: {name} }}"));
        let arms = if parts[0] == parts[1] && self.tape.percent(50) {
            format!("{first} | {second} => {}", self.with(slot, a))
        } else {
            format!("{first} => {}\n{second} => {}", self.with(slot, a), self.with(slot, b))
        };
        format!("match {subject} {{\n{arms}\n{ty}::C => {{}}\n}}")
    }

    fn open_option(&mut self, slot: Slot, part: &Type) -> String {
        let Variable { name: option, mutable, .. } = self.variable(slot);
        let (name, writes) = (self.fresh("p"), usize::from(mutable));
        let owned = Variable::new(&name, part, Access::Owned, false);
        match self.tape.weighted(&[5, 3 * writes, writes, self.if_blocking(2), writes]) {
            0 => {
                let (subject, access, mutable) = self.subject(slot);
                let block = self.with(slot, Variable::new(&name, part, access, mutable));
                format!("if let Some({name}) = {subject} {block}")
            }
            1 => format!("if let Some({name}) = {option}.take() {}", self.with(slot, owned)),
            2 => {
                let new = self.hiding(slot, |this| this.value(part));
                format!("if let Some({name}) = {option}.replace({new}) {}", self.with(slot, owned))
            }
            3 => format!(
                "{option}.as_ref().map(|{name}| {});",
                self.callback(slot, &name, part, Access::Reference)
            ),
            _ => {
                let new = self.hiding(slot, |this| this.value(part));
                let block = self.with(slot, Variable::new(&name, part, Access::Reference, true));
                format!("{{\nlet {name} = {option}.get_or_insert({new});\n{block}\n}}")
            }
        }
    }

    /// The body of a closure that std calls with the parts of `owner`.
    fn callback(&mut self, owner: Slot, name: &str, ty: &Type, access: Access) -> String {
        self.hiding(owner, |this| {
            this.borrowing(Calls::InTurn, |this| {
                let item = this.add(Variable::new(name, ty, access, false));
                this.about(item);
            })
        })
    }

    fn open_list(&mut self, slot: Slot, item: &Type) -> String {
        let variable = self.variable(slot);
        let (list, name, writes) = (&variable.name, self.fresh("p"), usize::from(variable.mutable));
        let owned = Variable::new(&name, item, Access::Owned, false);
        let borrowed = Variable::new(&name, item, Access::Reference, false);
        match self.tape.weighted(&[6, 4, 3, 3, 5 * writes, 3 * writes, self.if_blocking(4)]) {
            0 => {
                let (subject, access, mutable) = self.subject(slot);
                let block = self.with(slot, Variable::new(&name, item, access, mutable));
                format!("for {name} in {subject} {block}")
            }
            1 => {
                let (head, access) = self.tape.pick(&[
                    (format!("{name} in {list}.iter().rev()"), Access::Reference),
                    (format!("{name} in {list}.iter().cloned()"), Access::Owned),
                    (format!("{name} in {list}.iter().skip(1)"), Access::Reference),
                    (format!("{name} in {list}.iter().chain({list}.iter())"), Access::Reference),
                    (format!("(_, {name}) in {list}.iter().enumerate()"), Access::Reference),
                    (format!("(_, {name}) in (0..2).zip({list}.iter())"), Access::Reference),
                ]);
                format!("for {head} {}", self.with(slot, Variable::new(&name, item, access, false)))
            }
            2 => {
                let counter = self.fresh("i");
                let index = self.tape.pick(&[
                    counter.clone(),
                    "0".into(),
                    format!("{counter} / 2"),
                    format!("({counter} + 1) % {list}.len()"),
                    format!("{counter} % 1"),
                ]);
                let block = self.with_part(slot, &format!("{list}[{index}]"), item);
                format!("for {counter} in 0..{list}.len() {block}")
            }
            3 => {
                let method = self.tape.pick(&["first()", "last()", "get(1)", "iter().next()"]);
                format!("if let Some({name}) = {list}.{method} {}", self.with(slot, borrowed))
            }
            4 => {
                let head = self.tape.pick(&[
                    format!("if let Some({name}) = {list}.pop()"),
                    format!("while let Some({name}) = {list}.pop()"),
                    format!("for {name} in {list}.drain(..)"),
                    format!("for {name} in std::mem::take(&mut {})", variable.place()),
                ]);
                format!("{head} {}", self.with(slot, owned))
            }
            5 => {
                let new = self.hiding(slot, |this| this.value(item));
                let new = self.temporary(&new);
                let spare = format!(
                    "let mut spare = Vec::new();\nlet mut to = &mut spare;\nlet mut own = &mut {};",
                    variable.place()
                );
                self.tape.pick(&[
                    format!("{list}.push({new});"),
                    format!("{list}.insert(0, {new});"),
                    format!("if !{list}.is_empty() {{ {list}[0] = {new}; }}"),
                    format!(
                        "{{\n{spare}\nlet cursor = &mut to;\n*cursor = own;\nto.push({new});\n}}"
                    ),
                    format!("{{\n{spare}\nstd::mem::swap(&mut to, &mut own);\nto.push({new});\n}}"),
                    format!("{list}.extend(Some({new}));"),
                    format!("{list}.append(&mut vec![{new}]);"),
                ])
            }
            _ => {
                let by_value = self.tape.percent(40);
                let (source, access) = match by_value {
                    true => (format!("{}.into_iter()", self.by_value(slot)), Access::Owned),
                    false => (format!("{list}.iter()"), Access::Reference),
                };
                let closure = format!("|{name}| {}", self.callback(slot, &name, item, access));
                self.tape.pick(&[
                    format!("{source}.for_each({closure});"),
                    format!("{source}.map({closure}).count();"),
                    format!("for () in {source}.map({closure}) {{}}"),
                    format!("{{\nlet mut lazy = {source}.map({closure});\nlazy.next();\nlazy.next();\n}}"),
                    format!("{source}.filter(|_| coin(true)).map({closure}).collect::<Vec<()>>();"),
                ])
            }
        }
    }

    fn open_deque(&mut self, slot: Slot, item: &Type) -> String {
        let Variable { name: deque, mutable, .. } = self.variable(slot);
        let name = self.fresh("p");
        if !mutable {
            let block = self.with(slot, Variable::new(&name, item, Access::Reference, false));
            return format!("for {name} in {deque}.iter() {block}");
        }
        let block = self.with(slot, Variable::new(&name, item, Access::Part, false));
        let again = self.tape.pick(&[String::new(), format!("{deque}.push_back({name});\n")]);
        format!(
            "for _ in 0..3 {{\nif let Some({name}) = {deque}.pop_front() {{\n{block}\n{again}}}\n}}"
        )
    }

    fn open_mutex(&mut self, slot: Slot, locked: &str, content: &Type) -> String {
        let name = self.fresh("g");
        if self.tape.percent(40) {
            let block = self.with(slot, Variable::new(&name, content, Access::Owned, false));
            return format!("let {name} = (*{locked}).clone();\n{block}");
        }
        let block =
            self.with(slot, Variable::new(format!("(*{name})"), content, Access::Part, true));
        format!("{{\nlet mut {name} = {locked};\n{block}\n}}")
    }
}
