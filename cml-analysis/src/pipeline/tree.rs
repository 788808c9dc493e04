//! The loop's syntax, cut along its units so that any subset of them can be put together again.

use std::mem;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Block, Expr, Stmt};

use super::body::{Kind, UnitId};

#[derive(Clone)]
pub(super) struct Node {
    pub(super) unit: UnitId,
    /// If the statement has been opened, its blocks are empty here.
    pub(super) statement: Stmt,
    pub(super) blocks: Vec<Vec<Node>>,
}

/// Which compound statements are opened. Each level allows finer, and so dearer, cuts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Opening {
    Nothing,
    Branches,
    Loops,
}

impl Opening {
    /// Only a statement with no semicolon is opened: its blocks are then sure to give `()`.
    pub(super) fn kind_of(self, statement: &Stmt) -> Kind {
        match statement {
            Stmt::Expr(Expr::If(_) | Expr::Match(_), None) if self >= Self::Branches => {
                Kind::Branch
            }
            Stmt::Expr(Expr::Block(block), None)
                if self >= Self::Branches && block.label.is_none() =>
            {
                Kind::Branch
            }
            Stmt::Expr(Expr::ForLoop(_) | Expr::While(_), None) if self >= Self::Loops => {
                Kind::Loop
            }
            _ => Kind::Statement,
        }
    }
}

/// The blocks of a compound statement, in order. An `else if` and a bare arm are given one.
pub(super) fn blocks_mut(compound: &mut Expr) -> Vec<&mut Block> {
    match compound {
        Expr::If(branch) => {
            let other = branch.else_branch.as_mut().map(|(_, other)| as_block(other));
            std::iter::once(&mut branch.then_branch).chain(other).collect()
        }
        Expr::Match(choice) => choice.arms.iter_mut().map(|arm| as_block(&mut arm.body)).collect(),
        Expr::Block(block) => vec![&mut block.block],
        Expr::ForLoop(looped) => vec![&mut looped.body],
        Expr::While(looped) => vec![&mut looped.body],
        _ => Vec::new(),
    }
}

fn as_block(expr: &mut Expr) -> &mut Block {
    if !matches!(expr, Expr::Block(block) if block.label.is_none()) {
        let stmts = vec![Stmt::Expr(mem::replace(expr, Expr::PLACEHOLDER), None)];
        let block = Block { brace_token: syn::token::Brace::default(), stmts };
        *expr = Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block });
    }
    match expr {
        Expr::Block(block) => &mut block.block,
        _ => unreachable!("it was just made a block"),
    }
}

/// `statement` with these contents in its blocks.
pub(super) fn filled(mut statement: Stmt, contents: Vec<Vec<Stmt>>) -> Stmt {
    if let Stmt::Expr(compound, _) = &mut statement
        && !contents.is_empty()
    {
        for (block, statements) in blocks_mut(compound).into_iter().zip(contents) {
            block.stmts = statements;
        }
    }
    statement
}

/// Appends a statement, closing the tail expression that it would follow.
pub(super) fn push(statements: &mut Vec<Stmt>, statement: Stmt) {
    match statements.last_mut() {
        Some(Stmt::Expr(tail, semicolon @ None)) if !ends_itself(tail) => {
            *semicolon = Some(Default::default());
        }
        Some(Stmt::Macro(tail)) => _ = tail.semi_token.get_or_insert_default(),
        _ => {}
    }
    statements.push(statement);
}

fn ends_itself(expr: &Expr) -> bool {
    use Expr::{Block, ForLoop, If, Loop, Match, Verbatim, While};
    matches!(expr, Block(_) | ForLoop(_) | If(_) | Loop(_) | Match(_) | Verbatim(_) | While(_))
}

/// Generated statements, each closed by its semicolon.
pub(super) fn generated(statements: impl ToTokens) -> Stmt {
    Stmt::Expr(Expr::Verbatim(statements.into_token_stream()), None)
}

pub(super) fn tokens(statements: &[Stmt]) -> TokenStream {
    quote!(#(#statements)*)
}
