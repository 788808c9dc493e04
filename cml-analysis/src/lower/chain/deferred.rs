//! A lazy iterator in a variable: `let squares = numbers.map(..); for square in squares { .. }`.
//!
//! If the next statement starts by using the variable up, nothing can tell the two statements from
//! one. The chain is then lowered there, where it is fused as any other.

use super::adaptor;
use crate::lower::attributes::{conditional, of_expr};
use crate::lower::builder::Lowerer;
use crate::rewrites::Address;
use crate::syntax::{as_ident, bare, each_leaf};
use syn::visit::Visit;
use syn::{Expr, Ident, Pat, Stmt};

/// Searching more statements for each `let` would make a long block quadratic.
const MAX_LATER: usize = 64;

impl<'ast> Lowerer<'ast> {
    /// Gives whether the `let` is left to its one use. `later` are the statements after it.
    pub fn defer(&mut self, local: &'ast syn::Local, later: &'ast [Stmt]) -> bool {
        let (Pat::Ident(pat), Some(init)) = (&local.pat, &local.init) else { return false };
        let is_plain = local.attrs.is_empty()
            && pat.by_ref.is_none()
            && pat.subpat.is_none()
            && init.diverge.is_none();
        let used = later.first().and_then(head).filter(|head| as_ident(head) == Some(&pat.ident));
        let Some(used) = used.filter(|_| is_plain && later.len() <= MAX_LATER) else {
            return false;
        };
        let defers = self.has_stages(&init.expr)
            && is_lazy(&init.expr)
            && keeps_no_guard(&init.expr)
            && mentions(&pat.ident, later) == 1;
        self.deferred.extend(defers.then_some((Address::of(used), bare(&init.expr))));
        defers
    }

    /// The expression, or the chain that was left to it.
    pub fn in_place_of(&self, expr: &'ast Expr) -> &'ast Expr {
        let expr = bare(expr);
        self.deferred.get(&Address::of(expr)).copied().unwrap_or(expr)
    }
}

/// The receiver or the collection that a statement computes first.
fn head(stmt: &Stmt) -> Option<&Expr> {
    let mut expr = match stmt {
        Stmt::Local(local) if !conditional(&local.attrs) => &*local.init.as_ref()?.expr,
        Stmt::Expr(expr, _) if !conditional(of_expr(expr)) => expr,
        _ => return None,
    };
    loop {
        expr = match bare(expr) {
            Expr::ForLoop(each) => &each.expr,
            Expr::MethodCall(call) => &call.receiver,
            first => return Some(first),
        }
    }
}

/// An array's `map` and an `Option`'s run at once.
fn is_lazy(chain: &Expr) -> bool {
    match bare(chain) {
        Expr::MethodCall(call) => {
            call.method == "iter" || call.method == "into_iter" || is_lazy(&call.receiver)
        }
        source => matches!(source, Expr::Range(_)),
    }
}

/// The temporaries of the `let` come to live through the next statement, which a guard must not.
fn keeps_no_guard(expr: &Expr) -> bool {
    match bare(expr) {
        Expr::Path(_) | Expr::Lit(_) | Expr::Closure(_) => true,
        Expr::Field(access) => keeps_no_guard(&access.base),
        Expr::Binary(both) => keeps_no_guard(&both.left) && keeps_no_guard(&both.right),
        Expr::Range(range) => range.start.iter().chain(&range.end).all(|end| keeps_no_guard(end)),
        Expr::MethodCall(call) => {
            let is_source =
                ["iter", "into_iter", "len", "rev", "zip"].iter().any(|name| call.method == name);
            (is_source || adaptor(call).is_some())
                && call.args.iter().chain([&*call.receiver]).all(keeps_no_guard)
        }
        _ => false,
    }
}

fn mentions(name: &Ident, stmts: &[Stmt]) -> usize {
    struct Counter<'a>(&'a Ident, usize);
    impl Visit<'_> for Counter<'_> {
        fn visit_ident(&mut self, ident: &Ident) {
            self.1 += usize::from(ident == self.0);
        }

        /// The name may also stand in a format string.
        fn visit_macro(&mut self, mac: &syn::Macro) {
            let name = self.0.to_string();
            each_leaf(mac.tokens.clone(), &mut |leaf| {
                self.1 += usize::from(leaf.to_string().contains(&name));
            });
        }
    }
    let mut counter = Counter(name, 0);
    stmts.iter().for_each(|stmt| counter.visit_stmt(stmt));
    counter.1
}
