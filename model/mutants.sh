#!/bin/sh
# Breaks one protocol at a time in a copy of the sources, and expects its model to fail.
set -eu
cd "$(dirname "$0")"
MODEL_SOURCES=$(mktemp -d)
export MODEL_SOURCES
trap 'rm -rf "$MODEL_SOURCES"' EXIT
status=0

# mutant MODEL FILE SED-SCRIPT
mutant() {
    cp -R ../src/. "$MODEL_SOURCES"
    sed -i "$3" "$MODEL_SOURCES/$2"
    if cmp -s "../src/$2" "$MODEL_SOURCES/$2"; then
        echo "no longer applies to $2: $3"
        exit 1
    fi
    # Built apart, so that a compiler error does not pass for a failing model.
    "${CARGO:-cargo}" test --quiet --locked --no-run 2>"$MODEL_SOURCES/log" ||
        { cat "$MODEL_SOURCES/log"; exit 1; }
    if "${CARGO:-cargo}" test --locked -- --nocapture "$1" >"$MODEL_SOURCES/log" 2>&1; then
        echo "MISSED by $1: $3"
        status=1
    else
        echo "caught by $1: $(sed -n '/panicked at/{n;p;q;}' "$MODEL_SOURCES/log" | cut -c1-60)"
    fi
}

mutant lock_excludes os/lock.rs 's/swap(FREE, Release)/swap(FREE, Relaxed)/'
mutant lock_excludes os/lock.rs 's/swap(CONTENDED, Acquire)/swap(CONTENDED, Relaxed)/'
mutant lock_excludes os/lock.rs 's/futex::wake_one(&self.0);//'
mutant gate_excludes win32/gate.rs 's/(OPEN, SHUT, Acquire,/(OPEN, SHUT, Ordering::Relaxed,/'
mutant gate_holds_back win32/gate.rs 's/wake_all/wake_one/'
mutant gate_holds_back win32/gate.rs 's/load(Acquire) == OPEN/load(Acquire) != SHUT/'
mutant fast_path_sees arena/central/keys.rs 's/load(Acquire)/load(crate::atomic::Ordering::Relaxed)/'
mutant fast_path_sees arena/central/keys.rs 's/, Release)/, crate::atomic::Ordering::Relaxed)/'
mutant fast_path_sees os/operand.rs 's/Ordering::Acquire/Ordering::Relaxed/'
mutant handles_copy_leads win32/handles.rs 's/object.data(), Release/object.data(), Ordering::Relaxed/'
mutant handle_is_freed_once os/threads.rs 's/if only_one()/if true/'
mutant entry_is_reserved_once win32/handles.rs 's/word & (LIVE | BUSY) == 0/word \& LIVE == 0/'
mutant handle_lock_survives win32/handles.rs 's/Object(object.0 | BUSY)/object/'
mutant handle_free_waits win32/handles.rs 's/_ => self.wait()/_ => return None/'
mutant block_is_freed_once arena/span/place.rs 's/if threads::only_one()/if true/'
mutant block_of_the_next_owner arena/span/place.rs 's/self.span.serial() == serial/true/'
mutant bias_excludes os/bias.rs 's/barrier::light();//'
mutant bias_excludes os/bias.rs 's/barrier::heavy();//'
mutant bias_excludes os/bias.rs 's/owner.wait();//'
mutant bias_excludes os/bias.rs 's/store(false, Release)/store(false, Ordering::Relaxed)/'
mutant bias_excludes os/bias.rs 's/load(Acquire)/load(Ordering::Relaxed)/'
mutant bias_changes_hands os/bias.rs 's/self.0.is(me)/self.0.get().is_some()/'
mutant owned_block_is_freed_once os/owner.rs 's/barrier::heavy();//'
mutant owned_block_is_freed_once os/owner.rs 's/holder(state & !LEAVING).wait();//'
mutant owned_block_is_freed_once os/owner.rs 's/operand::equals::<0>(&self.owner.0, self.me).then(store)/Some(store())/'
mutant owner_is_not_refused os/owner.rs 's/state & !LEAVING != me()/state != me()/'
mutant owned_handle win32/handles.rs 's/owner.is_shared() && //'
# Whoever claims one entry takes the rest, which changes nothing in a group of one.
mutant split_group_counts os/owner.rs 's/for_each(|owner| _ = \(.*\));/skip_while(|owner| \1.is_err()).skip(1).for_each(|owner| owner.0.store(me, Release));/'
mutant split_group_frees os/owner.rs 's/owner.0.compare_exchange(UNCLAIMED, me, AcqRel, Acquire)/(owner.0.load(Acquire) == UNCLAIMED).then(|| owner.0.store(me, Release))/'
mutant credit_is_spent arena/central/credit.rs 's/held.change(|| self.left.store(rest, Relaxed))/Some(self.left.store(rest, Relaxed))/'
mutant credit_keeps arena/central/credit.rs 's/threads::only_one()/true/'
mutant recall_finds_room arena/central/credit.rs 's/fetch_or(FROZEN, SeqCst)/fetch_or(FROZEN \& 0, SeqCst)/'
mutant recall_finds_room arena/central/credit.rs 's/self.take() + \(.*\);/\1 + self.take();/'
mutant recall_finds_room arena/central/credit.rs 's/let rest = sum.checked_sub(amount);/self.refund(sum); let sum = self.take(); &/'
mutant bins_emptied_during_pops arena/cache/bins.rs 's/barrier::light();//'
mutant bins_emptied_during_pops arena/cache/bins.rs 's/self.floor.class..set(usize::MAX);//'
mutant bins_emptied_during_pops arena/cache/bins.rs 's/self.set_top(class, top);//'
mutant bins_emptied_during_an_unpop arena/cache/bins.rs 's/self.top(class) + SLOT/self.top(class)/'
mutant bins_emptied_during_an_unpop arena/cache/bins.rs 's/(top, Ordering::Release)/(top, Ordering::Relaxed)/'
mutant bins_emptied_during_a_push arena/cache/bins.rs 's/SLOT, Ordering::Release/SLOT, Ordering::Relaxed/'
mutant bins_emptied_during_a_push arena/cache/bins.rs 's/Ordering::Acquire/Ordering::Relaxed/'
mutant bins_emptied_during_a_push arena/cache/bins.rs 's/self.taken.class..set(count as u16);//'
mutant bins_emptied_during_a_failing_pop arena/cache/bins.rs 's/Acquire).saturating_sub/Acquire).abs_diff/'
exit $status
