//! How a closure's body uses each variable that it captures, which decides how Rust captures it.

use super::syntax::place_of;
use crate::anf::*;

/// One way in which a closure's body uses a captured variable.
#[derive(Clone)]
pub struct CaptureUse<'p> {
    /// The fields that lead to the part that is used: since edition 2021, all that is captured.
    pub path: Vec<&'p Projection>,
    pub manner: Manner<'p>,
}

#[derive(Clone, Copy)]
pub enum Manner<'p> {
    Borrows,
    Reads,
    Calls(&'p str),
}

/// For each of the closure's captures, its uses.
pub fn capture_uses(program: &Program, closure: FnId) -> Vec<Vec<CaptureUse<'_>>> {
    let function = &program.functions[closure];
    let mut uses = vec![Vec::new(); function.captures.len()];
    let position = |var| function.captures.iter().position(|capture| capture.inner == var);
    each_statement(&function.body, &mut |stmt| {
        let (place, manner) = match &stmt.kind {
            StmtKind::Let(_, Expr::Closure(inner)) => {
                let captures = program.functions[*inner].captures.iter();
                for (capture, inner_uses) in captures.zip(capture_uses(program, *inner)) {
                    let Some(index) = position(capture.outer) else { continue };
                    uses[index].extend(inner_uses.into_iter().map(|inner| CaptureUse {
                        manner: if capture.moved { Manner::Reads } else { inner.manner },
                        ..inner
                    }));
                }
                return;
            }
            StmtKind::Let(_, Expr::Read(place)) => (place, Manner::Reads),
            StmtKind::Let(_, Expr::Call(Callee::Method(place, name), _)) => {
                (place, Manner::Calls(name))
            }
            StmtKind::Let(_, expr) => match place_of(expr) {
                Some(place) => (place, Manner::Borrows),
                None => return,
            },
            StmtKind::Assign(place, _) | StmtKind::Test { place, .. } => (place, Manner::Borrows),
            _ => return,
        };
        let Some(index) = position(place.root) else { return };
        let is_field = |step: &&Projection| {
            matches!(
                step,
                Projection::Tuple(_)
                    | Projection::Field(Field::Member(_))
                    | Projection::Part(Field::Member(_))
            )
        };
        let path: Vec<_> = place.path.iter().take_while(is_field).collect();
        // Nothing can be moved out of an element or from behind a pointer.
        let inside =
            matches!(place.path.get(path.len()), Some(Projection::Index(_) | Projection::Deref));
        uses[index]
            .push(CaptureUse { path, manner: if inside { Manner::Borrows } else { manner } });
    });
    for (capture, uses) in function.captures.iter().zip(&mut uses) {
        if capture.whole {
            uses.push(CaptureUse { path: Vec::new(), manner: Manner::Borrows });
        }
    }
    uses
}
