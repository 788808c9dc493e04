//! What the glob import of a well-known module brings in. Only the names that matter are listed:
//! those that the language has too, and those that the analysis knows.

const ENDS: &[&str] = &["Sender", "Receiver"];
const CHANNELS: &[&str] = &["channel", "Sender", "Receiver"];

pub(crate) fn names_in(module: &[String]) -> &'static [&'static str] {
    let module: Vec<&str> = module.iter().map(String::as_str).collect();
    match module[..] {
        ["std", "thread"] => &["spawn", "Thread", "scope", "sleep", "yield_now"],
        ["std", "sync"] => &["Arc", "Mutex", "MutexGuard", "RwLock"],
        ["std", "collections"] => &["BTreeMap", "BTreeSet", "HashMap", "HashSet", "VecDeque"],
        ["std", "sync", "atomic"] => &[
            "AtomicBool",
            "AtomicI32",
            "AtomicI64",
            "AtomicIsize",
            "AtomicU8",
            "AtomicU32",
            "AtomicU64",
            "AtomicUsize",
            "Ordering",
        ],
        ["std", "time"] => &["Duration", "Instant"],
        ["std", "mem"] => &["forget", "replace", "swap", "take"],
        ["std", "sync", "mpsc"]
        | ["tokio", "sync", "mpsc" | "oneshot" | "broadcast" | "watch"]
        | ["futures", "channel", "mpsc" | "oneshot"] => CHANNELS,
        ["tokio"] => &["select", "spawn"],
        ["tokio", "task"] => &["spawn", "spawn_blocking", "yield_now"],
        ["tokio", "time"] => &["sleep", "timeout"],
        ["tokio", "sync"] | ["parking_lot"] | ["futures", "lock"] => &["Mutex", "MutexGuard"],
        ["futures", "future"] => &["join"],
        ["crossbeam_channel"] | ["crossbeam", "channel"] => {
            &["never", "select", "Sender", "Receiver"]
        }
        ["flume" | "kanal" | "async_channel"] => ENDS,
        ["rayon"] => &["join", "spawn"],
        _ => &[],
    }
}
