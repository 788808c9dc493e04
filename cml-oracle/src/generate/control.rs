//! Statements about one variable, the focus: each runs other such statements in some way.
//!
//! Keeping to one focus is what puts two operations on one channel on either side of a loop, a
//! call or a thread, which is where an analysis can be wrong.

use super::writer::{Access, Calls, Helper, Slot, Variable, Writer, emit};

type Form = fn(&mut Writer, Slot);

impl Writer {
    pub fn about(&mut self, focus: Slot) {
        if !self.variable(focus).usable {
            return;
        }
        self.piece(|this| {
            if !this.elaborate(55) {
                return this.exercise(focus);
            }
            let forms: [(usize, Form); 19] = [
                (4, Self::sequence),
                (5, Self::branch),
                (5, Self::repeat),
                (6, Self::detached),
                (10, Self::joined),
                (5, Self::joined_together),
                (7, Self::signalled),
                (4, Self::handed_over),
                (12, Self::contained),
                (4, Self::renamed),
                (5, Self::reassigned),
                (5, Self::newcomer),
                (8, Self::helper),
                (2, Self::recursion),
                (this.if_blocking(5), Self::closure),
                (this.if_blocking(6), Self::implicit),
                (this.if_blocking(3), Self::given_away),
                (7, Self::synchronised),
                (if this.scope.is_async { 20 } else { 2 }, Self::future),
            ];
            this.tape.choose(&forms)(this, focus);
        });
    }

    pub fn maybe_about(&mut self, chance: usize, focus: Slot) {
        self.piece(|this| {
            if this.tape.percent(chance) {
                this.about(focus);
            }
        });
    }

    pub fn maybe_exit(&mut self) {
        if !self.scope.exits.is_empty() && self.tape.percent(35) {
            let (exit, coin) = (self.tape.pick(&self.scope.exits), self.tape.coin());
            emit!(self, "if {coin} {{ {exit}; }}");
        }
    }

    fn sequence(&mut self, focus: Slot) {
        self.about(focus);
        self.maybe_exit();
        let next = self.find(|_| true).unwrap_or(focus);
        self.about(next);
    }

    fn branch(&mut self, focus: Slot) {
        let (coin, label) = (self.tape.coin(), self.fresh("'b"));
        let form = self.tape.below(5);
        let first = self.nested(|this| {
            if form == 4 {
                this.scope.exits.push(format!("break {label}"));
                this.maybe_exit();
            }
            this.about(focus);
        });
        let second = self.nested(|this| this.maybe_about(if form == 4 { 0 } else { 60 }, focus));
        match form {
            0 | 1 => emit!(self, "if {coin} {first} else {second}"),
            2 => emit!(self, "match 1 {{\n0..=3 if {coin} => {first}\n_ => {second}\n}}"),
            3 => {
                emit!(self, "let _ = {coin} && {{\n{first}\n{coin}\n}} || {{\n{second}\ntrue\n}};")
            }
            _ => emit!(self, "{label}: {first}"),
        }
    }

    /// The head of a loop with this body, which gets the loop's exits.
    pub fn looping(&mut self, write: impl FnOnce(&mut Self)) {
        let (label, count) = (self.fresh("'l"), self.fresh("n"));
        let body = self.repeated(|this| {
            this.scope.exits.extend([format!("break {label}"), format!("continue {label}")]);
            write(this);
        });
        let start = format!("let mut {count} = 0;\n{label}:");
        let statement = self.tape.choose(&[
            (8, format!("{label}: for _ in 0..2 {body}")),
            (1, format!("{label}: for _ in 0..=1 {body}")),
            (1, format!("{label}: for _ in 0..1 {body}")),
            (2, format!("{start} while {count} < 2 {{\n{count} += 1;\n{body}\n}}")),
            (2, format!("{start} loop {{\n{count} += 1;\nif {count} > 3 {{ break; }}\n{body}\n}}")),
        ]);
        emit!(self, "{statement}");
    }

    fn repeat(&mut self, focus: Slot) {
        self.looping(|this| {
            this.maybe_exit();
            this.about(focus);
            if this.tape.percent(20) {
                let exit = this.tape.pick(&this.scope.exits);
                emit!(this, "{exit};");
            }
        });
    }

    /// Puts the focus in a container, and goes on with that.
    fn contained(&mut self, focus: Slot) {
        let inner = self.variable(focus).ty;
        if inner.depth() > 2 {
            return self.exercise(focus);
        }
        let outer = self.type_around(&inner);
        let container = self.introduce(&outer);
        self.about(container);
        self.maybe_about(25, container);
        self.maybe_about(15, focus);
    }

    fn renamed(&mut self, focus: Slot) {
        let (ty, value) = (self.variable(focus).ty, self.by_value(focus));
        let value = self.detour(&ty, &value);
        let alias = self.declare(&ty, &value, false);
        self.about(alias);
        self.maybe_about(30, focus);
    }

    fn newcomer(&mut self, focus: Slot) {
        let ty = if self.tape.percent(40) { self.simple_type() } else { self.variable(focus).ty };
        let new = self.introduce(&ty);
        self.about(new);
        self.maybe_about(50, focus);
    }

    /// Assigns to the focus, often in a loop, so that one round's value is used in the next.
    fn reassigned(&mut self, mut focus: Slot) {
        let ty = self.variable(focus).ty;
        if !self.variable(focus).mutable {
            let value = self.by_value(focus);
            focus = self.declare(&ty, &value, true);
        }
        let round = |this: &mut Self| {
            this.maybe_about(60, focus);
            let new = this.hiding(focus, |this| {
                let new = this.introduce(&ty);
                this.scope.first_movable = this.scope.variables.len();
                this.maybe_about(40, new);
                this.by_value(new)
            });
            this.maybe_exit();
            let place = this.variable(focus).place();
            match this.tape.weighted(&[4, 1, 1]) {
                0 => emit!(this, "{place} = {new};"),
                1 => emit!(this, "if coin(true) {{ {place} = {new}; }}"),
                _ => {
                    let old = format!("std::mem::replace(&mut {place}, {new})");
                    let old = this.declare(&ty, &old, false);
                    this.about(old);
                }
            }
        };
        if self.tape.percent(65) {
            self.looping(round);
        } else {
            let block = self.repeated(round);
            emit!(self, "{block}");
        }
        self.maybe_about(60, focus);
    }

    fn helper(&mut self, focus: Slot) {
        let Variable { ty, mutable, .. } = self.variable(focus);
        let fits = |helper: &&Helper| {
            helper.is_async == self.scope.is_async
                && helper
                    .param
                    .as_ref()
                    .is_some_and(|(by, of)| *of == ty && (mutable || *by != "&mut "))
        };
        let helper = match self.helpers.iter().find(fits).cloned() {
            Some(helper) if self.tape.percent(70) => helper,
            _ => self.new_helper(focus),
        };
        self.call(&helper, focus);
        if self.tape.percent(35) {
            let other = self.introduce(&ty);
            self.call(&helper, other);
        }
    }

    fn new_helper(&mut self, focus: Slot) -> Helper {
        let Variable { ty, mutable, .. } = self.variable(focus);
        let by = self.tape.choose(&[(3, ""), (2, "&"), (3 * usize::from(mutable), "&mut ")]);
        let access = if by.is_empty() { Access::Owned } else { Access::Reference };
        let (name, is_async) = (self.fresh("helper"), self.scope.is_async);
        let returns = self.tape.percent(30).then(|| ty.clone());
        let asks = returns.is_none() && self.tape.percent(30);
        let param = Variable::new("arg", &ty, access, by != "&");
        let body =
            self.body(vec![param], if is_async { Calls::Async } else { Calls::Once }, |this| {
                if returns.is_none() {
                    this.scope.exits.push(if asks { "None::<()>?" } else { "return" }.into());
                }
                this.maybe_exit();
                this.about(0);
                let result = returns.as_ref().map(|ty| this.value(ty));
                emit!(this, "{}", result.as_deref().unwrap_or(if asks { "Some(())" } else { "" }));
            });
        let result = returns
            .as_ref()
            .map_or(if asks { "Option<()>" } else { "()" }.into(), ToString::to_string);
        let (keyword, binding) =
            (if is_async { "async fn" } else { "fn" }, if by.is_empty() { "mut " } else { "" });
        self.item(&format!("{keyword} {name}({binding}arg: {by}{ty}) -> {result} {body}"));
        let helper = Helper { name, param: Some((by, ty)), returns, is_async };
        self.helpers.push(helper.clone());
        helper
    }

    fn call(&mut self, helper: &Helper, argument: Slot) {
        let variable = self.variable(argument);
        let argument = match helper.param {
            Some(("", _)) => self.by_value(argument),
            Some(("&mut ", _)) if !variable.mutable => format!("&mut {}.clone()", variable.name),
            Some((by, _)) => format!("{by}{}", variable.place()),
            None => String::new(),
        };
        let call = format!("{}({argument}){}", helper.name, self.wait());
        match &helper.returns {
            Some(ty) => {
                let result = self.declare(ty, &call, false);
                self.about(result);
            }
            None => emit!(self, "{call};"),
        }
    }

    fn recursion(&mut self, focus: Slot) {
        let (ty, name) = (self.variable(focus).ty, self.fresh("descend"));
        let body = self.body(
            vec![Variable::new("arg", &ty, Access::Owned, false)],
            Calls::InTurn,
            |this| {
                let base = this.nested(|this| this.maybe_about(50, 0));
                emit!(this, "if depth == 0 {{\n{base}\nreturn;\n}}");
                this.maybe_about(40, 0);
                for _ in 0..=usize::from(this.tape.percent(25)) {
                    let next = this.value(&ty);
                    let call = format!("{name}(depth - 1, {})", this.temporary(&next));
                    let spawned = format!("spawn(move || {call})");
                    let statement = this.tape.pick(&[call, format!("join({spawned})"), spawned]);
                    emit!(this, "{statement};");
                }
                this.maybe_about(30, 0);
            },
        );
        self.item(&format!("fn {name}(depth: i32, arg: {ty}) {body}"));
        let value = self.by_value(focus);
        let call = format!("{name}(2, {})", self.temporary(&value));
        match self.scope.is_async {
            true => emit!(self, "join(spawn(move || {call})).await;"),
            false => emit!(self, "{call};"),
        }
    }

    fn closure(&mut self, focus: Slot) {
        let name = self.fresh("f");
        let returning = |this: &mut Self, focus| {
            this.scope.exits.push("return".into());
            this.about(focus);
        };
        let (closure, calls) = match self.tape.below(4) {
            0 => {
                let body = self.borrowing(Calls::InTurn, |this| returning(this, focus));
                (format!("|| {body}"), vec!["@();", "@();\n@();", "(0..2).for_each(|_| @());"])
            }
            1 => {
                let body = self.moving(focus, Calls::Once, returning);
                (format!("move || {body}"), vec!["@();", "spawn(@);", "None.unwrap_or_else(@);"])
            }
            2 => {
                let body = self.moving(focus, Calls::InTurn, returning);
                self.item(&format!("fn twice_{name}(mut f: impl FnMut()) {{\nf();\nf();\n}}"));
                (format!("move || {body}"), vec!["twice_@(@);", "twice_@(&mut @);\n@();"])
            }
            _ => {
                let body = self.moving(focus, Calls::Shared, returning);
                let calls = vec![
                    "spawn(@.clone());\n@();",
                    "join(spawn(@.clone()));\n@();",
                    "for f in vec![@; 2] { spawn(f); }",
                    "let boxed: Box<dyn Fn()> = Box::new(@);\nboxed();",
                ];
                (format!("move || {body}"), calls)
            }
        };
        let calls = self.tape.pick(&calls).replace('@', &name);
        emit!(self, "{{\nlet mut {name} = {closure};\n{calls}\n}}");
    }

    /// Hands a closure to code that the analyses cannot see.
    fn given_away(&mut self, focus: Slot) {
        match self.tape.below(4) {
            0 => {
                let body = self.borrowing(Calls::Shared, |this| this.about(focus));
                emit!(self, "twice_at_once(|| {body});");
            }
            1 => {
                let body = self.moving(focus, Calls::Once, Self::about);
                emit!(self, "in_background(move || {body});");
            }
            2 => {
                let body = self.borrowing(Calls::InTurn, |this| {
                    this.scope.exits.push("fail()".into());
                    this.joined(focus);
                });
                emit!(self, "survive(|| {body});");
            }
            _ => {
                let name = self.variable(focus).name;
                let statement = self.borrowing(Calls::Shared, |this| {
                    if this.variable(focus).ty == super::types::Type::Sink {
                        emit!(this, "{name}.send(1);");
                    }
                });
                emit!(self, "again!({statement});");
            }
        }
        self.maybe_about(30, focus);
    }
}
