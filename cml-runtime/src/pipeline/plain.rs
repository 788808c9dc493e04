//! What is known of std's types. The macro adds the types that its block defines.
//!
//! These traits decide only whether a split is tried. rustc still checks the stages, so a wrong
//! entry cannot cause undefined behaviour. Those asked of any value hold of every number, since a
//! literal's type may still be open at that point.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::num::{ParseFloatError, ParseIntError, Saturating, TryFromIntError, Wrapping};
use std::ops::{Range, RangeInclusive};
use std::rc::Rc;
use std::sync::{Arc, Mutex, RwLock};
use std::{ffi, io, net, path, slice, str, string, time, vec};

/// A type that borrows nothing.
pub trait Owned {}

/// A type through which nothing shared can change: no cell, lock, atomic, channel or `&mut`.
pub trait Frozen {}

/// A type whose methods and fields lend from what it points to, never from the variable itself.
pub trait Reference {}

impl<T: ?Sized> Reference for &T {}
impl<T: ?Sized> Reference for &mut T {}

/// A `&T`: what is borrowed through it is not affected by what happens to it.
pub trait SharedReference {}

impl<T: ?Sized> SharedReference for &T {}

/// A `&mut` to plain data: whoever holds it is the only one who can reach that data.
pub trait ExclusiveReference {}

impl<T: Frozen + ?Sized> ExclusiveReference for &mut T {}

/// A type whose `pop`, `remove` and the like give away what they return.
pub trait Collection {}

impl<T> Collection for Option<T> {}
impl<T> Collection for Vec<T> {}
impl<T> Collection for VecDeque<T> {}
impl<T> Collection for BinaryHeap<T> {}
impl<K, V> Collection for BTreeMap<K, V> {}
impl<K, V> Collection for HashMap<K, V> {}
impl<T: Collection> Collection for &mut T {}

/// A type whose iterator receives messages.
pub trait Channel {}

impl<T> Channel for crate::Receiver<T> {}
impl<T> Channel for std::sync::mpsc::Receiver<T> {}
impl<T: Channel> Channel for &T {}
impl<T: Channel> Channel for &mut T {}

macro_rules! scalars {
    ($($ty:ty),*) => {
        $(impl Reference for $ty {} impl SharedReference for $ty {} impl ExclusiveReference for $ty {})*
        leaves!($($ty),*); };
}

macro_rules! leaves {
    ($($ty:ty),*) => { $(impl Owned for $ty {} impl Frozen for $ty {})* };
}

/// Each type has the trait if its listed parameters have it.
macro_rules! containers {
    ($($marker:ident)+ : $list:tt) => { $(containers!(@ $marker $list);)+ };
    (@ $marker:ident { $([$($part:ident),*] $ty:ty,)* }) => {
        $(impl<$($part: $marker),*> $marker for $ty {})*
    };
}

macro_rules! pointers {
    ($marker:ident : $($ty:ty),*) => { $(impl<T: $marker + ?Sized> $marker for $ty {})* };
}

scalars!(bool, char, f32, f64, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);
leaves!((), str, String, Ordering, time::Duration, time::Instant, time::SystemTime);
leaves!(path::Path, path::PathBuf, ffi::OsStr, ffi::OsString, ffi::CStr, ffi::CString);
leaves!(net::IpAddr, net::Ipv4Addr, net::Ipv6Addr, net::SocketAddr, io::Error, io::ErrorKind);
leaves!(ParseIntError, ParseFloatError, TryFromIntError, str::Utf8Error, string::FromUtf8Error);

containers!(Owned Frozen: {
    [T] [T],
    [T] Option<T>,
    [T, E] Result<T, E>,
    [T] Vec<T>,
    [T] vec::IntoIter<T>,
    [T] VecDeque<T>,
    [T] LinkedList<T>,
    [T] BinaryHeap<T>,
    [T] BTreeSet<T>,
    [T] HashSet<T>,
    [K, V] BTreeMap<K, V>,
    [K, V] HashMap<K, V>,
    [T] Range<T>,
    [T] RangeInclusive<T>,
    [T] Reverse<T>,
    [T] Wrapping<T>,
    [T] Saturating<T>,
    [A] (A,),
    [A, B] (A, B),
    [A, B, C] (A, B, C),
    [A, B, C, D] (A, B, C, D),
    [A, B, C, D, E] (A, B, C, D, E),
    [A, B, C, D, E, F] (A, B, C, D, E, F),
});
containers!(Owned: { [T] Cell<T>, [T] RefCell<T>, [T] Mutex<T>, [T] RwLock<T>, });
containers!(Frozen: {
    [] Cow<'_, str>,
    [] str::Bytes<'_>,
    [] str::Chars<'_>,
    [] str::Lines<'_>,
    [] str::Split<'_, char>,
    [] str::Split<'_, &str>,
    [] str::SplitWhitespace<'_>,
    [T] slice::Iter<'_, T>,
});
pointers!(Owned: Box<T>, Rc<T>, Arc<T>);
pointers!(Frozen: Box<T>, Rc<T>, Arc<T>, &T);

impl<T: Owned, const N: usize> Owned for [T; N] {}
impl<T: Frozen, const N: usize> Frozen for [T; N] {}
