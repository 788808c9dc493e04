//! Writes the language's functions as calls into the runtime.

use super::facade::Facade;
use super::rewriter::{Rewriter, take};
use crate::anf::{Builtin, Capacity, Loc, Mode, Operation};
use crate::language::{self, Function};
use crate::rewrites::Rewrite;
use crate::syntax::{bare, is_shared_reference};
use crate::topology::Topology;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, ExprCall, PathArguments, parse_quote, parse_quote_spanned};

/// What is proved of one call. The default is right for any.
#[derive(Clone, Copy, Default)]
pub(super) struct Proof {
    pub topology: Option<Topology>,
    pub endable: bool,
    pub borrowed: bool,
    pub awaited_reply: bool,
}

/// The runtime's function for one of the language's. An operation then takes `&handle`.
pub(super) fn callee(
    facade: &Facade,
    function: Function,
    is_async: bool,
    proof: Proof,
    span: Span,
) -> TokenStream {
    let (root, private) = (facade.path(span), facade.private(span));
    let named = |suffix: &str| Ident::new(&format!("{}{suffix}", language::name(function)), span);
    let marker = |default: &str| {
        Ident::new(&proof.topology.map_or_else(|| default.into(), Topology::type_name), span)
    };
    let (name, endable) = (named(if is_async { "_async" } else { "" }), proof.endable);
    match function {
        Function::Create(_) => {
            let name = if proof.awaited_reply { Ident::new("awaited", span) } else { named("") };
            let marker = marker("ManyToMany");
            quote_spanned!(span=> #private::Site::<#private::#marker>::#name)
        }
        Function::Operation(Operation::Send | Operation::Recv) => {
            let marker = marker("Any");
            quote_spanned!(span=> #private::Op::<#private::#marker, #endable>::#name)
        }
        Function::Operation(Operation::SendEvt | Operation::RecvEvt | Operation::ClosedEvt)
            if proof.borrowed =>
        {
            let (marker, name) = (marker("Any"), named("_ref"));
            quote_spanned!(span=> #private::Op::<#private::#marker, #endable>::#name)
        }
        // A coercion sees through a reference, so the guard borrows the mutex and not the reference.
        Function::Operation(Operation::Lock) => quote_spanned!(span=> #root::Mutex::#name),
        Function::Operation(_) => quote_spanned!(span=> #private::#name),
        Function::Builtin(Builtin::Sync) | Function::Select if is_async => {
            quote_spanned!(span=> #private::sync_async::<#endable, _>)
        }
        Function::Builtin(Builtin::Join) if is_async => {
            quote_spanned!(span=> #private::#name::<#endable, _>)
        }
        Function::Builtin(_) | Function::Select => quote_spanned!(span=> #root::#name),
    }
}

/// Builds the call from its parts: parsing the arguments again would cost time at each level.
pub(super) fn call(
    function: TokenStream,
    args: impl IntoIterator<Item = Expr>,
    span: Span,
) -> Expr {
    let mut call: ExprCall = parse_quote_spanned!(span=> #function());
    call.args.extend(args);
    Expr::Call(call)
}

/// The `::<T>` of `channel::<T>` or `OneToOne::<T>::channel`.
fn turbofish(function: &Expr) -> Option<&PathArguments> {
    let Expr::Path(path) = bare(function) else { return None };
    path.path
        .segments
        .iter()
        .map(|segment| &segment.arguments)
        .find(|arguments| !arguments.is_none())
}

impl Rewriter<'_> {
    pub(super) fn call(&self, written: &mut ExprCall, rewrite: &Rewrite) {
        let proof = |loc: Loc| Proof {
            topology: self.decisions.flavours.get(&loc).copied(),
            endable: self.decisions.endable.contains(&loc),
            ..Proof::default()
        };
        let (function, mode, proof, loc) = match *rewrite {
            Rewrite::Create(site) => {
                let (capacity, loc): (Capacity, Loc) =
                    (self.program.sites[site].capacity, self.program.sites[site].loc);
                (
                    Function::Create(capacity),
                    Mode::Blocking,
                    Proof {
                        topology: Some(self.decisions.topologies[site]),
                        awaited_reply: self.decisions.awaited_replies.contains(&site),
                        ..Proof::default()
                    },
                    loc,
                )
            }
            Rewrite::Operation { operation, mode, borrowed, loc } => {
                (Function::Operation(operation), mode, Proof { borrowed, ..proof(loc) }, loc)
            }
            Rewrite::Builtin { chooses: true, mode, loc, .. } => {
                (Function::Select, mode, proof(loc), loc)
            }
            Rewrite::Builtin { builtin, mode, loc, .. } => {
                (Function::Builtin(builtin), mode, proof(loc), loc)
            }
            _ => return,
        };
        let (span, is_async) = (self.program.spans[loc], mode != Mode::Blocking);
        match (function, written.args.first_mut()) {
            (Function::Operation(_), Some(handle)) if !is_shared_reference(handle) => {
                let mut reference: syn::ExprReference = parse_quote_spanned!(span=> &_);
                *reference.expr = take(handle);
                *handle = Expr::Reference(reference);
            }
            (Function::Select, Some(events)) if is_async => {
                let root = self.facade.path(span);
                *events = call(quote_spanned!(span=> #root::choose), [take(events)], span);
            }
            _ => {}
        }
        let (callee, types) =
            (callee(self.facade, function, is_async, proof, span), turbofish(&written.func));
        *written.func =
            syn::parse2(quote!(#callee #types)).unwrap_or_else(|_| parse_quote!(#callee));
    }

    /// Writes `ch.send(v)` as `send(ch, v)` is written, so that it gains from the same proofs.
    pub(super) fn method_as_function(
        &self,
        expr: &mut Expr,
        operation: Operation,
        mode: Mode,
        loc: Loc,
    ) {
        let Expr::MethodCall(method) = take(expr) else { return };
        *expr = call(
            quote!(operation),
            std::iter::once(*method.receiver).chain(method.args),
            self.program.spans[loc],
        );
        if let Expr::Call(written) = expr {
            written.attrs = method.attrs;
            self.call(written, &Rewrite::Operation { operation, mode, borrowed: false, loc });
        }
    }
}
