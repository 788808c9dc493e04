//! Where in a value something is: a list of keys, each path one small number.

use crate::graph::Key;
use rustc_hash::FxHashMap;

/// Deeper than this, only the first key is kept. It bounds the paths through recursive types.
pub(super) const MAX_LENGTH: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Path(u32);

impl Path {
    /// The value itself.
    pub const HERE: Self = Self(0);
    /// The value itself, or any part of it at any depth.
    pub const ANYWHERE: Self = Self(1);
}

#[derive(Clone, Copy)]
struct Link {
    head: Option<Key>,
    tail: Path,
    length: usize,
    plural: bool,
    exact: bool,
}

pub(super) struct Paths {
    links: Vec<Link>,
    ids: FxHashMap<(Key, Path), Path>,
}

impl Default for Paths {
    fn default() -> Self {
        let end = |tail, exact: bool| Link { head: None, tail, length: 0, plural: !exact, exact };
        Self {
            links: vec![end(Path::HERE, true), end(Path::ANYWHERE, false)],
            ids: FxHashMap::default(),
        }
    }
}

impl Paths {
    fn link(&self, path: Path) -> Link {
        self.links[path.0 as usize]
    }

    pub fn push(&mut self, key: Key, mut tail: Path) -> Path {
        if self.link(tail).length >= MAX_LENGTH {
            tail = Path::ANYWHERE;
        }
        let Link { length, plural, exact, .. } = self.link(tail);
        *self.ids.entry((key, tail)).or_insert_with(|| {
            self.links.push(Link {
                head: Some(key),
                tail,
                length: length + 1,
                plural: plural || key.is_plural(),
                exact,
            });
            Path(self.links.len() as u32 - 1)
        })
    }

    pub fn prefixed(&mut self, keys: &[Key], tail: Path) -> Path {
        keys.iter().rev().fold(tail, |tail, &key| self.push(key, tail))
    }

    /// The rest of the path, if it may lie under these keys.
    pub fn under(&self, keys: &[Key], path: Path) -> Option<Path> {
        keys.iter().try_fold(path, |path, &key| {
            let link = self.link(path);
            (path == Path::ANYWHERE || link.head == Some(key)).then_some(link.tail)
        })
    }

    pub fn keys(&self, path: Path) -> Vec<Key> {
        std::iter::successors(Some(self.link(path)), |link| link.head.map(|_| self.link(link.tail)))
            .filter_map(|link| link.head)
            .collect()
    }

    /// Whether the path stands for several places.
    pub fn is_plural(&self, path: Path) -> bool {
        self.link(path).plural
    }

    pub fn is_exact(&self, path: Path) -> bool {
        self.link(path).exact
    }
}
