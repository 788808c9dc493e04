//! What std's names are taken to mean. A name in no table gets the most cautious reading.
//!
//! A user's method may share a name with one of these. The tables therefore only propose a split:
//! what it rests on is asked of the compiler (see `conditions`), or is caught by the borrow checker.

/// How a method takes its receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Receiver {
    Shared,
    Exclusive,
    Consumed,
    Unknown,
}

/// Whether `name` is one of the words of `table`.
pub(super) fn listed(table: &str, name: &str) -> bool {
    table.split_ascii_whitespace().any(|word| word == name)
}

const ARITHMETIC: &str = "abs abs_diff ceil clamp cos count_ones count_zeros div_ceil exp floor \
    leading_zeros ln max min pow powf powi rem_euclid round signum sin sqrt to_bits trailing_zeros \
    unsigned_abs len";
const ARITHMETIC_PREFIXES: [&str; 4] = ["wrapping_", "saturating_", "checked_", "overflowing_"];

/// Methods that cost next to nothing and whose result borrows from the receiver.
const VIEWS: &str = "as_bytes as_deref as_ref as_slice as_str bytes chars chunks chunks_exact \
    first get iter keys last split split_at split_once split_whitespace splitn strip_prefix \
    strip_suffix trim trim_end trim_start values windows";
const EXCLUSIVE_VIEWS: &str = "as_deref_mut as_mut by_ref chunks_mut drain entry first_mut \
    get_mut iter_mut last_mut split_at_mut split_first_mut values_mut";
const QUERIES: &str = "binary_search cmp contains contains_key ends_with eq partial_cmp \
    starts_with to_lowercase to_uppercase";
/// Methods whose result holds no borrow of the receiver itself.
pub(super) const COPIES: &str = "clone to_owned to_string to_vec";
/// Methods that give away an element, if the receiver is an iterator or one of std's collections.
pub(super) const YIELDS: &str = "next next_back pop pop_back pop_front remove swap_remove";
pub(super) const STORES: &str = "get_or_insert insert push push_back push_front";
const UPDATES: &str = "append clear dedup extend extend_from_slice fill push_str resize retain \
    reverse sort sort_by sort_by_key sort_unstable truncate";
const CONSUMERS: &str = "clamp expect into into_bytes into_inner into_iter max min ok_or \
    ok_or_else unwrap unwrap_or unwrap_or_default unwrap_or_else";
/// Methods whose result contains the receiver and their closure.
pub(super) const ADAPTORS: &str = "chain cloned copied enumerate filter filter_map flat_map \
    flatten inspect map map_while peekable rev scan skip skip_while step_by take take_while zip";
/// Methods whose last argument, if it is a name, names a function.
pub(super) const TAKES_FUNCTION: &str = "all and_then any filter filter_map find find_map \
    flat_map fold for_each inspect is_some_and map map_err map_or map_while max_by max_by_key \
    min_by min_by_key or_insert_with position reduce retain skip_while sort_by sort_by_key \
    take_while unwrap_or_else";
const CHEAP: &str = "clear ok ok_or or_default or_insert pop pop_back pop_front push push_back \
    rotate_left rotate_right";

pub(super) const SCALARS: &str =
    "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";
pub(super) const OWNERS: &str = "BTreeMap BTreeSet BinaryHeap Box HashMap HashSet String Vec \
    VecDeque collect format to_owned to_string to_vec vec";
/// With `SCALARS` and `OWNERS`, the names that may appear in a type that cannot change when shared.
pub(super) const PLAIN_TYPES: &str = "Arc Duration Instant Option PathBuf Range Result Self str";

pub(super) const PRINTING_MACROS: &str =
    "dbg debug eprint eprintln error info print println trace warn write writeln";
pub(super) const PANICKING_MACROS: &str = "assert assert_eq assert_ne debug_assert \
    debug_assert_eq debug_assert_ne panic todo unimplemented unreachable";
pub(super) const DIVERGING_MACROS: &str = "panic todo unimplemented unreachable";
pub(super) const DIVERGING_FUNCTIONS: &str = "abort exit panic_any resume_unwind";
const VALUE_MACROS: &str = "format format_args matches vec";
/// Macros that run no code of their arguments.
pub(super) const CONSTANT_MACROS: &str =
    "cfg column concat env file include_bytes include_str line module_path option_env stringify";

/// Operations on state that several names can reach.
pub(super) const SHARED_OPERATIONS: &str = "abort borrow_mut compare_exchange \
    compare_exchange_weak exit flush get_or_init load lock notify_all notify_one poll recv \
    recv_timeout select send send_timeout set store sync try_borrow_mut try_iter try_lock \
    try_recv try_send wait";
/// Methods that are such operations when they have no argument.
pub(super) const SHARED_IF_BARE: &str = "borrow get join read write";
/// Operations that depend on which thread runs them.
pub(super) const THREAD_OPERATIONS: &str =
    "acquire block_on current park release spawn try_with with with_borrow with_borrow_mut";
pub(super) const SHARED_TYPES: &str = "Barrier BoxEvent Chan Condvar Event Mutex OnceLock \
    Receiver RwLock Sender Site Stderr Stdout SyncSender buffered channel mailbox mutex stderr \
    stdout sync_channel";
pub(super) const THREAD_TYPES: &str = "Cell Lock OnceCell RefCell StdoutLock reentrant_lock";

pub(super) fn is_arithmetic(method: &str) -> bool {
    listed(ARITHMETIC, method)
        || ARITHMETIC_PREFIXES.iter().any(|prefix| method.starts_with(prefix))
}

pub(super) fn is_view(method: &str) -> bool {
    listed(VIEWS, method) || listed(EXCLUSIVE_VIEWS, method)
}

pub(super) fn is_cheap(method: &str) -> bool {
    is_arithmetic(method)
        || is_view(method)
        || method.starts_with("is_")
        || [ADAPTORS, CONSUMERS, CHEAP].iter().any(|table| listed(table, method))
}

pub(super) fn receiver(method: &str) -> Receiver {
    let among = |tables: &[&str]| tables.iter().any(|table| listed(table, method));
    let test = matches!(method, "is_empty" | "is_some" | "is_none" | "is_ok" | "is_err");
    if among(&[CONSUMERS]) {
        Receiver::Consumed
    } else if test || is_arithmetic(method) || among(&[VIEWS, QUERIES, COPIES]) {
        Receiver::Shared
    } else if among(&[EXCLUSIVE_VIEWS, YIELDS, STORES, UPDATES]) {
        Receiver::Exclusive
    } else {
        Receiver::Unknown
    }
}

pub(super) fn is_known_macro(name: &str) -> bool {
    [PRINTING_MACROS, PANICKING_MACROS, VALUE_MACROS, CONSTANT_MACROS]
        .iter()
        .any(|table| listed(table, name))
}
