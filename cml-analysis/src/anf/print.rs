//! Prints the ANF, one statement a line. Variables are numbered, as their names may repeat.

use super::*;
use crate::arena::Id;
use std::fmt::{self, Display, Formatter};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let printer = Printer(self);
        for (id, function) in self.functions.iter() {
            let reach = match function.reach {
                Reach::Private => "",
                Reach::Public => "pub ",
                Reach::Implicit => "implicit ",
            };
            write!(out, "{reach}fn {}({})", printer.function(id), printer.vars(&function.params))?;
            if !function.captures.is_empty() {
                let captures = function.captures.iter().map(|capture| {
                    let mode = if capture.moved { "" } else { "&" };
                    format!("{} = {mode}{}", printer.var(capture.inner), printer.var(capture.outer))
                });
                write!(out, " [{}]", commas(captures))?;
            }
            printer.block(out, &function.body, 0)?;
            writeln!(out)?;
        }
        Ok(())
    }
}

fn commas(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

/// `RecvEvt` as `recv_evt`.
fn snake_case(name: &dyn fmt::Debug) -> String {
    let mut text = String::new();
    for letter in format!("{name:?}").chars().take_while(char::is_ascii_alphabetic) {
        if letter.is_uppercase() && !text.is_empty() {
            text.push('_');
        }
        text.push(letter.to_ascii_lowercase());
    }
    text
}

struct Printer<'a>(&'a Program);

impl Printer<'_> {
    fn block(&self, out: &mut Formatter<'_>, block: &Block, depth: usize) -> fmt::Result {
        writeln!(out, " {{")?;
        for stmt in block {
            write!(out, "{:1$}", "", 2 * (depth + 1))?;
            self.stmt(out, &stmt.kind, depth + 1)?;
            writeln!(out)?;
        }
        write!(out, "{:1$}}}", "", 2 * depth)
    }

    fn stmt(&self, out: &mut Formatter<'_>, stmt: &StmtKind, depth: usize) -> fmt::Result {
        match stmt {
            StmtKind::Let(var, expr) => write!(out, "let {} = {}", self.var(*var), self.expr(expr)),
            StmtKind::Assign(place, var) => {
                write!(out, "{} = {}", self.place(place), self.var(*var))
            }
            StmtKind::Drop(var) => write!(out, "drop {}", self.var(*var)),
            StmtKind::Scope { label, owns, body } => {
                write!(out, "'{}:", label.index())?;
                if !owns.is_empty() {
                    write!(out, " owns {}", self.vars(owns))?;
                }
                self.block(out, body, depth)
            }
            StmtKind::Loop { label, body } => {
                write!(out, "'{}: loop", label.index())?;
                self.block(out, body, depth)
            }
            StmtKind::Break(label) => write!(out, "break '{}", label.index()),
            StmtKind::Continue(label) => write!(out, "continue '{}", label.index()),
            StmtKind::If { condition, then, otherwise } => {
                write!(out, "if {}", self.var(*condition))?;
                self.block(out, then, depth)?;
                write!(out, " else")?;
                self.block(out, otherwise, depth)
            }
            StmtKind::Test { place, test, otherwise } => {
                let test = match test {
                    Test::Is(constructor) => self.constructor(*constructor),
                    Test::HasPayload => "Some | Ok".into(),
                    Test::Equals(value) => literal(value),
                    Test::Within(low, high) => format!("{low}..={high}"),
                    Test::Outside(name) => name.to_string(),
                    Test::Unknown => "?".into(),
                };
                write!(
                    out,
                    "test {} is {test} else break '{}",
                    self.place(place),
                    otherwise.index()
                )
            }
            StmtKind::Next { item, iterator, otherwise } => {
                let (item, iterator) = (self.var(*item), self.var(*iterator));
                write!(out, "let {item} = next {iterator} else break '{}", otherwise.index())
            }
            StmtKind::Return(var) => write!(out, "return {}", self.var(*var)),
            StmtKind::Panic => write!(out, "panic"),
            StmtKind::Unreachable => write!(out, "unreachable"),
            StmtKind::Foreign { unless_std, body } => {
                write!(out, "foreign")?;
                if let Some(source) = unless_std {
                    write!(out, " unless {} is std", self.var(*source))?;
                }
                self.block(out, body, depth)
            }
        }
    }

    fn expr(&self, expr: &Expr) -> String {
        let optional = |var: &Option<VarId>| var.map(|var| self.var(var)).unwrap_or_default();
        match expr {
            Expr::Literal(value) => literal(value),
            Expr::Outside(name, _) => format!("outside {name}"),
            Expr::Static(id) => format!("static {}", self.function(*id)),
            Expr::Read(place) => self.place(place),
            Expr::Borrow { place, mutable } => {
                format!("&{}{}", if *mutable { "mut " } else { "" }, self.place(place))
            }
            Expr::Operator(operator, args) => {
                format!("{}({})", snake_case(operator), self.vars(args))
            }
            Expr::Construct(constructor, fields) => {
                let fields = commas(fields.iter().map(|(_, var)| self.var(*var)));
                format!("{}({fields})", self.constructor(*constructor))
            }
            Expr::List(items) => format!("[{}]", self.vars(items)),
            Expr::Repeat { item, count } => format!("[{}; {}]", self.var(*item), self.var(*count)),
            Expr::Range { start, end, inclusive } => {
                format!(
                    "{}..{}{}",
                    optional(start),
                    if *inclusive { "=" } else { "" },
                    optional(end)
                )
            }
            Expr::Default(_) => "default".into(),
            Expr::Iterate(var) => format!("iterate {}", self.var(*var)),
            Expr::Residual(var) => format!("residual {}", self.var(*var)),
            Expr::Function(id) | Expr::Closure(id) => format!("fn {}", self.function(*id)),
            Expr::Call(callee, args) => format!("{}({})", self.callee(callee), self.vars(args)),
            Expr::Await(var) => format!("{}.await", self.var(*var)),
            Expr::Channel(site, capacity) => match self.0.sites[*site].capacity {
                Capacity::Rendezvous => "channel()".into(),
                Capacity::Buffered => format!("buffered({})", optional(capacity)),
                Capacity::Unbounded => "mailbox()".into(),
            },
            Expr::Operation { operation, handle, message, mode } => {
                let args =
                    std::iter::once(self.place(handle)).chain(message.map(|var| self.var(var)));
                waiting(*mode, format!("{}({})", snake_case(operation), commas(args)))
            }
            Expr::Builtin(builtin, args, mode) => {
                waiting(*mode, format!("{}({})", snake_case(builtin), self.vars(args)))
            }
        }
    }

    fn callee(&self, callee: &Callee) -> String {
        match callee {
            Callee::Function(id) => self.function(*id),
            Callee::Value(place) => self.place(place),
            Callee::Method(receiver, name) => format!("{}.{name}", self.place(receiver)),
            Callee::Associated(name) => format!("_::{name}"),
            Callee::Std(function) => format!("std::{}", snake_case(function)),
            Callee::Outside(name) => format!("outside {name}"),
        }
    }

    fn constructor(&self, constructor: Constructor) -> String {
        match constructor {
            Constructor::Tuple => String::new(),
            Constructor::Struct(id) => self.0.types[id].name.to_string(),
            Constructor::Variant(id, index) => {
                let def = &self.0.types[id];
                format!("{}::{}", def.name, def.variants[index as usize])
            }
            Constructor::Arm(index) => format!("Arm{index}"),
            std => format!("{std:?}"),
        }
    }

    fn place(&self, place: &Place) -> String {
        place.path.iter().fold(self.var(place.root), |base, projection| match projection {
            Projection::Field(field) | Projection::Part(field) => match field {
                Field::Member(name) | Field::Variant(_, name) => format!("{base}.{name}"),
                Field::Payload => format!("{base}.payload"),
                Field::Error => format!("{base}.error"),
            },
            Projection::Tuple(index) => format!("{base}.{index}"),
            Projection::Index(index) => format!("{base}[{}]", self.var(*index)),
            Projection::Slice => format!("{base}[..]"),
            Projection::Deref => format!("(*{base})"),
        })
    }

    fn function(&self, id: FnId) -> String {
        format!("{}#{}", self.0.functions[id].name, id.index())
    }

    fn var(&self, id: VarId) -> String {
        format!("{}%{}", self.0.vars[id].name.as_deref().unwrap_or(""), id.index())
    }

    fn vars(&self, ids: &[VarId]) -> String {
        commas(ids.iter().map(|id| self.var(*id)))
    }
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Unit => "()".into(),
        Literal::Bool(value) => value.to_string(),
        Literal::Int(value) => value.to_string(),
        Literal::Text(text) => format!("{text:?}"),
        Literal::Data => "data".into(),
    }
}

fn waiting(mode: Mode, call: String) -> String {
    match mode {
        Mode::Blocking => call,
        Mode::Awaited => format!("{call}.await"),
        Mode::Deferred => format!("async {call}"),
    }
}
