//! What a generated loop may do with its variables: what has been moved, and what is borrowed.

use super::generator::{GROUPS, Generator};

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Number,
    Text,
    Slice,
    Token,
    Exclusive,
    Pair,
    Maybe,
    Closure,
}

#[derive(Clone)]
pub struct Local {
    pub name: String,
    ty: Type,
    is_mutable: bool,
    /// How many inner loops are around its declaration. Inside more, it cannot be moved.
    depth: usize,
    /// The names that it borrows from.
    lenders: Vec<String>,
    pub is_usable: bool,
}

impl Generator {
    pub fn declare_as(&mut self, name: String, ty: Type, is_mutable: bool, lenders: Vec<String>) {
        self.locals.push(Local {
            name,
            ty,
            is_mutable,
            depth: self.depth,
            lenders,
            is_usable: true,
        });
    }

    /// Few names, so that many are shadowed.
    pub fn declare(&mut self, ty: Type, is_mutable: bool, lenders: Vec<String>) -> String {
        let name = char::from(self.random.u8(b'a'..=b'h')).to_string();
        self.declare_as(name.clone(), ty, is_mutable, lenders);
        format!("{}{name}", if is_mutable { "mut " } else { "" })
    }

    /// Ends the borrows of `name`, unless one would be needed again by an inner loop's next turn.
    fn release(&mut self, name: &str, exclusive_only: bool) -> bool {
        let borrows = |local: &Local| {
            local.lenders.iter().any(|lender| lender == name)
                && (!exclusive_only || local.ty == Type::Exclusive)
        };
        let can = self
            .locals
            .iter()
            .filter(|local| borrows(local))
            .all(|local| local.depth == self.depth);
        if can {
            self.locals
                .iter_mut()
                .filter(|local| borrows(local))
                .for_each(|local| local.is_usable = false);
        }
        can
    }

    fn pick(&mut self, ty: Type) -> Option<usize> {
        let is_visible = |at: usize| {
            self.locals[at + 1..].iter().all(|later| later.name != self.locals[at].name)
        };
        let fits =
            |&at: &usize| self.locals[at].ty == ty && self.locals[at].is_usable && is_visible(at);
        let candidates: Vec<_> = (0..self.locals.len()).filter(fits).collect();
        self.random.choice(candidates)
    }

    pub fn read(&mut self, ty: Type) -> Option<String> {
        let name = self.pick(ty).map(|at| self.locals[at].name.clone())?;
        self.release(&name, true).then_some(name)
    }

    pub fn write(&mut self, ty: Type) -> Option<String> {
        let local = self.pick(ty).map(|at| self.locals[at].clone())?;
        (local.is_mutable && self.release(&local.name, false)).then_some(local.name)
    }

    pub fn take(&mut self, ty: Type) -> Option<String> {
        let at = self.pick(ty).filter(|&at| self.locals[at].depth == self.depth)?;
        let name = self.locals[at].name.clone();
        self.release(&name, false).then(|| self.locals[at].is_usable = false).map(|()| name)
    }

    /// One of the state variables whose names start with `kind`, free to be changed.
    pub fn state(&mut self, kind: char) -> Option<String> {
        let group =
            if self.random.u8(0..12) == 0 { self.random.usize(0..GROUPS) } else { self.focus };
        let name = format!("{kind}{group}");
        self.release(&name, false).then_some(name)
    }

    pub fn counter(&mut self) -> Option<String> {
        let kind = if self.random.bool() { 'n' } else { 'm' };
        self.state(kind)
    }
}
