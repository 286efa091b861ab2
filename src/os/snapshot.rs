//! A few words that are read and replaced together, by calls that never wait.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU64, fence};

pub struct Snapshot<const N: usize> {
    /// Zero at first, and odd while the words change. A `fork` just then leaves the child with no
    /// snapshot for good, which costs only time.
    version: AtomicU64,
    words: [AtomicU64; N],
}

impl<const N: usize> Snapshot<N> {
    pub const fn new() -> Self {
        Self { version: AtomicU64::new(0), words: [const { AtomicU64::new(0) }; N] }
    }

    pub fn get(&self) -> Option<[u64; N]> {
        let version = self.version.load(Acquire);
        let words = self.words.each_ref().map(|word| word.load(Relaxed));
        fence(Acquire);
        (version != 0 && version & 1 == 0 && version == self.version.load(Relaxed)).then_some(words)
    }

    /// Does nothing if another call is at it.
    pub fn offer(&self, words: [u64; N]) {
        let version = self.version.fetch_or(1, Acquire);
        if version & 1 == 0 {
            fence(Release);
            self.words.iter().zip(words).for_each(|(place, word)| place.store(word, Relaxed));
            self.version.store(version + 2, Release);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_of_two_offers_never_mix() {
        let snapshot = Snapshot::<6>::new();
        assert_eq!(snapshot.get(), None);
        let race = || {
            for value in 0..100_000 {
                snapshot.offer([value; 6]);
                assert!(snapshot.get().is_none_or(|words| words == [words[0]; 6]));
            }
        };
        std::thread::scope(|scope| _ = [scope.spawn(race), scope.spawn(race)]);
        snapshot.offer([7; 6]);
        assert_eq!(snapshot.get(), Some([7; 6]));
    }
}
