//! A heap's sampled blocks, from their allocation to their free.

use super::countdown;
use super::sites::{Frames, Site};
use crate::arena::{self, Change, Request};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::diagnostics::lock::Locked;
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::memory;

/// Any tag keeps a block's free off the fast path. One that names no object of this block's is
/// ignored by the layer above.
const MARK: u16 = 0;
/// Mixed spans have no room for tags, and take no block with this alignment.
const OUTSIDE_MIXED_SPANS: usize = 32;

static NODES: Store<Sample> = Store::new();
/// How many samples have an address of each hash, so that most frees need no lock to rule one out.
#[unsafe(link_section = ".bss.k32mem_tables")]
static NEARBY: [Relaxed<u32>; 1 << 14] = [const { Relaxed::zero() }; 1 << 14];

fn nearby(address: usize) -> &'static Relaxed<u32> {
    let hash = ((address >> 4) as u32).wrapping_mul(0x9E37_79B9);
    &NEARBY[(hash >> (u32::BITS - NEARBY.len().ilog2())) as usize]
}

struct Sample {
    branches: Branches<Sample>,
    site: Ref<Site>,
    weight: Relaxed<usize>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Sample {}

node!(Sample, branches);

/// A site, and the live bytes that one block stands for there.
type Share = (&'static Site, usize);

/// By address.
pub struct Samples(Tree<Sample>);

impl Samples {
    pub const fn new() -> Self {
        Self(Tree::new())
    }

    /// Counts an allocation, which `alloc` makes. `mark` is false if no fast path can free the block.
    #[inline(never)]
    pub fn alloc(
        &self,
        request: Request,
        mark: bool,
        alloc: &dyn Fn(Request) -> Option<usize>,
    ) -> Option<usize> {
        let weight @ 1.. = countdown::weigh(request.size) else { return alloc(request) };
        let address = alloc(if mark { marked(request) } else { request })?;
        self.put(address, charge(weight).map(|site| (site, weight)));
        Some(address)
    }

    /// Counts what a resize adds or takes away. `mark` readies the block for a sample, and may move it.
    #[inline(never)]
    pub fn resize(
        &self,
        Change { old, size, .. }: Change,
        resize: &dyn Fn() -> Option<usize>,
        mark: &dyn Fn(usize) -> Option<usize>,
    ) -> Option<usize> {
        // First, since another thread may be given the old address.
        let before = self.take(old.address);
        let Some(address) = resize() else {
            self.put(old.address, before);
            return None;
        };
        let scaled = |weight: usize| (weight as u64).saturating_mul(size as u64) / old.size as u64;
        let kept = before.map_or(
            0,
            |(_, weight)| if size < old.size { scaled(weight) as usize } else { weight },
        );
        let added = countdown::weigh(size.saturating_sub(old.size));
        let site = if added == 0 { before.map(|(site, _)| site) } else { charge(added) };
        let Some(site) = site else { return Some(address) };
        let marked = mark(address);
        marked.inspect(|&address| self.put(address, Some((site, kept.saturating_add(added)))));
        marked.or(Some(address))
    }

    /// Call it before the block is freed.
    #[inline(never)]
    pub fn forget(&self, address: usize) {
        self.take(address);
    }

    #[cold]
    pub fn forget_all(&self) {
        let locked = Locked::new();
        while let Some(sample) = self.0.iter().next() {
            self.remove(sample, &locked);
        }
    }

    fn put(&self, address: usize, share: Option<Share>) {
        let Some((site, weight)) = share else { return };
        let locked = Locked::new();
        // Left by a program that freed a block while it resized it.
        if let Some(stale) = self.0.get(address) {
            self.remove(stale, &locked);
        }
        let Some(sample) = NODES.take() else { return };
        sample.site.set(Some(site));
        sample.weight.set(weight);
        self.0.insert(address, sample);
        site.live.add(weight as u64);
        nearby(address).add(1);
    }

    fn take(&self, address: usize) -> Option<Share> {
        let locked = (nearby(address).get() != 0).then(Locked::new)?;
        self.remove(self.0.get(address)?, &locked)
    }

    fn remove(&self, sample: &'static Sample, _locked: &Locked) -> Option<Share> {
        let (site, weight) = (sample.site.get(), sample.weight.get());
        nearby(sample.branches.key()).sub(1);
        self.0.remove(sample);
        // SAFETY: it came from `NODES`, and has just left the tree.
        unsafe { store::give(sample) };
        site.inspect(|site| site.live.sub(weight as u64)).map(|site| (site, weight))
    }
}

fn marked(request: Request) -> Request {
    match request.tag {
        Some(_) => request,
        None => {
            Request { tag: Some(MARK), align: request.align.max(OUTSIDE_MIXED_SPANS), ..request }
        }
    }
}

/// Makes sure that a live block has a tag, and returns its address. One in a mixed span has to move.
pub fn mark(heap: &'static arena::Heap, address: usize, may_move: bool) -> Option<usize> {
    let block = heap.block(address)?;
    if block.tag.is_some() || heap.set_tag(address, MARK).is_some() {
        return Some(address);
    }
    // Cleared, because the resize may have promised zeros up to the next multiple of 16.
    let new = may_move.then(|| heap.alloc(marked(Request::new(block.size, true))))??;
    let (from, to) = (memory::pointer::<u8>(address), memory::pointer(new));
    // SAFETY: both blocks are the caller's alone, and have at least that size.
    let copy = |old: arena::Block| unsafe { from.copy_to(to, old.size.min(block.size)) };
    heap.free(address, copy);
    Some(new)
}

/// Adds to the total of the caller's stack.
#[inline(never)]
fn charge(weight: usize) -> Option<&'static Site> {
    let (frames, locked) = (Frames::here(), Locked::new());
    frames.site(&locked).inspect(|site| site.total.add(weight as u64))
}
