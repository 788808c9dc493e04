//! The state of a program being written: its text, and what the borrow checker would allow next.
//!
//! A reference lives only in a nested block, during which its owner is hidden. A variable moves
//! only if it was declared inside the innermost loop or closure. That is enough to satisfy rustc.

use super::tape::Tape;
use super::types::Type;

/// Appends formatted lines to the block being written.
macro_rules! emit {
    ($writer:expr, $($format:tt)*) => {{
        let lines = format!($($format)*);
        $writer.text.push_str(&lines);
        $writer.text.push('\n');
    }};
}
pub(super) use emit;

/// A variable's position in the current function's scope.
pub type Slot = usize;

#[derive(Clone, Debug)]
pub struct Variable {
    /// A name, or a place such as `s.a`.
    pub name: String,
    pub ty: Type,
    pub access: Access,
    pub mutable: bool,
    pub usable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Owned,
    Reference,
    /// A part of something else: it cannot be moved or captured.
    Part,
}

impl Variable {
    pub fn new(name: impl Into<String>, ty: &Type, access: Access, mutable: bool) -> Self {
        Self { name: name.into(), ty: ty.clone(), access, mutable, usable: true }
    }

    pub fn place(&self) -> String {
        format!("{}{}", if self.access == Access::Reference { "*" } else { "" }, self.name)
    }
}

/// What holds in the body of one function or closure.
#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// Variables before this slot cannot be moved.
    pub first_movable: Slot,
    /// Async code never blocks its thread, so it calls no closure or destructor that might.
    pub is_async: bool,
    /// Statements that leave early from here: `break 'l`, `return`, a panic that is caught.
    pub exits: Vec<String>,
}

/// How a closure or a future is run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    Once,
    Async,
    /// `FnMut`
    InTurn,
    /// `Fn`
    Shared,
}

/// A function that later code may call again.
#[derive(Clone)]
pub struct Helper {
    pub name: String,
    /// Its parameter's type, after `&`, `&mut ` or nothing.
    pub param: Option<(&'static str, Type)>,
    pub returns: Option<Type>,
    pub is_async: bool,
}

#[derive(Default)]
pub struct Writer {
    pub tape: Tape,
    pub items: String,
    pub text: String,
    pub scope: Scope,
    pub helpers: Vec<Helper>,
    /// How many more compound forms the program may have.
    pub fuel: usize,
    names: usize,
}

impl Writer {
    pub fn new(tape: Tape) -> Self {
        Self { tape, ..Self::default() }
    }

    pub fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Whether to write one more compound form.
    pub fn elaborate(&mut self, chance: usize) -> bool {
        let elaborate = self.tape.percent(if self.fuel == 0 { 0 } else { chance });
        self.fuel -= usize::from(elaborate);
        elaborate
    }

    /// Writes something that shrinking may try to remove as a whole.
    pub fn piece<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.tape.choices.len();
        let result = write(self);
        self.tape.pieces.push(start..self.tape.choices.len());
        result
    }

    pub fn item(&mut self, item: &str) {
        self.items.push_str(item);
        self.items.push('\n');
    }

    /// What follows an operation that waits.
    pub fn wait(&self) -> &'static str {
        if self.scope.is_async { ".await" } else { "" }
    }

    /// The weight of a form that async code cannot have.
    pub fn if_blocking(&self, weight: usize) -> usize {
        if self.scope.is_async { 0 } else { weight }
    }

    pub fn variable(&self, slot: Slot) -> Variable {
        self.scope.variables[slot].clone()
    }

    pub fn add(&mut self, variable: Variable) -> Slot {
        self.scope.variables.push(variable);
        self.scope.variables.len() - 1
    }

    /// Writes `let name = value;`.
    pub fn declare(&mut self, ty: &Type, value: &str, mutable: bool) -> Slot {
        let name = self.fresh("v");
        let annotated = *ty == Type::Action || self.tape.percent(20);
        let annotation = if annotated { format!(": {ty}") } else { String::new() };
        emit!(self, "let {}{name}{annotation} = {value};", if mutable { "mut " } else { "" });
        self.add(Variable::new(name, ty, Access::Owned, mutable))
    }

    /// Computes a value now, under a name that nothing else will use.
    pub fn temporary(&mut self, value: &str) -> String {
        let name = self.fresh("t");
        emit!(self, "let {name} = {value};");
        name
    }

    pub fn find(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Slot> {
        let slots = self.scope.variables.iter().enumerate().rev();
        let slots: Vec<_> =
            slots.filter(|(_, v)| v.usable && fits(v)).map(|(slot, _)| slot).collect();
        (!slots.is_empty()).then(|| self.tape.pick(&slots))
    }

    /// The variable's value: a copy, or at times the variable itself, which is then gone.
    pub fn by_value(&mut self, slot: Slot) -> String {
        let Variable { name, ty, access, .. } = self.variable(slot);
        if access == Access::Owned && ty.is_handle() {
            return name;
        }
        if access == Access::Owned && slot >= self.scope.first_movable && self.tape.percent(35) {
            self.scope.variables[slot].usable = false;
            return name;
        }
        format!("{name}.clone()")
    }

    /// The text of a nested block, whose variables end with it.
    pub fn nested(&mut self, write: impl FnOnce(&mut Self)) -> String {
        let outer = std::mem::take(&mut self.text);
        let (variables, exits) = (self.scope.variables.len(), self.scope.exits.len());
        let first_movable = self.scope.first_movable;
        write(self);
        self.scope.variables.truncate(variables);
        self.scope.exits.truncate(exits);
        self.scope.first_movable = first_movable;
        format!("{{\n{}}}", std::mem::replace(&mut self.text, outer))
    }

    /// A nested block that may run many times.
    pub fn repeated(&mut self, write: impl FnOnce(&mut Self)) -> String {
        self.nested(|this| {
            this.scope.first_movable = this.scope.variables.len();
            write(this);
        })
    }

    /// Writes with a variable out of reach, as something borrows it.
    pub fn hiding<T>(&mut self, slot: Slot, write: impl FnOnce(&mut Self) -> T) -> T {
        let usable = std::mem::replace(&mut self.scope.variables[slot].usable, false);
        let result = write(self);
        self.scope.variables[slot].usable = usable;
        result
    }

    /// The body of a function or a closure that sees only `variables`.
    pub fn body(
        &mut self,
        variables: Vec<Variable>,
        calls: Calls,
        write: impl FnOnce(&mut Self),
    ) -> String {
        let once = matches!(calls, Calls::Once | Calls::Async);
        let first_movable = if once { 0 } else { variables.len() };
        let is_async = calls == Calls::Async;
        let mut scope = Scope { variables, first_movable, is_async, exits: Vec::new() };
        for variable in &mut scope.variables {
            variable.mutable &= calls != Calls::Shared;
        }
        let outer = std::mem::replace(&mut self.scope, scope);
        let body = self.nested(write);
        self.scope = outer;
        body
    }

    /// The body of a closure that borrows what is around it. Slots keep their meaning.
    pub fn borrowing(&mut self, calls: Calls, write: impl FnOnce(&mut Self)) -> String {
        self.body(self.scope.variables.clone(), calls, write)
    }

    /// The body of a `move` closure or future, which has the focus in slot 0 and maybe one more.
    pub fn moving(
        &mut self,
        focus: Slot,
        calls: Calls,
        write: impl FnOnce(&mut Self, Slot),
    ) -> String {
        let mut captured = vec![self.capture(focus)];
        if self.tape.percent(20)
            && let Some(other) = self.hiding(focus, |this| this.find(|_| true))
        {
            captured.push(self.capture(other));
        }
        self.body(captured, calls, |this| write(this, 0))
    }

    fn capture(&mut self, slot: Slot) -> Variable {
        let variable = self.variable(slot);
        if !variable.usable {
            return variable;
        }
        let value = self.by_value(slot);
        if value == variable.name {
            return variable;
        }
        let name = self.fresh("v");
        emit!(self, "let mut {name} = {value};");
        Variable::new(name, &variable.ty, Access::Owned, true)
    }
}
