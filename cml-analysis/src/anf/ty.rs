//! The little that a macro can know of types: what the block declares and what it writes out.

use super::{Field, Loc, Name, TypeId};
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Ty {
    #[default]
    Unknown,
    /// A number, text, or another std type that cannot hold a handle.
    Data,
    Chan(Rc<Ty>),
    Sender(Rc<Ty>),
    Receiver(Rc<Ty>),
    Lock,
    Mutex(Rc<Ty>),
    Named(TypeId),
    Tuple(Rc<[Ty]>),
    /// An `Option` or a `Result`, with its payload.
    Fallible(Rc<Ty>),
    Collection(Collection, Rc<Ty>),
    Map(Rc<Ty>, Rc<Ty>),
    Pointer(Pointer, Rc<Ty>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pointer {
    Ref,
    Mut,
    Box,
    /// An `Rc` or an `Arc`.
    Counted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Collection {
    /// A `Vec` or a slice, or as a value an array too.
    List,
    /// An array's type. It differs from a list's in its default, which is not empty.
    Array,
    Deque,
    Set,
}

impl Ty {
    /// The types that the macro copies where they are used again.
    pub fn is_handle(&self) -> bool {
        matches!(self, Self::Chan(_) | Self::Lock | Self::Mutex(_))
    }

    pub fn pointee(&self) -> &Self {
        match self {
            Self::Pointer(_, inner) => inner.pointee(),
            other => other,
        }
    }
}

/// A struct, an enum or a union of the block's.
#[derive(Debug)]
pub struct TypeDef {
    pub name: Name,
    /// Empty unless it is an enum.
    pub variants: Vec<Name>,
    /// In the order they are declared, and so dropped.
    pub fields: Vec<FieldDef>,
    /// Code outside a library block can name it.
    pub public: bool,
    /// Code that cannot be seen has its private fields: an unknown derive or attribute wrote some.
    pub open: bool,
    pub derives_clone: bool,
    pub derives_default: bool,
    /// The variant that is marked `#[default]`.
    pub default_variant: Option<u32>,
    /// It implements an outside trait by hand, so it has [`super::Reach::Implicit`] methods.
    pub implicit: bool,
    /// It may have methods that cannot be seen, such as those that `Iterator` provides.
    pub inherits: bool,
    pub loc: Loc,
}

#[derive(Debug)]
pub struct FieldDef {
    pub field: Field,
    pub ty: Ty,
    pub public: bool,
}
