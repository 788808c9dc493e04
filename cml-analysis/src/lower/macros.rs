//! Lowers macro calls. What an unknown macro is given, it may use in any way.

use super::builder::{Lowerer, Role};
use super::call::{name_span, path_text};
use super::names::{Def, Namespace};
use crate::anf::*;
use crate::language;
use crate::rewrites::Rewrite;
use crate::syntax::macros::{Arguments, MacroKind};
use crate::syntax::{as_ident, bare, each_leaf};
use proc_macro2::{TokenStream, TokenTree};
use std::collections::BTreeSet;

impl<'ast> Lowerer<'ast> {
    pub fn opened_macro(
        &mut self,
        mac: &'ast syn::Macro,
        args: &'ast Arguments,
        expected: &Ty,
    ) -> VarId {
        let (kind, span) = (self.macros.kind(mac), name_span(&mac.path));
        self.at(span);
        let list: Vec<&'ast syn::Expr> = args.iter().collect();
        match (kind, &list[..]) {
            (MacroKind::Matches, [inner]) => return self.value_as(inner, expected),
            (MacroKind::Vec, [inner]) => {
                self.cast(inner, Role::Vector);
                return self.value_as(inner, expected);
            }
            (MacroKind::Identity, [inner]) => {
                self.cast(inner, Role::Kept);
                let value = self.value_as(inner, expected);
                return self.bind(Expr::Call(Callee::Std(StdFn::Wrap), vec![value]));
            }
            (MacroKind::Format { prints: false, .. }, _) => return self.format(&list, false),
            (MacroKind::Format { optional, .. }, _) => {
                self.optionally(optional, |this| _ = this.format(&list, true))
            }
            (MacroKind::Write, [sink, rest @ ..]) => {
                let (sink, text) = (self.place(sink), self.format(rest, false));
                self.at(span);
                return self.bind(Expr::Call(Callee::Method(sink, "write_fmt".into()), vec![text]));
            }
            (MacroKind::Panic, _) => self.panic(&list),
            (MacroKind::Assert { debug }, [condition, message @ ..]) => {
                self.assertion(debug, message, |this| this.value(condition))
            }
            (MacroKind::AssertEq { equal, debug }, [left, right, message @ ..]) => {
                self.assertion(debug, message, |this| {
                    let operands = vec![this.inspected(left), this.inspected(right)];
                    this.bind(Expr::Operator(
                        if equal { Operator::Eq } else { Operator::Ne },
                        operands,
                    ))
                })
            }
            _ => return self.unknown_macro(mac, &list),
        }
        self.literal(Literal::Unit)
    }

    pub fn closed_macro(&mut self, expr: &'ast syn::Expr, mac: &'ast syn::Macro) -> VarId {
        self.at(name_span(&mac.path));
        match self.macros.kind(mac) {
            MacroKind::Constant if mac.path.is_ident("option_env") => {
                self.bind(Expr::Outside("option_env!".into(), Ty::Unknown))
            }
            MacroKind::Constant => self.literal(Literal::Data),
            MacroKind::Nested => self.unknown_macro(mac, &[]),
            _ => {
                let in_scope = |name: &&str| {
                    let def = self.items.names.resolve_names(
                        self.scope,
                        &[(*name).into()],
                        Namespace::Value,
                    );
                    !self.is_local(name) && matches!(def, Def::External(path) if path[0] == "cml")
                };
                let functions =
                    language::FUNCTIONS.iter().map(|(name, ..)| *name).filter(in_scope).collect();
                self.rewrite(expr, Rewrite::Tokens { functions, is_async: self.frame.is_async });
                self.unknown_macro(mac, &[])
            }
        }
    }

    fn format(&mut self, args: &[&'ast syn::Expr], prints: bool) -> VarId {
        let mut values = Vec::new();
        for &arg in args {
            match bare(arg) {
                syn::Expr::Assign(named) => values.push(self.inspected(&named.right)),
                syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => {
                    for name in captured_names(&text.value()) {
                        values.extend(
                            self.local(&name).map(|var| self.borrow(Place::var(var), false)),
                        );
                    }
                }
                other => values.push(self.inspected(other)),
            }
        }
        self.bind(Expr::Call(Callee::Std(StdFn::Format { prints }), values))
    }

    fn panic(&mut self, message: &[&'ast syn::Expr]) {
        let loc = self.here;
        self.format(message, false);
        self.here = loc;
        self.emit(StmtKind::Panic);
    }

    fn assertion(
        &mut self,
        debug: bool,
        message: &[&'ast syn::Expr],
        condition: impl FnOnce(&mut Self) -> VarId,
    ) {
        let loc = self.here;
        self.optionally(debug, |this| {
            let condition = condition(this);
            this.here = loc;
            let otherwise = this.nested(|this| this.scoped(|this, _| this.panic(message)));
            this.emit(StmtKind::If { condition, then: Vec::new(), otherwise });
        });
    }

    fn unknown_macro(&mut self, mac: &'ast syn::Macro, args: &[&'ast syn::Expr]) -> VarId {
        let (name, loc) = (format!("{}!", path_text(&mac.path)), self.here);
        if self.macros.kind(mac) == (MacroKind::Unknown { local: true }) {
            self.program.open.get_or_insert(loc);
        }
        // The arguments are lowered so that their operations are rewritten. A bare name is left
        // as it is: the macro may need it to be one.
        let body = self.nested(|this| {
            for &arg in args.iter().filter(|arg| as_ident(arg).is_none()) {
                this.optionally(true, |this| {
                    this.cast(arg, Role::Kept);
                    let value = this.value(arg);
                    this.here = loc;
                    this.outside_call(&name, vec![value]);
                });
            }
        });
        self.here = loc;
        if !body.is_empty() {
            self.emit(StmtKind::Foreign { unless_std: None, body });
        }
        let result = self.hand_over_mentions(mac.tokens.clone(), &name);
        self.hidden_exits();
        result
    }

    /// A macro can hold a `break`, a `continue` or a `return`.
    fn hidden_exits(&mut self) {
        for target in self.frame.targets.clone() {
            self.optionally(true, |this| {
                this.emit(StmtKind::Let(target.result, Expr::Outside("_".into(), Ty::Unknown)));
                this.maybe_break(target.exit);
                target.repeat.into_iter().for_each(|label| this.emit(StmtKind::Continue(label)));
            });
        }
        self.optionally(true, |this| {
            let unknown = this.bind(Expr::Outside("_".into(), Ty::Unknown));
            this.return_value(unknown);
        });
    }

    /// Gives unknown code every variable and function that the tokens name.
    pub fn hand_over_mentions(&mut self, tokens: TokenStream, to: &str) -> VarId {
        let mut names = BTreeSet::new();
        each_leaf(tokens, &mut |leaf| match leaf {
            TokenTree::Literal(text) => names.extend(captured_names(&text.to_string())),
            word => names.extend([word.to_string(), word.to_string().replace("r#", "")]),
        });
        let body = self.nested(|this| {
            let mut values = Vec::new();
            for name in &names {
                values.extend(this.local(name).map(|var| this.borrow(Place::var(var), true)));
                values.extend(this.items_named(name).into_iter().map(|expr| this.bind(expr)));
            }
            if !values.is_empty() {
                this.outside_call(to, values);
            }
        });
        if !body.is_empty() {
            self.emit(StmtKind::Foreign { unless_std: None, body });
        }
        self.bind(Expr::Outside(to.into(), Ty::Unknown))
    }

    /// A type that is named is opened, as the code can build it and call its functions.
    fn items_named(&mut self, name: &str) -> Vec<Expr> {
        let names = &self.items.names;
        match names.unalias(names.resolve_names(self.scope, &[name.into()], Namespace::Type)) {
            Def::Type(id) | Def::Variant(id, _) => self.program.types[id].open = true,
            _ => {}
        }
        self.items
            .functions_named
            .get(name)
            .into_iter()
            .flatten()
            .map(|&function| Expr::Function(function))
            .collect()
    }
}

/// The names that a format string may capture: `{name}`, `{name:?}`, `{:width$}`.
fn captured_names(text: &str) -> Vec<String> {
    let holes = text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let words = holes
        .flat_map(|hole| hole.split(|letter: char| !(letter.is_alphanumeric() || letter == '_')));
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}
