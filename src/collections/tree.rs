//! An intrusive ordered map from addresses: a treap whose priorities are hashes of the keys.
//! Whoever uses one holds the lock that guards it.

use crate::os::cell::{Ref, Relaxed};

pub struct Branches<T: 'static> {
    key: Relaxed<usize>,
    /// Smaller keys, then larger.
    sides: [Ref<T>; 2],
}

impl<T> Branches<T> {
    pub fn key(&self) -> usize {
        self.key.get()
    }

    fn toward(&self, key: usize) -> &Ref<T> {
        &self.sides[usize::from(key > self.key())]
    }
}

pub trait Node: Sized + 'static {
    fn branches(&self) -> &Branches<Self>;
}

/// Names the field that hangs a type in a tree.
macro_rules! node {
    ($type:ty, $field:ident) => {
        impl $crate::collections::tree::Node for $type {
            fn branches(&self) -> &$crate::collections::tree::Branches<Self> {
                &self.$field
            }
        }
    };
}
pub(crate) use node;

/// Keys come in regular strides, so every bit must reach every other.
fn priority(key: usize) -> u64 {
    const ODD: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (key as u64).wrapping_mul(ODD);
    (mixed ^ mixed >> 32).wrapping_mul(ODD)
}

pub struct Tree<T: Node>(Ref<T>);

impl<T: Node> Tree<T> {
    pub const fn new() -> Self {
        Self(Ref::none())
    }

    /// The node with the largest key at or below `key`, and that with the smallest above it.
    pub fn around(&self, key: usize) -> (Option<&'static T>, Option<&'static T>) {
        let (mut nearest, mut next) = ([None; 2], self.0.get());
        while let Some(node) = next {
            let side = usize::from(key >= node.branches().key());
            nearest[side] = Some(node);
            next = node.branches().sides[side].get();
        }
        (nearest[1], nearest[0])
    }

    pub fn get(&self, key: usize) -> Option<&'static T> {
        self.around(key).0.filter(|node| node.branches().key() == key)
    }

    /// The nodes with nonzero keys, in order.
    pub fn iter(&self) -> impl Iterator<Item = &'static T> {
        self.within(1..usize::MAX)
    }

    /// The nodes with keys in a range, in order.
    pub fn within(&self, keys: core::ops::Range<usize>) -> impl Iterator<Item = &'static T> {
        let first = self.get(keys.start).or_else(|| self.around(keys.start).1);
        let nodes = core::iter::successors(first, |node| self.around(node.branches().key()).1);
        nodes.take_while(move |node| node.branches().key() < keys.end)
    }

    /// Forgets the nodes without visiting them.
    pub fn clear(&self) {
        self.0.set(None);
    }

    /// `key` is not in the tree.
    pub fn insert(&self, key: usize, node: &'static T) {
        let (mut link, rank) = (&self.0, priority(key));
        while let Some(above) = link.get().filter(|at| priority(at.branches().key()) > rank) {
            link = above.branches().toward(key);
        }
        // Deal the subtree that stood here onto the new node's two sides.
        let mut rest = link.get();
        link.set(Some(node));
        node.branches().key.set(key);
        let mut ends = [&node.branches().sides[0], &node.branches().sides[1]];
        while let Some(dealt) = rest {
            let side = usize::from(dealt.branches().key() > key);
            ends[side].set(Some(dealt));
            ends[side] = &dealt.branches().sides[1 - side];
            rest = ends[side].get();
        }
        ends.iter().for_each(|end| end.set(None));
    }

    /// `node` is in the tree.
    pub fn remove(&self, node: &T) {
        let (mut link, key) = (&self.0, node.branches().key());
        while let Some(above) = link.get().filter(|at| at.branches().key() != key) {
            link = above.branches().toward(key);
        }
        // Zip its two sides together.
        let mut sides = [node.branches().sides[0].get(), node.branches().sides[1].get()];
        while let [Some(low), Some(high)] = sides {
            let side =
                usize::from(priority(high.branches().key()) > priority(low.branches().key()));
            let top = [low, high][side];
            link.set(Some(top));
            link = &top.branches().sides[1 - side];
            sides[side] = link.get();
        }
        link.set(sides[0].or(sides[1]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::boxed::Box;
    use std::collections::BTreeMap;

    struct Item(Branches<Item>);

    impl Node for Item {
        fn branches(&self) -> &Branches<Self> {
            &self.0
        }
    }

    fn item() -> &'static Item {
        Box::leak(Box::new(Item(Branches {
            key: Relaxed::zero(),
            sides: [Ref::none(), Ref::none()],
        })))
    }

    fn depth(link: &Ref<Item>) -> usize {
        link.get().map_or(0, |node| 1 + node.0.sides.iter().map(depth).max().unwrap())
    }

    #[test]
    fn agrees_with_a_btree() {
        let (tree, mut model) = (Tree::new(), BTreeMap::new());
        for step in 0..20_000 {
            let key = (priority(step) >> 54) as usize;
            match model.remove(&key) {
                Some(node) => tree.remove(node),
                None => tree.insert(key, *model.entry(key).or_insert_with(item)),
            }
            let probe = (priority(!step) >> 54) as usize;
            let (below, above) = tree.around(probe);
            assert_eq!(below.map(|n| n.0.key()), model.range(..=probe).next_back().map(|e| *e.0));
            assert_eq!(above.map(|n| n.0.key()), model.range(probe + 1..).next().map(|e| *e.0));
        }
    }

    #[test]
    fn stays_shallow_on_regular_strides() {
        for shift in [4, 12, 16, 20] {
            let tree = Tree::new();
            (0..10_000).for_each(|step| tree.insert(step << shift, item()));
            assert!(depth(&tree.0) < 50);
        }
    }
}
