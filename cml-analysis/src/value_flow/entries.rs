//! Where outside code comes in: the functions that it can call, and the arguments that it passes.

use super::solver::Solver;
use super::*;
use crate::anf::{FnKind, Name, Pointer, Reach, Ty};

impl Solver<'_> {
    /// Starts from everything that outside code can name.
    pub(super) fn open_to_outside(&mut self) {
        let program = self.program;
        let by_macro = program.open.map(|loc| Escape::new(loc, Cause::Macro));
        self.graph.setup.into_iter().for_each(|setup| self.reach(self.graph.routines[setup].entry));
        for (id, function) in program.functions.iter() {
            let escape = Escape::new(function.loc, Cause::Returned(function.name.clone()));
            match (&function.kind, function.reach, &by_macro) {
                (FnKind::Main, ..) => {
                    self.enter(id, Exposure::OWNED, escape);
                    // Each run of the block has channels of its own.
                    self.flow.entries[id] = Exposure::NONE;
                }
                (FnKind::Closure { .. } | FnKind::Future, ..) | (_, Reach::Private, None) => {}
                (_, _, Some(by_macro)) => self.enter(id, Exposure::ALL, by_macro.clone()),
                // Cloning a container calls this, and the result takes the place of a plain copy.
                (_, Reach::Implicit, _) if &*function.name == "clone" => {
                    self.enter(id, Exposure::SWAPPED, escape)
                }
                _ => self.enter(id, Exposure::RETURNED, escape),
            }
        }
        for (site, loc) in program.sites.ids().zip(program.overload.into_iter().cycle()) {
            self.expose_channel(site, None, Exposure::ALL, Escape::new(loc, Cause::Overload));
        }
        let confusable: rustc_hash::FxHashSet<&Name> = program.confusable.iter().collect();
        for (id, var) in program
            .vars
            .iter()
            .filter(|(_, var)| var.name.as_ref().is_some_and(|name| confusable.contains(name)))
        {
            let cause = Cause::Passed("a name that another macro uses too".into());
            self.expose_part(id.into(), Exposure::ALL, Escape::new(var.loc, cause));
        }
        for (id, site) in program.sites.iter().filter(|(_, site)| site.has_invariant) {
            self.leak(
                self.flow.messages[id],
                Exposure::OWNED,
                Escape::new(site.loc, Cause::Passed("#[invariant]".into())),
            );
        }
        for (id, def) in program.types.iter() {
            let value = self.flow.values.of_object(self.graph, self.graph.named[id]);
            let escape =
                by_macro.clone().unwrap_or(Escape::new(def.loc, Cause::Field(def.name.clone())));
            if def.open || by_macro.is_some() {
                self.widen_exposure(Slot::new(0), value, Exposure::ALL, escape);
            } else if def.public {
                self.widen_exposure(Slot::new(0), value, Exposure::RETURNED, escape);
            }
        }
    }

    /// Lets outside code call a function, with any arguments, and have its result.
    pub(super) fn enter(&mut self, function: FnId, exposure: Exposure, escape: Escape) {
        let routine = &self.graph.routines[function];
        self.flow.entries[function] = self.flow.entries[function] | exposure;
        self.reach(routine.entry);
        for param in &routine.params[usize::from(routine.takes_closure)..] {
            let value =
                self.owned_argument(function, *param).filter(|_| exposure == Exposure::RETURNED);
            self.add((*param).into(), value.unwrap_or(Value::UNKNOWN));
        }
        self.leak(self.results[function], exposure, escape);
    }

    /// The argument for a parameter that takes one of the block's types by value or by `&mut`,
    /// unless the call can be hidden or the value copied.
    fn owned_argument(&mut self, function: FnId, param: VarId) -> Option<Value> {
        let program = self.program;
        if self.graph.routines[function].takes_closure
            || matches!(&*program.functions[function].name, "drop" | "deref_mut" | "clone_from")
        {
            return None;
        }
        let (ty, borrowed) = match &program.vars[param].ty {
            Ty::Pointer(kind @ (Pointer::Mut | Pointer::Box), pointee) => {
                (&**pointee, *kind == Pointer::Mut)
            }
            other => (other, false),
        };
        let &Ty::Named(ty) = ty else { return None };
        if program.types[ty].derives_clone {
            return None;
        }
        if !self.flow.owned_params.iter().any(|known| known.param == param) {
            self.flow.owned_params.push(OwnedParam {
                param,
                object: self.graph.named[ty],
                borrowed,
            });
        }
        let value = self.flow.values.of_object(self.graph, self.graph.named[ty]);
        if self.exposures.get(&value).is_some_and(|exposure| exposure.includes(Exposure::OWNED)) {
            self.add(param.into(), Value::UNKNOWN);
        }
        Some(self.flow.values.via(Route::Owned, value))
    }
}
