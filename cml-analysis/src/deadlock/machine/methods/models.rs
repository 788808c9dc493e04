//! Std's methods that call closures or loop, written in Rust and run by the machine like any
//! other function. Each is lowered when it is first needed.

use super::super::code::Code;
use super::super::eval::Answer;
use super::*;
use crate::anf::Program;
use crate::surroundings::Surroundings;
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Scalar,
    Fallible,
    List,
    Map,
    Set,
    Entry,
    Atomic,
    Iterator,
    /// The `next` of the iterator that the method of this name gives.
    Step,
    /// A function that is named by this path and passed as a value.
    Path,
    /// Called by the machine itself.
    Free,
}

use Family::*;

/// What lowering a model costs, in steps.
const LOWERING_STEPS: usize = 600;

/// Family, names, parameters and body. A receiver called `this` is taken by value, and one called
/// `at` by reference. `unknown()` is outside code.
#[rustfmt::skip]
const MODELS: &[(Family, &str, &str, &str)] = &[
    (Scalar, "then", "this f", "if this { Some(f()) } else { None }"),
    (Scalar, "then_some", "this x", "if this { Some(x) } else { None }"),
    (Scalar, "is_multiple_of", "this n", "if n == 0 { this == 0 } else { this % n == 0 }"),
    (Scalar, "clamp", "this low high", "this.max(low).min(high)"),

    (Fallible, "map", "this f", "if this.is_ok() { let x = this.unwrap(); this.with_payload(f(x)) } else { this }"),
    (Fallible, "cloned copied", "this", "if this.is_ok() { let x = this.unwrap(); this.with_payload(x.clone()) } else { this }"),
    (Fallible, "and_then", "this f", "if this.is_ok() { f(this.unwrap()) } else { this }"),
    (Fallible, "flatten", "this", "if this.is_ok() { this.unwrap() } else { this }"),
    (Fallible, "map_err", "this f", "if this.is_ok() { this } else { Err(f(this.unwrap_err())) }"),
    (Fallible, "map_or", "this x f", "if this.is_ok() { f(this.unwrap()) } else { x }"),
    (Fallible, "map_or_else", "this g f", "if this.is_ok() { f(this.unwrap()) } else { g.call_with(this.error()) }"),
    (Fallible, "unwrap_or", "this x", "if this.is_ok() { this.unwrap() } else { x }"),
    (Fallible, "unwrap_or_else", "this f", "if this.is_ok() { this.unwrap() } else { f.call_with(this.error()) }"),
    (Fallible, "or", "this x", "if this.is_ok() { this } else { x }"),
    (Fallible, "or_else", "this f", "if this.is_ok() { this } else { f.call_with(this.error()) }"),
    (Fallible, "ok_or", "this e", "if this.is_ok() { Ok(this.unwrap()) } else { Err(e) }"),
    (Fallible, "ok_or_else", "this f", "if this.is_ok() { Ok(this.unwrap()) } else { Err(f()) }"),
    (Fallible, "is_some_and is_ok_and", "this f", "this.is_ok() && f(this.unwrap())"),
    (Fallible, "is_none_or", "this f", "this.is_none() || f(this.unwrap())"),
    (Fallible, "filter", "this f", "if this.is_ok() && f(this.as_ref().unwrap()) { this } else { None }"),
    (Fallible, "and", "this x", "if this.is_ok() { x } else { this }"),
    (Fallible, "zip", "this x", "if this.is_ok() && x.is_ok() { Some((this.unwrap(), x.unwrap())) } else { None }"),
    (Fallible, "inspect", "this f", "if this.is_ok() { f(this.as_ref().unwrap()); } this"),
    (Fallible, "inspect_err", "this f", "if this.is_err() { f(this.as_ref().unwrap_err()); } this"),
    (Fallible, "is_err_and", "this f", "this.is_err() && f(this.unwrap_err())"),
    (Fallible, "take_if", "at f", "if at.is_ok() && f(at.as_mut().unwrap()) { at.take() } else { None }"),
    (Fallible, "insert", "at x", "*at = Some(x); at.as_mut().unwrap()"),
    (Fallible, "get_or_insert", "at x", "if at.is_none() { *at = Some(x); } at.as_mut().unwrap()"),
    (Fallible, "get_or_insert_with", "at f", "if at.is_none() { *at = Some(f()); } at.as_mut().unwrap()"),

    (List, "extend", "at xs", "for x in xs { at.push(x); }"),
    (List, "append", "at xs", "for x in xs.drain(..) { at.push(x); }"),
    (List, "contains", "at y", "for x in at.iter() { if x == y { return true; } } false"),
    (List, "retain retain_mut", "at f", "for mut x in at.drain(..) { if f(&mut x) { at.push(x); } }"),
    (List, "sort_by_key sort_unstable_by_key", "at f", "for mut i in 0..at.len() { while i > 0 && f(&at[i]) < f(&at[i - 1]) { at.swap(i, i - 1); i -= 1; } }"),
    (List, "sort_by sort_unstable_by", "at f", "for mut i in 0..at.len() { while i > 0 && f(&at[i], &at[i - 1]) == Ordering::Less { at.swap(i, i - 1); i -= 1; } }"),
    (List, "extend_from_slice", "at xs", "for x in xs { at.push(x.clone()); }"),
    (List, "map", "this f", "let mut ys = Vec::new(); for x in this { ys.push(f(x)); } ys"),
    (List, "resize_with", "at n f", "at.truncate(n); for _ in at.len()..n { at.push(f()); }"),
    (Set, "extend", "at xs", "for x in xs { at.insert(x); }"),
    (Set, "retain", "at f", "for x in at.drain() { if f(&x) { at.insert(x); } }"),
    (Map, "extend", "at xs", "for (k, x) in xs { at.insert(k, x); }"),
    // The order of a map is not known, so either end may be any row.
    (Map, "first_key_value last_key_value", "at", "at.iter().next()"),
    (Map, "pop_first pop_last", "at", "let k = at.keys().next()?.clone(); let x = at.remove(&k)?; Some((k, x))"),
    (Map, "retain", "at f", "for (k, mut x) in at.drain() { if f(&k, &mut x) { at.insert(k, x); } }"),
    (Entry, "and_modify", "this f", "if this.is_occupied() { f(this.get_mut()); } this"),
    (Entry, "or_insert", "this x", "if this.is_occupied() { this.into_mut() } else { this.insert(x) }"),
    (Entry, "or_insert_with", "this f", "if this.is_occupied() { this.into_mut() } else { this.insert(f()) }"),
    (Entry, "or_default", "this", "let x: u8 = Default::default(); this.or_insert(x)"),

    (Atomic, "load", "at order", "*lock(at)"),
    (Atomic, "store", "at x order", "*lock(at) = x;"),
    (Atomic, "swap", "at x order", "let mut g = lock(at); let old = *g; *g = x; old"),
    (Atomic, "fetch_add", "at x order", "let mut g = lock(at); let old = *g; *g = old + x; old"),
    (Atomic, "fetch_sub", "at x order", "let mut g = lock(at); let old = *g; *g = old - x; old"),
    (Atomic, "fetch_max", "at x order", "let mut g = lock(at); let old = *g; *g = old.max(x); old"),
    (Atomic, "fetch_min", "at x order", "let mut g = lock(at); let old = *g; *g = old.min(x); old"),
    (Atomic, "fetch_or", "at x order", "let mut g = lock(at); let old = *g; *g = old | x; old"),
    (Atomic, "fetch_and", "at x order", "let mut g = lock(at); let old = *g; *g = old & x; old"),
    (Atomic, "fetch_xor", "at x order", "let mut g = lock(at); let old = *g; *g = old ^ x; old"),
    (Atomic, "fetch_update", "at set get f", "let mut old = *lock(at); loop { let Some(y) = f(old) else { return Err(old) }; let mut g = lock(at); if *g == old { *g = y; return Ok(old); } old = *g; }"),
    (Atomic, "compare_exchange_weak", "at x y success failure", "let mut g = lock(at); let old = *g; if old == x && unknown() { *g = y; Ok(old) } else { Err(old) }"),
    // A `Once` holds whether its call has returned, once there has been one.
    (Atomic, "call_once", "at f", "let mut g = lock(at); if g.is_none() { *g = Some(false); f(); *g = Some(true); } else if *g == Some(false) { panic!() }"),
    (Atomic, "compare_exchange", "at x y success failure", "let mut g = lock(at); let old = *g; if old == x { *g = y; Ok(old) } else { Err(old) }"),

    (Iterator, "last", "this", "let mut last = None; for x in this { last = Some(x); } last"),
    (Iterator, "max", "this", "let mut best = this.next()?; for x in this { best = best.max(x); } Some(best)"),
    (Iterator, "min", "this", "let mut best = this.next()?; for x in this { best = best.min(x); } Some(best)"),
    (Iterator, "max_by_key", "this f", "let mut best = this.next()?; let mut key = f(&best); for x in this { let k = f(&x); if k >= key { best = x; key = k; } } Some(best)"),
    (Iterator, "min_by_key", "this f", "let mut best = this.next()?; let mut key = f(&best); for x in this { let k = f(&x); if k < key { best = x; key = k; } } Some(best)"),
    (Iterator, "max_by", "this f", "let mut best = this.next()?; for x in this { if f(&best, &x) != Ordering::Greater { best = x; } } Some(best)"),
    (Iterator, "min_by", "this f", "let mut best = this.next()?; for x in this { if f(&best, &x) == Ordering::Greater { best = x; } } Some(best)"),
    (Iterator, "reduce", "this f", "let mut y = this.next()?; for x in this { y = f(y, x); } Some(y)"),
    (Iterator, "partition", "this f", "for x in this { f(&x); partition(x); } unknown()"),
    (Iterator, "peek", "at", "if at.3.is_none() { at.3 = Some(at.0.next()); } at.3.as_ref().unwrap().as_ref()"),
    (Iterator, "try_for_each", "at f", "for x in at { f(x)?; } Ok(())"),
    (Iterator, "nth", "at n", "let mut n = n; for x in at { if n == 0 { return Some(x); } n -= 1; } None"),
    (Iterator, "find_map", "at f", "for x in at { let y = f(x); if y.is_some() { return y; } } None"),
    // Lowering fuses these into loops, unless the block has a function of the same name.
    (Iterator, "count", "this", "let mut n = 0; for x in this { n += 1; } n"),
    (Iterator, "position", "at f", "let mut n = 0; for x in at { if f(x) { return Some(n); } n += 1; } None"),
    (Iterator, "for_each", "this f", "for x in this { f(x); }"),
    (Iterator, "any", "at f", "for x in at { if f(x) { return true; } } false"),
    (Iterator, "all", "at f", "for x in at { if !f(x) { return false; } } true"),
    (Iterator, "find", "at f", "for x in at { if f(&x) { return Some(x); } } None"),

    (Step, "iter", "at", "at.0.recv().ok()"),
    (Step, "try_iter", "at", "at.0.try_recv().ok()"),
    (Step, "map", "at", "Some((at.1)(at.0.next()?))"),
    (Step, "cloned copied", "at", "Some(at.0.next()?.clone())"),
    (Step, "inspect", "at", "let x = at.0.next()?; (at.1)(&x); Some(x)"),
    (Step, "filter", "at", "loop { let x = at.0.next()?; if (at.1)(&x) { return Some(x); } }"),
    (Step, "filter_map", "at", "loop { let y = (at.1)(at.0.next()?); if y.is_some() { return y; } }"),
    (Step, "map_while", "at", "(at.1)(at.0.next()?)"),
    (Step, "take_while", "at", "if at.2 == 1 { return None; } let x = at.0.next()?; if (at.1)(&x) { Some(x) } else { at.2 = 1; None }"),
    (Step, "skip_while", "at", "loop { let x = at.0.next()?; if at.2 == 1 || !(at.1)(&x) { at.2 = 1; return Some(x); } }"),
    (Step, "fuse", "at", "if at.2 == 1 { return None; } let x = at.0.next(); if x.is_none() { at.2 = 1; } x"),
    (Step, "peekable", "at", "match at.3.take() { Some(x) => x, None => at.0.next() }"),
    (Step, "cycle", "at", "if let Some(xs) = &mut at.3 { if let Some(x) = xs.next() { return Some(x); } } let mut xs = at.0.clone(); let x = xs.next(); at.3 = Some(xs); x"),
    (Step, "from_fn", "at", "(at.0)()"),
    (Step, "repeat", "at", "Some(at.0.clone())"),
    (Step, "repeat_with", "at", "Some((at.0)())"),
    (Step, "enumerate", "at", "let x = at.0.next()?; let n = at.2; at.2 += 1; Some((n, x))"),
    (Step, "take", "at", "if at.1 == 0 { return None; } at.1 -= 1; at.0.next()"),
    (Step, "skip", "at", "while at.1 > 0 { at.1 -= 1; at.0.next()?; } at.0.next()"),
    (Step, "step_by", "at", "while at.2 > 0 { at.2 -= 1; at.0.next()?; } at.2 = at.1 - 1; at.0.next()"),
    (Step, "zip", "at", "if at.2 == 0 { at.2 = 1; at.1 = std::mem::replace(&mut at.1, ()).into_iter(); } Some((at.0.next()?, at.1.next()?))"),
    (Step, "chain", "at", "if at.2 == 0 { let x = at.0.next(); if let Some(x) = x { return Some(x); } at.0 = (); at.2 = 1; at.1 = std::mem::replace(&mut at.1, ()).into_iter(); } at.1.next()"),
    (Step, "flatten", "at", "loop { if let Some(xs) = &mut at.3 { if let Some(x) = xs.next() { return Some(x); } } at.3 = Some(at.0.next()?.into_iter()); }"),
    (Step, "flat_map", "at", "loop { if let Some(xs) = &mut at.3 { if let Some(x) = xs.next() { return Some(x); } } at.3 = Some((at.1)(at.0.next()?).into_iter()); }"),

    (Path, "drop", "x", "drop(x)"),
    (Path, "Arc::clone Rc::clone Sender::clone Receiver::clone", "x", "x.clone()"),
    (Path, "Arc::new Rc::new", "x", "std::sync::Arc::new(x)"),
    (Path, "Vec::new VecDeque::new", "none", "Vec::new()"),
    (Path, "HashMap::new BTreeMap::new", "none", "std::collections::HashMap::new()"),
    (Path, "Option::unwrap Result::unwrap", "x", "x.unwrap()"),
    (Path, "Option::is_some Result::is_ok", "x", "x.is_ok()"),
    (Path, "Option::is_none Result::is_err", "x", "x.is_err()"),
    (Path, "Result::ok", "x", "x.ok()"),
    (Path, "Vec::pop", "xs", "xs.pop()"),
    (Path, "VecDeque::pop_front", "xs", "xs.pop_front()"),
    (Path, "JoinHandle::join", "thread", "thread.join()"),

    (Free, "call_or_not", "f", "if unknown() { unknown(f(unknown())) } else { unknown() }"),
    (Free, "call_often", "f", "while unknown() { unknown(f(unknown(), unknown())); } unknown()"),
    (Free, "format", "xs", "for x in xs { x.fmt(unknown()); } unknown()"),
    (Free, "await", "f args", "f.call_with(args).await"),
    // What a caller may do with an event: wait for it, let another event win, or drop it.
    (Free, "offer", "e", "if unknown() { sync(e) } else if unknown() { select((e, timeout_evt(unknown()))) } else { unknown() }"),
    (Free, "scope", "f scope running", "let result = f(&scope); drop(scope); running.recv(); result"),
    (Free, "scoped", "scope f", "f()"),
    // The paper's chaotic behaviour, Ω.
    (Free, "chaos", "locks", "while unknown() { let l = &locks[unknown()]; if unknown() { l.acquire(); } else if l.is_own() { l.release(); } } unknown()"),
];

pub struct Models(Vec<OnceCell<Option<Program>>>);

impl Default for Models {
    fn default() -> Self {
        Self(MODELS.iter().map(|_| OnceCell::new()).collect())
    }
}

impl Models {
    pub(super) fn find(family: Family, name: &str) -> Option<usize> {
        MODELS.iter().position(|(its, names, ..)| {
            *its == family && names.contains(name) && names.split(' ').any(|known| known == name)
        })
    }

    pub(in super::super) fn function_value(path: &str) -> Option<Value> {
        let short =
            ["std::mem::", "std::sync::", "std::rc::", "std::collections::", "std::thread::"]
                .iter()
                .find_map(|module| path.strip_prefix(module));
        Self::find(Path, short.unwrap_or(path)).map(|model| Tag::Function(model).of(Vec::new()))
    }

    fn program(&self, model: usize) -> Option<&Program> {
        let lower = || {
            let (_, _, params, body) = MODELS[model];
            let params: String =
                params.split(' ').map(|param| format!("mut {param}: _,")).collect();
            let source =
                crate::Source::Macro(format!("fn model({params}) {{ {body} }}").parse().ok()?);
            Some(crate::lower(source, &Surroundings::default()).ok()?.0)
        };
        self.0[model].get_or_init(lower).as_ref()
    }
}

impl Machine<'_> {
    pub(super) fn model_method(
        &mut self,
        family: Family,
        this: &Spot,
        name: &str,
        args: &mut Vec<Value>,
    ) -> Known {
        self.steps += 2;
        let found = Models::find(family, name)
            .filter(|model| MODELS[*model].2.split(' ').count() == args.len() + 1);
        let Some(model) = found else { return Ok(None) };
        let is_borrowed =
            MODELS[model].2.starts_with("at") || (family == Iterator && !this.is_owned());
        let receiver = if is_borrowed { this.pointer() } else { self.take(this)? };
        args.insert(0, receiver);
        self.enter_model(model, std::mem::take(args)).map(Some)
    }

    pub(in super::super) fn call_model(&mut self, name: &str, args: Vec<Value>) -> Answer {
        match Models::find(Free, name) {
            Some(model) => self.enter_model(model, args),
            None => self.give_up(format!("`{name}` has no model")),
        }
    }

    pub(in super::super) fn runs_model(&self, frame: &Frame, name: &str) -> bool {
        matches!(frame.kind, FrameKind::Code(code) if self.codes[code].is_model
            && Models::find(Free, name).and_then(|model| self.model_codes.get(&model)) == Some(&code))
    }

    pub(in super::super) fn enter_model(&mut self, model: usize, args: Vec<Value>) -> Answer {
        let code = match (self.model_codes.get(&model), self.models.program(model)) {
            (Some(code), _) => *code,
            (None, Some(program)) => {
                self.steps += LOWERING_STEPS;
                self.compile(Code::new(program, FnId::new(0), self.survey))
            }
            (None, None) => return self.give_up(format!("`{}` has no model", MODELS[model].1)),
        };
        self.model_codes.insert(model, code);
        self.push_call(code, args, Vec::new());
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_model_lowers_to_one_function() {
        let models = Models::default();
        for (index, (_, names, ..)) in MODELS.iter().enumerate() {
            assert_eq!(
                models.program(index).map(|program| program.functions.len()),
                Some(1),
                "{names}"
            );
        }
    }
}
