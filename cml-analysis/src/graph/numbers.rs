//! Reads an index as a symbol plus an offset, which is all the arithmetic that the graph knows.
//! It takes sums not to overflow.

use super::builder::Builder;
use super::definitions::MAX_DEPTH;
use crate::anf::{Callee, Expr, FnId, FnKind, Literal, Name, Operator, VarId};

#[derive(Clone, PartialEq)]
pub(super) struct Number {
    pub symbol: Option<Symbol>,
    pub offset: i128,
}

/// A number that is not known, but is the same wherever the symbol stands.
#[derive(Clone, PartialEq)]
pub(super) enum Symbol {
    /// Until the variable is defined again.
    Var(VarId),
    /// One of the block's constants, by its initialiser.
    Constant(FnId),
    /// A constant from outside the block, by its path.
    Outside(Name),
    /// The length of the collection that is indexed.
    Length,
}

impl Number {
    /// A symbol is part of an index, so it is not negative.
    pub fn is_below(&self, other: &Self) -> bool {
        self.offset < other.offset && (self.symbol == other.symbol || self.symbol.is_none())
    }

    pub fn plus(self, offset: i128) -> Option<Self> {
        Some(Self { offset: self.offset.checked_add(offset)?, ..self })
    }

    pub fn var(&self) -> Option<VarId> {
        match self.symbol {
            Some(Symbol::Var(var)) => Some(var),
            _ => None,
        }
    }
}

impl Builder<'_> {
    /// The number in a variable, as an index into `collection`.
    pub(super) fn number(&self, mut var: VarId, collection: VarId) -> Option<Number> {
        let mut offset = 0_i128;
        for _ in 0..MAX_DEPTH {
            var = self.source(var);
            if let Some(literal) = self.integer(var) {
                return Number { symbol: None, offset }.plus(literal);
            }
            let Some((operand, step)) = self.stepped(var) else { break };
            (var, offset) = (operand, offset.checked_add(step)?);
        }
        Some(Number { symbol: Some(self.symbol(var, collection)?), offset })
    }

    pub(super) fn integer(&self, var: VarId) -> Option<i128> {
        match self.steady_definition(self.source(var))? {
            Expr::Literal(Literal::Int(number)) => Some(*number),
            _ => None,
        }
    }

    /// `operand + step`, for a literal step.
    fn stepped(&self, var: VarId) -> Option<(VarId, i128)> {
        match self.steady_definition(var)? {
            Expr::Operator(Operator::Add, sides) => Some((sides[0], self.integer(sides[1])?)),
            Expr::Operator(Operator::Sub, sides) => Some((sides[0], -self.integer(sides[1])?)),
            _ => None,
        }
    }

    fn symbol(&self, var: VarId, collection: VarId) -> Option<Symbol> {
        Some(match self.steady_definition(var) {
            Some(&Expr::Call(Callee::Function(function), _))
                if self.program.functions[function].kind == FnKind::Constant =>
            {
                Symbol::Constant(function)
            }
            Some(Expr::Outside(path, _)) if names_one_constant(path) => {
                Symbol::Outside(path.clone())
            }
            Some(Expr::Call(Callee::Method(place, name), _))
                if &**name == "len"
                    && place.as_var() == Some(collection)
                    && self.is_frozen(collection) =>
            {
                Symbol::Length
            }
            _ => self.is_steady(var).then_some(Symbol::Var(var))?,
        })
    }
}

/// Other outside values have names too: the results of macros and of `sum`, and paths with types.
fn names_one_constant(path: &str) -> bool {
    let name = path.rsplit(':').next().unwrap_or(path);
    name.starts_with(char::is_uppercase) && !path.contains(['!', '<'])
}
