//! The methods of std's containers and of our own types, by what each does to the values in it.
//! An entry applies only to receivers of its classes; any other receiver runs unknown code.

use super::Classes as C;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    /// Looks or reorders, and gives plain data.
    Inspect,
    /// Gives plain data from plain data. Any other argument, such as a closure, escapes.
    Compute,
    /// Gives the receiver, or a view or a copy of it.
    Same,
    Push,
    /// Removes an element and gives it, in an `Option` if `optional`.
    Pop {
        optional: bool,
    },
    Peek,
    Extend,
    Clear,
    Shorten,
    Drain,
    /// Calls a closure on each element once, and drops some.
    Retain,
    /// Calls a closure on the elements again and again.
    Compare,
    MapArray,
    Iterate,
    Values,
    Keys,
    /// An iterator over some of the elements.
    Subset,
    Enumerate,
    Zip,
    Chain,
    Cycle,
    Windows,
    Chunks,
    MapInsert,
    Entry,
    OrInsert(Supply),
    Unwrap,
    UnwrapOr(Supply),
    /// Keeps the payload, with a new error if one is supplied.
    Convert(Option<Supply>),
    MapPayload,
    MapError,
    AndThen,
    TestPayload,
    TakePayload,
    SetPayload,
    /// `can_fail`: it gives a `Result`, which holds the message of a failed send.
    Exchange {
        can_fail: bool,
        is_async: bool,
        gives_up: bool,
    },
    BaseEvent,
    ClosedEvent,
    Split,
    SpawnScoped,
    Join,
    JoinForeign,
    Lock,
    LockAsync,
    LockCell,
}

/// Where a method gets a new value from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Supply {
    Argument,
    Closure,
    Default,
}

const CONTAINERS: C = C::COLLECTIONS.or(C::MAP);
const PLAIN: Model = Model::Exchange { can_fail: false, is_async: false, gives_up: false };
const PLAIN_ASYNC: Model = Model::Exchange { can_fail: false, is_async: true, gives_up: true };
const FALLIBLE: Model = Model::Exchange { can_fail: true, is_async: false, gives_up: false };
const FALLIBLE_ASYNC: Model = Model::Exchange { can_fail: true, is_async: true, gives_up: true };
const BOUNDED: Model = Model::Exchange { can_fail: true, is_async: false, gives_up: true };
const POP: Model = Model::Pop { optional: true };

/// The models of a method with this many arguments after its receiver.
pub(super) fn models(name: &str, arity: usize) -> &'static [(C, Model)] {
    use Model::*;
    macro_rules! table {
        ($($pattern:pat => [$(($classes:expr, $model:expr)),*],)*) => {
            match (name, arity) { $($pattern => const { &[$(($classes, $model)),*] },)* _ => &[] }
        };
    }
    table! {
        ("len" | "is_empty" | "capacity", 0) => [(CONTAINERS.or(C::ITERATORS), Inspect)],
        ("contains" | "contains_key" | "reserve" | "rotate_left" | "rotate_right", 1) => [(CONTAINERS, Inspect)],
        ("reverse" | "sort" | "sort_unstable" | "shrink_to_fit", 0) | ("swap", 2) => [(CONTAINERS, Inspect)],
        ("is_some" | "is_none" | "is_ok" | "is_err", 0) => [(C::FALLIBLE, Inspect)],
        ("topology", 0) => [(C::ENDS, Inspect)],
        ("is_finished", 0) => [(C::FOREIGN_THREAD, Inspect)],
        ("acquire" | "acquire_async" | "release", 0) => [(C::LOCK, Inspect)],
        ("to_string" | "to_uppercase" | "to_lowercase" | "as_str" | "trim" | "chars" | "bytes" | "lines" | "split_whitespace"
            | "abs" | "elapsed" | "as_bytes", 0)
        | ("min" | "max" | "pow" | "split" | "repeat" | "saturating_sub" | "saturating_add" | "wrapping_add" | "wrapping_mul", 1)
            => [(C::DATA, Compute)],
        ("as_slice" | "as_mut_slice" | "to_vec" | "make_contiguous" | "into_boxed_slice", 0) => [(C::SEQUENCES, Same)],
        ("to_owned", 0) => [(C::LIST.or(C::DATA), Same)],
        ("as_ref" | "as_mut" | "as_deref" | "as_deref_mut", 0) => [(C::FALLIBLE, Same)],
        ("cloned" | "copied", 0) => [(C::FALLIBLE.or(C::ITERATORS), Same)],
        ("rev" | "peekable" | "fuse", 0) => [(C::ITERATORS, Same)],
        ("boxed", 0) => [(C::EVENT, Same)],
        ("try_iter", 0) => [(C::RECEIVER, Same)],
        ("push" | "push_back" | "push_front", 1) => [(C::SEQUENCES, Push)],
        ("insert", 1) => [(C::SET, Push)],
        ("insert", 2) => [(C::SEQUENCES, Push), (C::MAP, MapInsert)],
        ("pop" | "pop_front" | "pop_back", 0) => [(C::SEQUENCES, POP)],
        ("next" | "next_back", 0) => [(C::ITERATORS, POP)],
        ("remove", 1) => [(C::LIST, Pop { optional: false }), (C::DEQUE.or(C::MAP), POP), (C::SET, Shorten)],
        ("swap_remove", 1) => [(C::LIST, Pop { optional: false })],
        ("first" | "first_mut" | "last_mut" | "front" | "front_mut" | "back" | "back_mut", 0) => [(C::SEQUENCES, Peek)],
        ("last", 0) => [(C::LIST.or(C::ITERATORS), Peek)],
        ("peek" | "min" | "max", 0) | ("nth", 1) => [(C::ITERATORS, Peek)],
        ("get" | "get_mut", 1) => [(CONTAINERS, Peek)],
        ("extend" | "append" | "extend_from_slice", 1) => [(C::COLLECTIONS, Extend)],
        ("clear", 0) => [(CONTAINERS, Clear)],
        ("truncate", 1) | ("dedup", 0) => [(C::SEQUENCES, Shorten)],
        ("drain", 0) => [(C::SET.or(C::MAP), Drain)],
        ("drain", 1) => [(C::SEQUENCES, Drain)],
        ("retain" | "retain_mut", 1) => [(CONTAINERS, Retain)],
        ("sort_by" | "sort_by_key" | "sort_unstable_by" | "sort_unstable_by_key", 1) => [(C::LIST, Compare)],
        ("iter" | "iter_mut" | "into_iter", 0) => [(CONTAINERS.or(C::ITERATORS).or(C::FALLIBLE).or(C::RECEIVER), Iterate)],
        ("values" | "values_mut" | "into_values", 0) => [(C::MAP, Values)],
        ("keys" | "into_keys", 0) => [(C::MAP, Keys)],
        ("skip" | "take" | "step_by", 1) => [(C::ITERATORS.or(C::RECEIVER), Subset)],
        ("enumerate", 0) => [(C::ITERATORS, Enumerate)],
        ("zip", 1) => [(C::ITERATORS, Zip)],
        ("chain", 1) => [(C::ITERATORS, Chain)],
        ("cycle", 0) => [(C::ITERATORS, Cycle)],
        ("windows", 1) => [(C::LIST, Windows)],
        ("chunks", 1) => [(C::LIST, Chunks)],
        ("entry", 1) => [(C::MAP, Entry)],
        ("or_insert", 1) => [(C::MAP, OrInsert(Supply::Argument))],
        ("or_insert_with", 1) => [(C::MAP, OrInsert(Supply::Closure))],
        ("or_default", 0) => [(C::MAP, OrInsert(Supply::Default))],
        ("get_or_insert", 1) => [(C::FALLIBLE, OrInsert(Supply::Argument))],
        ("get_or_insert_with", 1) => [(C::FALLIBLE, OrInsert(Supply::Closure))],
        ("unwrap", 0) | ("expect", 1) => [(C::FALLIBLE, Unwrap)],
        ("unwrap_or", 1) => [(C::FALLIBLE, UnwrapOr(Supply::Argument))],
        ("unwrap_or_else", 1) => [(C::FALLIBLE, UnwrapOr(Supply::Closure))],
        ("unwrap_or_default", 0) => [(C::FALLIBLE, UnwrapOr(Supply::Default))],
        ("ok", 0) => [(C::FALLIBLE, Convert(None))],
        ("ok_or", 1) => [(C::FALLIBLE, Convert(Some(Supply::Argument)))],
        ("ok_or_else", 1) => [(C::FALLIBLE, Convert(Some(Supply::Closure)))],
        ("map", 1) => [(C::FALLIBLE, MapPayload), (C::LIST, MapArray)],
        ("map_err", 1) => [(C::FALLIBLE, MapError)],
        ("and_then", 1) => [(C::FALLIBLE, AndThen)],
        ("is_some_and" | "is_ok_and" | "is_none_or", 1) => [(C::FALLIBLE, TestPayload)],
        ("take", 0) => [(C::FALLIBLE, TakePayload)],
        ("replace", 1) => [(C::FALLIBLE, SetPayload)],
        ("send", 1) => [(C::CHAN, PLAIN), (C::SENDER, FALLIBLE)],
        ("recv", 0) => [(C::CHAN, PLAIN), (C::RECEIVER, FALLIBLE)],
        ("send_async", 1) => [(C::CHAN, PLAIN_ASYNC), (C::SENDER, FALLIBLE_ASYNC)],
        ("recv_async", 0) => [(C::CHAN, PLAIN_ASYNC), (C::RECEIVER, FALLIBLE_ASYNC)],
        ("try_send", 1) | ("send_timeout", 2) => [(C::SENDER, BOUNDED)],
        ("try_recv", 0) | ("recv_timeout", 1) => [(C::RECEIVER, BOUNDED)],
        ("send_evt", 1) | ("recv_evt", 0) => [(C::ENDS, BaseEvent)],
        ("closed_evt", 0) => [(C::ENDS, ClosedEvent)],
        ("split", 0) => [(C::CHAN, Split)],
        ("spawn", 1) => [(C::SCOPE, SpawnScoped)],
        ("join", 0) => [(C::THREAD, Join), (C::FOREIGN_THREAD, JoinForeign)],
        ("lock", 0) => [(C::MUTEX, Lock), (C::CELL, LockCell)],
        ("lock_async", 0) => [(C::MUTEX, LockAsync)],
        ("read" | "write", 0) => [(C::CELL, LockCell)],
        ("borrow" | "borrow_mut", 0) => [(C::CELL, Lock)],
    }
}
