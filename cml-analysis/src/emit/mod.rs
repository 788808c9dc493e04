//! Emits a block: the user's own tokens, with only the language's calls and handle copies
//! rewritten. So borrowing, drop order, type errors and editor help are plain Rust's, and nothing
//! here is `unsafe`.

mod calls;
mod facade;
mod fallback;
mod library;
mod messages;
mod rewriter;
mod select;
mod tokens;

pub(crate) use facade::Facade;
pub(crate) use fallback::fallback;

use crate::anf::Program;
use crate::decide::Decisions;
use crate::rewrites::Rewrites;
use crate::syntax::{Form, Parsed};
use crate::{Diagnostic, pipeline};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{AttrStyle, Item, Stmt};

/// A block after rewriting, before it is joined with its messages.
pub(crate) struct Rewritten {
    form: Form,
    pub pipelines: pipeline::Expansion,
}

pub(crate) fn rewrite(
    parsed: &mut Parsed,
    program: &Program,
    rewrites: &Rewrites,
    decisions: &Decisions,
    facade: &Facade,
) -> Rewritten {
    let Parsed { form, macros, .. } = parsed;
    let mut rewriter = rewriter::Rewriter::new(
        program,
        rewrites,
        decisions,
        macros,
        facade,
        matches!(form, Form::Library { .. }),
    );
    form.visit_mut(&mut rewriter);
    let mut form = std::mem::replace(form, Form::Library { attrs: Vec::new(), items: Vec::new() });
    let imports = facade.imports(&rewrites.root_types);
    match &mut form {
        Form::Library { items, .. } => items.extend(imports),
        Form::Module(module) => {
            module.content.iter_mut().for_each(|(_, items)| items.extend(imports.clone()))
        }
        Form::Statements { block, .. } => {
            block.stmts.splice(..0, imports.map(Stmt::Item)).for_each(drop)
        }
        Form::Function(function) => {
            rewriter.excuse_parameters(&function.sig, &mut function.attrs);
            function.block.stmts.splice(..0, imports.map(Stmt::Item));
            facade::QualifyTypes { facade, names: &rewrites.signature_types }
                .visit_signature_mut(&mut function.sig);
        }
    }
    let pipelines = with_statements(&mut form, |stmts| {
        pipeline::expand(stmts, &facade.path(Span::call_site()))
    });
    Rewritten { form, pipelines }
}

/// Lends the whole block as a list of statements, whatever its form.
fn with_statements<T>(form: &mut Form, work: impl FnOnce(&mut Vec<Stmt>) -> T) -> T {
    let items = match form {
        Form::Statements { block, .. } => return work(&mut block.stmts),
        Form::Library { items, .. } => items,
        Form::Module(module) => &mut module.content.get_or_insert_default().1,
        Form::Function(function) => {
            let mut stmts = vec![Stmt::Item(Item::Fn((**function).clone()))];
            let result = work(&mut stmts);
            if let Some(Stmt::Item(Item::Fn(rewritten))) = stmts.pop() {
                **function = rewritten;
            }
            return result;
        }
    };
    let mut stmts = items.drain(..).map(Stmt::Item).collect();
    let result = work(&mut stmts);
    items.extend(
        stmts
            .into_iter()
            .filter_map(|stmt| if let Stmt::Item(item) = stmt { Some(item) } else { None }),
    );
    result
}

impl Rewritten {
    /// The user's code goes out beside any errors, so that editors keep working on it.
    pub fn finish(self, diagnostics: &[Diagnostic]) -> TokenStream {
        let messages = messages::as_items(diagnostics);
        match self.form {
            Form::Library { attrs, items } => library::wrap(&attrs, items, &messages),
            Form::Module(mut module) => {
                module
                    .content
                    .iter_mut()
                    .for_each(|(_, items)| items.push(Item::Verbatim(messages.clone())));
                quote!(#module)
            }
            Form::Function(mut function) => {
                function.block.stmts.insert(0, Stmt::Item(Item::Verbatim(messages)));
                quote!(#function)
            }
            Form::Statements { attrs, block } if attrs.is_empty() => {
                let stmts = block.stmts;
                quote!({ #messages #(#stmts)* })
            }
            // An expression cannot have inner attributes, but a `let` can have them as outer ones.
            Form::Statements { mut attrs, block } => {
                attrs.iter_mut().for_each(|attr| attr.style = AttrStyle::Outer);
                let (stmts, value) = (block.stmts, Ident::new("value", Span::mixed_site()));
                quote!({
                    #(#attrs)*
                    let #value = { #messages #(#stmts)* };
                    #[allow(unreachable_code)]
                    #value
                })
            }
        }
    }
}
