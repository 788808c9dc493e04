//! Lowers expressions to values and places.

use super::attributes::conditional;
use super::builder::{Lowerer, Role};
use super::member_name;
use super::names::{Def, Namespace};
use super::pattern::field_of;
use crate::anf::*;
use crate::rewrites::Rewrite;
use crate::syntax::macros::{MacroKind, opened};
use crate::syntax::select::Select;
use crate::syntax::{as_ident, bare};
use proc_macro2::Span;
use quote::ToTokens;
use syn::{BinOp, UnOp};

impl<'ast> Lowerer<'ast> {
    pub fn value(&mut self, expr: &'ast syn::Expr) -> VarId {
        self.value_as(expr, &Ty::Unknown)
    }

    /// Sets the result of a branch, dropping the branch's temporaries first.
    pub fn value_into(&mut self, result: VarId, expr: &'ast syn::Expr, expected: &Ty) {
        let value = self.scoped(|this, _| this.value_as(expr, expected));
        self.set(result, value);
    }

    /// `expected` is the type that the context declares, which is all that `collect()` has to go by.
    pub fn value_as(&mut self, expr: &'ast syn::Expr, expected: &Ty) -> VarId {
        use syn::Expr as E;
        let expr = bare(expr);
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
                let items =
                    self.arguments(&array.elems, &mut std::iter::repeat(element_type(expected)));
                self.bind(Expr::List(items))
            }
            E::Repeat(repeat) => {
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
            E::Await(wait) => self.await_expr(wait),
            E::Block(block) if block.label.is_some() => self.labelled_block(block, expected),
            E::Block(syn::ExprBlock { block, .. })
            | E::Unsafe(syn::ExprUnsafe { block, .. })
            | E::Const(syn::ExprConst { block, .. }) => self.block(block, expected),
            E::If(branch) => self.if_else(branch, expected),
            E::Match(choice) => match (
                opened(&choice.expr).map(|(mac, _)| self.macros.kind(mac)),
                Select::view(choice),
            ) {
                (Some(MacroKind::Select), Some(select)) => {
                    self.select(expr, choice.match_token.span, &select, expected)
                }
                (Some(MacroKind::TokioSelect), Some(select)) => {
                    self.tokio_select(expr, choice.match_token.span, &select, expected)
                }
                _ => self.match_arms(choice, expected),
            },
            E::Loop(_) | E::While(_) | E::ForLoop(_) => self.loop_expr(expr),
            E::Try(attempt) => self.question_mark(attempt),
            E::Break(_) | E::Continue(_) | E::Return(_) => {
                match expr {
                    E::Break(exit) => self.break_expr(exit),
                    E::Continue(next) => self.continue_expr(next),
                    E::Return(exit) => self.return_expr(exit),
                    _ => {}
                }
                self.literal(Literal::Unit)
            }
            _ => self.hand_over_mentions(expr.to_token_stream(), "unknown syntax"),
        }
    }

    pub fn place(&mut self, expr: &'ast syn::Expr) -> Place {
        self.place_as(expr, &Ty::Unknown)
    }

    /// Any other expression is computed into a temporary, which lives to the end of its scope.
    pub fn place_as(&mut self, expr: &'ast syn::Expr, expected: &Ty) -> Place {
        let (mut base, projection) = match bare(expr) {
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
                return self.keep(value);
            }
        };
        base.path.push(projection);
        base
    }

    /// The variable that the expression names, in the block or around it.
    pub fn variable_named(&mut self, expr: &syn::Expr) -> Option<VarId> {
        let ident = as_ident(expr)?;
        let name = ident.to_string();
        self.check_hygiene(ident);
        self.local(&name).or_else(|| {
            let outside = match self.items.names.resolve_names(
                self.scope,
                std::slice::from_ref(&name),
                Namespace::Value,
            ) {
                Def::External(path) => path.len() == 1 || path[0] == "cml" || name == "self",
                _ => name == "self",
            };
            outside.then(|| self.outer_variable(ident))?
        })
    }

    /// In a block that another macro wrote, one name can mean several variables, and stable Rust
    /// cannot say which. If a name and its variable differ in origin, all of that name escape.
    fn check_hygiene(&mut self, ident: &syn::Ident) {
        // The compiler prints a span's context first: `#4 bytes(..)`.
        let context =
            |span: Span| format!("{span:?}").split_once(' ').map(|(context, _)| context.to_owned());
        let name = ident.to_string();
        let Some(var) = self.local(&name) else { return };
        if context(ident.span()) != context(self.program.spans[self.program.vars[var].loc]) {
            self.program.confusable.push(name.into());
        }
    }

    fn declared_type(&mut self, target: &syn::Expr) -> Ty {
        as_ident(target)
            .and_then(|name| self.local(&name.to_string()))
            .map(|var| self.program.vars[var].ty.clone())
            .unwrap_or_default()
    }

    fn path_value(
        &mut self,
        expr: &'ast syn::Expr,
        path: &'ast syn::ExprPath,
        expected: &Ty,
    ) -> VarId {
        let loc = self.at(super::call::name_span(&path.path));
        let Some(var) = self.variable_named(expr) else { return self.item_value(path) };
        // Where a reference is expected, this is a reference already, and Rust reborrows it.
        if !matches!(expected, Ty::Pointer(..)) {
            self.rewrite(expr, Rewrite::Variable(loc));
            self.rewrites.hints.moves.insert(loc, var);
        }
        if expected.is_handle() {
            self.rewrites.hints.handles.insert(var);
        }
        if self.frame.inline.as_ref().is_some_and(|(_, first)| var < *first) {
            self.rewrites.hints.in_closure.insert((loc, var));
        }
        self.bind(Expr::Read(Place::var(var)))
    }

    fn cast_expr(&mut self, cast: &'ast syn::ExprCast) -> VarId {
        let value = self.value(&cast.expr);
        match self.items.names.ty(self.scope, &cast.ty) {
            // An unsizing cast keeps the value.
            Ty::Pointer(..) => value,
            ty => {
                let name = cast.ty.to_token_stream().to_string();
                let to_integer = ty == Ty::Data && name.starts_with(['i', 'u']);
                let wide = to_integer && matches!(&name[1..], "32" | "64" | "128" | "size");
                self.bind(Expr::Operator(Operator::Cast { to_integer, wide }, vec![value]))
            }
        }
    }

    /// An operand that is compared or formatted, and so only borrowed.
    pub fn inspected(&mut self, expr: &'ast syn::Expr) -> VarId {
        if let syn::Expr::Lit(lit) = bare(expr) {
            return self.literal(literal(&lit.lit));
        }
        let place = self.place(expr);
        self.borrow(place, false)
    }

    fn binary(&mut self, binary: &'ast syn::ExprBinary) -> VarId {
        let (operator, assigns) = match binary.op {
            BinOp::And(_) => return self.short_circuit(binary, true),
            BinOp::Or(_) => return self.short_circuit(binary, false),
            op => operator(op),
        };
        if assigns {
            let (right, place) = (self.value(&binary.right), self.place(&binary.left));
            let left = self.borrow(place.clone(), true);
            let result = self.bind(Expr::Operator(operator, vec![left, right]));
            self.emit(StmtKind::Assign(place, result));
            return self.literal(Literal::Unit);
        }
        let operands = [&binary.left, &binary.right]
            .map(|side| if operator.compares() { self.inspected(side) } else { self.value(side) });
        self.bind(Expr::Operator(operator, operands.to_vec()))
    }

    fn assign(&mut self, target: &'ast syn::Expr, value: VarId) {
        let parts: Vec<&'ast syn::Expr> = match bare(target) {
            syn::Expr::Infer(_) | syn::Expr::Range(_) => return self.emit(StmtKind::Drop(value)),
            syn::Expr::Tuple(tuple)
                if !tuple.elems.iter().any(|part| matches!(part, syn::Expr::Range(_))) =>
            {
                let whole = self.keep(value);
                for (index, part) in (0..).zip(&tuple.elems) {
                    let value = self.bind(Expr::Read(whole.project(Projection::Tuple(index))));
                    self.assign(part, value);
                }
                return;
            }
            syn::Expr::Tuple(syn::ExprTuple { elems, .. })
            | syn::Expr::Array(syn::ExprArray { elems, .. }) => elems.iter().collect(),
            syn::Expr::Call(call) if opened(bare(target)).is_none() => call.args.iter().collect(),
            syn::Expr::Struct(record) => record.fields.iter().map(|field| &field.expr).collect(),
            _ => {
                let mut place = self.place(target);
                // What is stored in an outer variable or a static is seen outside the block.
                if place.as_var().is_some_and(|var| {
                    self.rewrites.hints.outer_variables.contains(&var)
                        || self.program.vars[var].name.is_none()
                }) {
                    place.path.push(Projection::Deref);
                }
                return self.emit(StmtKind::Assign(place, value));
            }
        };
        self.outside_call("a destructuring assignment", vec![value]);
        for part in parts {
            let unknown = self.bind(Expr::Outside("_".into(), Ty::Unknown));
            self.assign(part, unknown);
        }
    }

    fn tuple(&mut self, tuple: &'ast syn::ExprTuple, expected: &Ty) -> VarId {
        let types: &[Ty] = if let Ty::Tuple(types) = expected { types } else { &[] };
        let parts = self.arguments(&tuple.elems, &mut types.iter().cloned());
        self.construct(Constructor::Tuple, parts)
    }

    pub fn construct(&mut self, constructor: Constructor, parts: Vec<VarId>) -> VarId {
        let fields = parts
            .into_iter()
            .enumerate()
            .map(|(index, var)| (field_of(constructor, index.to_string().into()), var));
        self.bind(Expr::Construct(constructor, fields.collect()))
    }

    fn record(&mut self, record: &'ast syn::ExprStruct) -> VarId {
        let constructor =
            self.constructor(&record.path, Namespace::Type).filter(|_| record.qself.is_none());
        let known = constructor.unwrap_or(Constructor::Tuple);
        let mut fields = Vec::new();
        for part in &record.fields {
            let name = member_name(&part.member);
            let is_closure =
                matches!(bare(&part.expr), syn::Expr::Closure(_) | syn::Expr::Async(_));
            self.cast(
                &part.expr,
                if is_closure { Role::Outlives } else { Role::Named(name.clone()) },
            );
            let field = field_of(known, name);
            let value = match conditional(&part.attrs) {
                true => self.conditional_part(&part.expr, true),
                false => self.value_as(&part.expr, &self.field_type(known, &field)),
            };
            fields.push((field, value));
        }
        let (Some(rest), Constructor::Struct(id)) = (&record.rest, known) else {
            if constructor.is_some() {
                return self.bind(Expr::Construct(known, fields));
            }
            let mut parts: Vec<VarId> = fields.into_iter().map(|(_, var)| var).collect();
            parts.extend(record.rest.as_ref().map(|rest| self.value(rest)));
            self.at(super::call::name_span(&record.path));
            return self.outside_call(&super::call::path_text(&record.path), parts);
        };
        let base = self.place_as(rest, &Ty::Named(id));
        let declared: Vec<Field> =
            self.program.types[id].fields.iter().map(|def| def.field.clone()).collect();
        for field in declared {
            if !fields.iter().any(|(given, _)| *given == field) {
                let value = self.bind(Expr::Read(base.project(Projection::Field(field.clone()))));
                fields.push((field, value));
            }
        }
        self.bind(Expr::Construct(known, fields))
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

/// The operator, and whether it assigns its result.
fn operator(op: BinOp) -> (Operator, bool) {
    match op {
        BinOp::Add(_) => (Operator::Add, false),
        BinOp::Sub(_) => (Operator::Sub, false),
        BinOp::Mul(_) => (Operator::Mul, false),
        BinOp::Div(_) => (Operator::Div, false),
        BinOp::Rem(_) => (Operator::Rem, false),
        BinOp::Eq(_) => (Operator::Eq, false),
        BinOp::Ne(_) => (Operator::Ne, false),
        BinOp::Lt(_) => (Operator::Lt, false),
        BinOp::Le(_) => (Operator::Le, false),
        BinOp::Gt(_) => (Operator::Gt, false),
        BinOp::Ge(_) => (Operator::Ge, false),
        BinOp::AddAssign(_) => (Operator::Add, true),
        BinOp::SubAssign(_) => (Operator::Sub, true),
        BinOp::MulAssign(_) => (Operator::Mul, true),
        BinOp::DivAssign(_) => (Operator::Div, true),
        BinOp::RemAssign(_) => (Operator::Rem, true),
        BinOp::BitXor(_) | BinOp::BitAnd(_) | BinOp::BitOr(_) | BinOp::Shl(_) | BinOp::Shr(_) => {
            (Operator::Bits, false)
        }
        _ => (Operator::Bits, true),
    }
}
