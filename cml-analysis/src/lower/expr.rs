//! Lowers expressions to values and places.

use super::builder::{Lowerer, Role};
use super::member_name;
use crate::anf::*;
use crate::rewrites::Address;
use crate::syntax::bare;
use crate::syntax::macros::opened;
use quote::ToTokens;
use syn::UnOp;

impl<'ast> Lowerer<'ast> {
    pub fn value(&mut self, expr: &'ast syn::Expr) -> VarId {
        self.value_as(expr, &Ty::Unknown)
    }

    /// Sets the result of a branch, dropping the branch's temporaries first.
    pub fn value_into(&mut self, result: VarId, expr: &'ast syn::Expr, expected: &Ty) {
        let value = self.scoped(|this, _| this.value_as(expr, expected));
        self.set(result, value);
    }

    fn note_array(&mut self, brackets: &syn::Expr, length: usize) {
        if !matches!(self.role(brackets), Some(Role::Vector)) {
            self.program.longest_array = self.program.longest_array.max(length);
        }
    }

    /// `expected` is the type that the context declares, which is all that `collect()` has to go by.
    pub fn value_as(&mut self, expr: &'ast syn::Expr, expected: &Ty) -> VarId {
        use syn::Expr as E;
        let expr = self.in_place_of(expr);
        match expr {
            E::Lit(lit) => self.literal(literal(&lit.lit)),
            E::Path(path) => self.path_value(expr, path, expected),
            E::Field(_) | E::Index(_) | E::Unary(syn::ExprUnary { op: UnOp::Deref(_), .. }) => {
                let place = self.place(expr);
                self.bind(Expr::Read(place))
            }
            E::Reference(reference) => {
                let place = self.place_as(&reference.expr, expected.pointee());
                self.borrow(place, reference.mutability.is_some())
            }
            E::RawAddr(address) => {
                let place = self.place(&address.expr);
                let reference = self.borrow(place, true);
                self.outside_call("a raw pointer", vec![reference])
            }
            E::Unary(unary) => {
                let operator =
                    if matches!(unary.op, UnOp::Not(_)) { Operator::Not } else { Operator::Neg };
                let operand = self.value(&unary.expr);
                self.bind(Expr::Operator(operator, vec![operand]))
            }
            E::Cast(cast) => self.cast_expr(cast),
            E::Binary(binary) => self.binary(binary),
            // As in `let _ = x;`, a place is not moved from.
            E::Assign(assign)
                if matches!(bare(&assign.left), E::Infer(_))
                    && matches!(bare(&assign.right), E::Path(_) | E::Field(_)) =>
            {
                self.place(&assign.right);
                self.literal(Literal::Unit)
            }
            E::Assign(assign) => {
                let declared = self.declared_type(&assign.left);
                let value = self.value_as(&assign.right, &declared);
                self.assign(&assign.left, value);
                self.literal(Literal::Unit)
            }
            E::Tuple(tuple) if tuple.elems.is_empty() => self.literal(Literal::Unit),
            E::Tuple(tuple) => self.tuple(tuple, expected),
            E::Array(array) => {
                self.note_array(expr, array.elems.len());
                let items =
                    self.arguments(&array.elems, &mut std::iter::repeat(element_type(expected)));
                self.bind(Expr::List(items))
            }
            E::Repeat(repeat) => {
                self.note_array(expr, usize::MAX);
                let (item, count) =
                    (self.value_as(&repeat.expr, &element_type(expected)), self.value(&repeat.len));
                self.bind(Expr::Repeat { item, count })
            }
            E::Range(range) => {
                let (start, end) = (
                    range.start.as_ref().map(|e| self.value(e)),
                    range.end.as_ref().map(|e| self.value(e)),
                );
                self.bind(Expr::Range {
                    start,
                    end,
                    inclusive: matches!(range.limits, syn::RangeLimits::Closed(_)),
                })
            }
            E::Struct(record) => self.record(record),
            E::Call(call) => match opened(expr) {
                Some((mac, args)) => self.opened_macro(mac, args, expected),
                None => self.call(expr, call, expected),
            },
            E::MethodCall(call) => self.method_call(expr, call, expected),
            E::Macro(call) => self.closed_macro(expr, &call.mac),
            E::Closure(closure) => self.closure(expr, closure),
            E::Async(block) => {
                self.at(block.async_token.span);
                self.future(Some(expr), block.capture.is_some(), |this| {
                    this.block(&block.block, &Ty::Unknown)
                })
            }
            E::Await(wait) => self.await_expr(expr, wait),
            E::Block(block) if block.label.is_some() => self.labelled_block(block, expected),
            E::Block(syn::ExprBlock { block, .. })
            | E::Unsafe(syn::ExprUnsafe { block, .. })
            | E::Const(syn::ExprConst { block, .. }) => self.block(block, expected),
            E::If(branch) => self.if_else(branch, expected),
            E::Match(choice) => self
                .as_select(expr, choice, expected)
                .unwrap_or_else(|| self.match_arms(choice, expected)),
            E::Loop(_) | E::While(_) | E::ForLoop(_) => self.loop_expr(expr),
            E::Try(attempt) => self.question_mark(attempt),
            E::Break(exit) => self.diverge(|this| this.break_expr(exit)),
            E::Continue(next) => self.diverge(|this| this.continue_expr(next)),
            E::Return(exit) => self.diverge(|this| this.return_expr(exit)),
            _ => self.hand_over_mentions(expr.to_token_stream(), "unknown syntax"),
        }
    }

    /// The value of an exit, which no run computes.
    fn diverge(&mut self, exit: impl FnOnce(&mut Self)) -> VarId {
        exit(self);
        self.literal(Literal::Unit)
    }

    pub fn place(&mut self, expr: &'ast syn::Expr) -> Place {
        self.place_as(expr, &Ty::Unknown)
    }

    /// Any other expression is computed into a temporary, which lives to the end of its scope.
    pub fn place_as(&mut self, expr: &'ast syn::Expr, expected: &Ty) -> Place {
        let (mut base, projection) = match self.in_place_of(expr) {
            syn::Expr::Field(access) => (
                self.place(&access.base),
                Projection::Field(Field::Member(member_name(&access.member))),
            ),
            syn::Expr::Unary(syn::ExprUnary { op: UnOp::Deref(_), expr, .. }) => {
                (self.place(expr), Projection::Deref)
            }
            syn::Expr::Index(access) => {
                let (base, index) = (self.place(&access.expr), self.value(&access.index));
                (
                    base,
                    if matches!(bare(&access.index), syn::Expr::Range(_)) {
                        Projection::Slice
                    } else {
                        Projection::Index(index)
                    },
                )
            }
            other => {
                if let Some(var) = self.variable_named(other) {
                    return Place::var(var);
                }
                let value = self.value_as(other, expected);
                let Some(&owner) = self.extended.get(&Address::of(other)) else {
                    return self.keep(value);
                };
                self.frame.owners[owner].push(value);
                return Place::var(value);
            }
        };
        base.path.push(projection);
        base
    }
}

fn element_type(collection: &Ty) -> Ty {
    match collection {
        Ty::Collection(_, element) => (**element).clone(),
        _ => Ty::Unknown,
    }
}

pub(super) fn literal(lit: &syn::Lit) -> Literal {
    match lit {
        syn::Lit::Bool(flag) => Literal::Bool(flag.value),
        syn::Lit::Int(number) if !number.suffix().starts_with('f') => {
            number.base10_parse().map_or(Literal::Data, Literal::Int)
        }
        syn::Lit::Str(text) => Literal::Text(text.value().into()),
        syn::Lit::Char(letter) => Literal::Text(letter.value().to_string().into()),
        _ => Literal::Data,
    }
}
