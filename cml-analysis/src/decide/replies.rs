//! Finds the reply channels whose receiver is as good as waiting before anyone else has them.
//!
//! The creator sends the channel away, and its very next step is to receive on it. Nobody can
//! then tell whether the reply's sender waited for it, so the runtime lets that sender go on.

use crate::anf::*;
use rustc_hash::FxHashSet;

/// How many statements may lie between the creation and the receive.
const WINDOW: usize = 64;

pub(super) fn awaited_replies(program: &Program) -> FxHashSet<SiteId> {
    let mut sites = FxHashSet::default();
    let mut search = |block: &Block| {
        for (index, stmt) in block.iter().enumerate() {
            if let StmtKind::Let(created, Expr::Channel(site, None)) = stmt.kind
                && let [Stmt { kind: StmtKind::Let(reply, Expr::Read(place)), .. }, rest @ ..] =
                    &block[index + 1..]
                && place.as_var() == Some(created)
                && is_sent_then_awaited(program, *reply, &rest[..rest.len().min(WINDOW)])
            {
                sites.insert(site);
            }
        }
    };
    for function in program.functions.values() {
        search(&function.body);
        each_statement(&function.body, &mut |stmt| match &stmt.kind {
            StmtKind::Scope { body, .. } | StmtKind::Loop { body, .. } => search(body),
            StmtKind::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(&mut search)
            }
            _ => {}
        });
    }
    sites
}

fn is_sent_then_awaited(program: &Program, reply: VarId, stmts: &[Stmt]) -> bool {
    // The temporary that holds the copy, on its way into the message.
    let mut carrier = None;
    for (index, stmt) in stmts.iter().enumerate() {
        let is_reply = |place: &Place| place.as_var() == Some(reply);
        match &stmt.kind {
            StmtKind::Let(var, Expr::Read(place)) if is_reply(place) && carrier.is_none() => {
                carrier = Some(*var)
            }
            StmtKind::Let(var, Expr::Call(Callee::Method(place, name), _))
                if is_reply(place) && &**name == "clone" && carrier.is_none() =>
            {
                carrier = Some(*var)
            }
            StmtKind::Let(var, Expr::Construct(_, fields))
                if fields.iter().any(|(_, field)| Some(*field) == carrier) =>
            {
                carrier = Some(*var)
            }
            StmtKind::Let(
                _,
                Expr::Operation {
                    operation: Operation::Send,
                    message,
                    mode: Mode::Blocking | Mode::Awaited,
                    handle,
                },
            ) if carrier.is_some() && *message == carrier && !is_reply(handle) => {
                return matches!(&stmts[index + 1..], [Stmt { kind: StmtKind::Drop(_), .. }, rest @ ..] if receives_first(reply, rest));
            }
            _ if touches(program, stmt, reply, carrier) => return false,
            _ => {}
        }
    }
    false
}

fn receives_first(reply: VarId, stmts: &[Stmt]) -> bool {
    for stmt in stmts {
        match &stmt.kind {
            StmtKind::Let(
                _,
                Expr::Operation {
                    operation: Operation::Recv,
                    handle,
                    mode: Mode::Blocking | Mode::Awaited,
                    ..
                },
            ) => {
                return handle.as_var() == Some(reply);
            }
            StmtKind::Scope { body, .. } => return receives_first(reply, body),
            StmtKind::Let(_, Expr::Literal(_)) => {}
            StmtKind::Let(_, Expr::Read(place) | Expr::Borrow { place, .. })
                if place.path.is_empty() => {}
            _ => return false,
        }
    }
    false
}

/// Whether the statement could let anything else have the channel, or put another in its variable.
fn touches(program: &Program, stmt: &Stmt, reply: VarId, carrier: Option<VarId>) -> bool {
    let mut touches = false;
    each_statement(std::slice::from_ref(stmt), &mut |stmt| {
        touches |= match &stmt.kind {
            StmtKind::Let(_, Expr::Call(Callee::Method(_, name), args))
                if &**name == "topology" && args.is_empty() =>
            {
                false
            }
            StmtKind::Let(_, Expr::Closure(closure)) => {
                program.functions[*closure].captures.iter().any(|capture| capture.outer == reply)
            }
            StmtKind::Assign(place, _)
            | StmtKind::Let(
                _,
                Expr::Read(place)
                | Expr::Borrow { place, .. }
                | Expr::Operation { handle: place, .. }
                | Expr::Call(Callee::Method(place, _), _),
            ) => place.root == reply || Some(place.root) == carrier,
            _ => false,
        };
    });
    touches
}
