//! The main thread's stack. The kernel maps it as it grows, and does not keep the room for it.

use super::address::{ADDRESS_END, page_size};
use super::cell::Relaxed;
use super::file::Unreadable;
use super::maps::{self, Mapping};
use super::{errno, limits};
use core::ops::Range;

/// The kernel's default for how near a stack may come to an accessible mapping.
const GAP_PAGES: usize = 256;
/// The room of a stack with no limit. All that it might take would leave programs no fixed address.
const UNLIMITED_ROOM: u64 = if usize::BITS == 64 { 64 << 30 } else { 128 << 20 };

/// Addresses, from low to high.
#[derive(PartialEq, Eq, Debug)]
pub struct MainStack {
    /// A mapping from here up would stop the stack early.
    pub gap: usize,
    /// The lowest address that it may grow to.
    pub base: usize,
    /// How far it has grown.
    pub mapped: usize,
    pub top: usize,
}

/// Where the stack and its room can be at most, known without /proc.
struct Reach {
    addresses: Range<usize>,
    limit: usize,
}

pub(super) fn auxiliary(kind: libc::c_ulong) -> usize {
    // SAFETY: a plain query.
    errno::preserved(|| unsafe { libc::getauxval(kind) }) as usize
}

impl Reach {
    fn new(limit: Option<u64>) -> Self {
        let page = page_size();
        let limit = limit.unwrap_or(UNLIMITED_ROOM).min(ADDRESS_END as u64) as usize / page * page;
        // The program's name is the first thing that the kernel puts on the stack.
        let end =
            auxiliary(libc::AT_EXECFN).saturating_add(1).min(ADDRESS_END).next_multiple_of(page);
        // These two stay for good, above the usual mappings, which so need no closer look.
        let fixtures = [libc::AT_BASE, libc::AT_SYSINFO_EHDR].map(auxiliary);
        let lowest = end.saturating_sub(limit).saturating_sub(GAP_PAGES * page);
        let start = fixtures.into_iter().filter(|&at| at < end).fold(lowest, usize::max);
        Self { addresses: start..end, limit }
    }

    fn meets(&self, range: &Range<usize>) -> bool {
        range.start < self.addresses.end && self.addresses.start < range.end
    }

    /// The stack, as if nothing were mapped below `from`.
    fn survey(&self, from: usize) -> Result<Option<MainStack>, Unreadable> {
        let (end, mut below, mut last) = (self.addresses.end, None, None::<Mapping>);
        let mut mapped = 0;
        // Protecting or locking a part splits the stack into several mappings.
        let top = maps::find_from(from.max(self.addresses.start).min(end - 1), |mapping| {
            let is_part = |last: Mapping| {
                last.end == mapping.start
                    && !last.is_file
                    && last.end > end.saturating_sub(self.limit)
            };
            if !last.is_some_and(is_part) {
                (below, mapped) = (last, mapping.start);
            }
            last = Some(mapping);
            (mapping.end >= end).then_some(mapping.end)
        })?;
        Ok(top.filter(|_| mapped < end).map(|top| MainStack::new(mapped..top, self.limit, below)))
    }
}

impl MainStack {
    fn new(
        Range { start: mapped, end: top }: Range<usize>,
        limit: usize,
        below: Option<Mapping>,
    ) -> Self {
        let (lowest, distance) = (top.saturating_sub(limit), GAP_PAGES * page_size());
        if lowest >= mapped {
            return Self { gap: mapped, base: mapped, mapped, top };
        }
        let floor = below.map_or(0, |below| below.end);
        let repels = below.is_some_and(|below| !below.access.is_empty());
        let base = floor.saturating_add(if repels { distance } else { 0 }).max(lowest).min(mapped);
        Self { gap: base.saturating_sub(distance).max(floor).min(base), base, mapped, top }
    }

    /// The stack, unless it certainly has nothing to do with `range`.
    pub fn near(range: Range<usize>) -> Result<Option<Self>, Unreadable> {
        let reach = Reach::new(limits::stack());
        // The program's name may lie over two pages.
        let is_near = reach.meets(&range) || range.start == reach.addresses.end;
        if is_near { reach.survey(0) } else { Ok(None) }
    }

    fn needs(&self, range: &Range<usize>) -> bool {
        range.start < self.mapped && self.gap < range.end
    }
}

/// Whether a new mapping there would take from the stack's room.
pub(super) fn claims(range: Range<usize>) -> bool {
    let reach = Reach::new(limits::stack());
    let needs = |stack: Option<MainStack>| stack.is_some_and(|stack| stack.needs(&range));
    reach.meets(&range) && reach.survey(range.end).map_or(true, needs)
}

/// Whether a mapping that the kernel has just placed does so. Usually this makes no system call.
pub(super) fn is_hindered_by(range: Range<usize>) -> bool {
    // The reach when we last looked; zeros before that.
    static START: Relaxed<usize> = Relaxed::zero();
    static END: Relaxed<usize> = Relaxed::zero();
    if range.end <= START.get() || (END.get() != 0 && range.start >= END.get()) {
        return false;
    }
    let limit = limits::stack();
    let reach = Reach::new(limit);
    // With no limit, the stack and the mappings share what there is.
    START.set(limit.map_or(usize::MAX, |_| reach.addresses.start));
    END.set(reach.addresses.end);
    let needs = |stack: Option<MainStack>| stack.is_some_and(|stack| stack.needs(&range));
    limit.is_some() && reach.meets(&range) && reach.survey(range.end).is_ok_and(needs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::address::Access;

    #[test]
    fn the_room_ends_at_the_limit_or_short_of_a_mapping() {
        let unit = GAP_PAGES * page_size();
        let room = |limit: usize, below: Option<(usize, Access)>| {
            let below = below.map(|(end, access)| Mapping {
                start: 0,
                end: end * unit,
                access,
                is_file: false,
            });
            let stack = MainStack::new(99 * unit..100 * unit, limit * unit, below);
            (stack.gap / unit, stack.base / unit)
        };
        assert_eq!(room(8, None), (91, 92));
        assert_eq!(room(8, Some((50, Access::DATA))), (91, 92));
        assert_eq!(room(8, Some((95, Access::DATA))), (95, 96));
        assert_eq!(room(8, Some((95, Access::empty()))), (95, 95));
        assert_eq!(room(1, None), (99, 99));
    }
}
