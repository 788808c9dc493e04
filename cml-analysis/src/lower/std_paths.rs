//! The outside types and functions that are known, by their whole paths.

use crate::anf::{Collection, Constructor, Pointer, SharedCell, StdFn, Ty};
use std::rc::Rc;

/// The last name of a path into std, or the name alone if std's prelude could supply it.
fn std_name(path: &[String]) -> Option<&str> {
    const PRELUDE: [&str; 23] = [
        "Vec", "Box", "Option", "Result", "String", "str", "bool", "char", "u8", "u16", "u32",
        "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize", "f32", "f64",
        "Default",
    ];
    match path {
        [name] if PRELUDE.contains(&name.as_str()) => Some(name),
        [root, .., name] if root == "std" => Some(name),
        _ => None,
    }
}

/// A type from outside. `argument` gives its generic arguments, and `Unknown` past their end.
pub(super) fn ty(path: &[String], mut argument: impl FnMut(usize) -> Ty) -> Ty {
    let mut argument = |index| Rc::new(argument(index));
    if let [root, name] = path
        && root == "cml"
    {
        return match name.as_str() {
            "Chan" => Ty::Chan(argument(0)),
            "Sender" => Ty::Sender(argument(0)),
            "Receiver" => Ty::Receiver(argument(0)),
            "Mutex" => Ty::Mutex(argument(0)),
            "Lock" => Ty::Lock,
            "Topology" => Ty::Data,
            _ => Ty::Unknown,
        };
    }
    match std_name(path) {
        Some("Vec") => Ty::Collection(Collection::List, argument(0)),
        Some("VecDeque") => Ty::Collection(Collection::Deque, argument(0)),
        Some("HashSet" | "BTreeSet") => Ty::Collection(Collection::Set, argument(0)),
        Some("HashMap" | "BTreeMap") => Ty::Map(argument(0), argument(1)),
        Some("Option" | "Result") => Ty::Fallible(argument(0)),
        Some("Box") => Ty::Pointer(Pointer::Box, argument(0)),
        Some("Rc" | "Arc") => Ty::Pointer(Pointer::Counted, argument(0)),
        Some(
            "String" | "str" | "bool" | "char" | "u8" | "u16" | "u32" | "u64" | "u128" | "usize"
            | "i8" | "i16" | "i32" | "i64" | "i128" | "isize" | "f32" | "f64" | "Duration"
            | "Instant",
        ) => Ty::Data,
        _ => Ty::Unknown,
    }
}

pub(super) fn constructor(path: &[String]) -> Option<Constructor> {
    let (name, owner) = path.split_last()?;
    if !(owner.is_empty() || matches!(std_name(owner), Some("Option" | "Result"))) {
        return None;
    }
    match name.as_str() {
        "Some" => Some(Constructor::Some),
        "None" => Some(Constructor::None),
        "Ok" => Some(Constructor::Ok),
        "Err" => Some(Constructor::Err),
        _ => None,
    }
}

pub(super) enum Known {
    Function(StdFn),
    /// Makes an empty value of this type; `Unknown` for `Default::default`.
    Default(Ty),
    /// Collects an array or an iterator into this type.
    Collect(Ty),
    /// `process::exit`.
    Exit,
}

pub(super) fn function(path: &[String]) -> Option<Known> {
    let (name, owner) = path.split_last()?;
    let names: Vec<&str> = path.iter().map(String::as_str).collect();
    let function = match (&names[..], std_name(owner), name.as_str()) {
        (["drop"] | ["std", "mem", "drop"], ..) => StdFn::Drop,
        (["std", "mem", "forget"], ..) => StdFn::Forget,
        (["std", "mem", "take"], ..) => StdFn::Take,
        (["std", "mem", "replace"], ..) => StdFn::Replace,
        (["std", "mem", "swap"], ..) => StdFn::Swap,
        (["std", "array", "from_fn"], ..) => StdFn::FromFn,
        (["std", "process", "exit" | "abort"], ..) => return Some(Known::Exit),
        (
            ["std", "thread", "spawn"]
            | ["tokio", "spawn"]
            | ["tokio", "task", "spawn" | "spawn_blocking"],
            ..,
        ) => StdFn::Spawn,
        (["tokio", "time", "timeout"], ..) => StdFn::Timeout,
        (
            ["std", "thread", "sleep" | "yield_now"]
            | ["tokio", "time", "sleep"]
            | ["tokio", "task", "yield_now"],
            ..,
        ) => StdFn::Data,
        (["std", "hint", "black_box"], ..) | (_, Some("Box"), "new" | "pin") => StdFn::Wrap,
        (_, Some("Rc" | "Arc"), "new") => StdFn::Share,
        (["cml", "Chan" | "Sender" | "Receiver" | "Lock" | "Mutex", "clone"], ..)
        | (_, Some("Rc" | "Arc"), "clone") => StdFn::Clone,
        (_, Some("Mutex"), "new") => StdFn::SharedCell(SharedCell::Mutex),
        (_, Some("RwLock"), "new") => StdFn::SharedCell(SharedCell::RwLock),
        (_, Some("RefCell"), "new") => StdFn::SharedCell(SharedCell::RefCell),
        (_, Some("Default"), "default") => return Some(Known::Default(Ty::Unknown)),
        (_, Some(_), name) => match (ty(owner, |_| Ty::Unknown), name) {
            (Ty::Data, "new" | "now" | "from" | "default" | "with_capacity") => StdFn::Data,
            (Ty::Data, "from_secs" | "from_millis" | "from_micros" | "from_nanos") => StdFn::Data,
            (ty @ (Ty::Collection(..) | Ty::Map(..)), "new" | "default" | "with_capacity") => {
                return Some(Known::Default(ty));
            }
            (ty @ (Ty::Collection(..) | Ty::Map(..)), "from" | "from_iter") => {
                return Some(Known::Collect(ty));
            }
            _ => return None,
        },
        _ => return None,
    };
    Some(Known::Function(function))
}
