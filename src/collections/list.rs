//! An intrusive circular list. Whoever changes or follows one holds the lock that guards it.

use crate::os::cell::Ref;
use core::{iter, ptr};

pub struct Links<T: 'static> {
    next: Ref<T>,
    previous: Ref<T>,
}

impl<T> Links<T> {
    pub const fn new() -> Self {
        Self { next: Ref::none(), previous: Ref::none() }
    }
}

/// A type with links for its list number `N`.
pub trait Linked<const N: u8 = 0>: Sized + 'static {
    fn links(&self) -> &Links<Self>;
}

/// Names the field that links a type into its list number `$list`, or zero.
macro_rules! linked {
    ($type:ty, $field:ident $(, $list:ident)?) => {
        impl $crate::collections::list::Linked$(<$list>)? for $type {
            fn links(&self) -> &$crate::collections::list::Links<Self> {
                &self.$field
            }
        }
    };
}
pub(crate) use linked;

pub struct List<T: Linked<N>, const N: u8 = 0>(Ref<T>);

impl<T: Linked<N>, const N: u8> List<T, N> {
    pub const fn new() -> Self {
        Self(Ref::none())
    }

    #[inline]
    pub fn first(&self) -> Option<&'static T> {
        self.0.get()
    }

    #[inline]
    pub fn after(&self, item: &T) -> Option<&'static T> {
        item.links().next.get().filter(|next| !self.0.is(next))
    }

    /// The item just yielded may be removed, or freed.
    pub fn iter(&self) -> impl Iterator<Item = &'static T> {
        let mut next = self.first();
        iter::from_fn(move || next.inspect(|item| next = self.after(item)))
    }

    #[inline]
    pub fn push_back(&self, item: &'static T) {
        let first = self.first().unwrap_or_else(|| {
            self.0.set(Some(item));
            item.links().previous.set(Some(item));
            item
        });
        let last = first.links().previous.get();
        Self::join(last, Some(item));
        Self::join(Some(item), Some(first));
    }

    #[inline]
    pub fn push_front(&self, item: &'static T) {
        self.push_back(item);
        self.0.set(Some(item));
    }

    #[inline]
    pub fn remove(&self, item: &T) {
        let next = item.links().next.get();
        Self::join(item.links().previous.get(), next);
        if self.0.is(item) {
            self.0.set(next.filter(|next| !ptr::eq(*next, item)));
        }
    }

    #[inline]
    pub fn pop_front(&self) -> Option<&'static T> {
        self.first().inspect(|item| self.remove(item))
    }

    /// Forgets the items without visiting them.
    #[inline]
    pub fn clear(&self) {
        self.0.set(None);
    }

    #[inline(always)]
    fn join(left: Option<&'static T>, right: Option<&'static T>) {
        if let (Some(left), Some(right)) = (left, right) {
            left.links().next.set(Some(right));
            right.links().previous.set(Some(left));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    struct Item(u8, Links<Item>);

    impl Linked for Item {
        fn links(&self) -> &Links<Self> {
            &self.1
        }
    }

    #[test]
    fn keeps_order_through_insertions_and_removals() {
        const fn item(number: u8) -> Item {
            Item(number, Links::new())
        }
        static ITEMS: [Item; 3] = [item(0), item(1), item(2)];
        let list = List::<Item>::new();
        let order = || list.iter().map(|item| item.0).collect::<Vec<_>>();
        list.push_back(&ITEMS[1]);
        list.push_back(&ITEMS[2]);
        list.push_front(&ITEMS[0]);
        assert_eq!(order(), [0, 1, 2]);
        list.remove(&ITEMS[1]);
        assert_eq!(order(), [0, 2]);
        assert_eq!(list.pop_front().map(|item| item.0), Some(0));
        list.push_back(&ITEMS[0]);
        list.push_back(&ITEMS[1]);
        let removed = list.iter().inspect(|item| list.remove(item)).map(|item| item.0);
        assert_eq!(removed.collect::<Vec<_>>(), [2, 0, 1]);
        assert_eq!(order(), []);
    }
}
