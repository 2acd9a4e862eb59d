//! Sets of letters, which never list their members.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use super::Letter;
use super::bdd::{self, Bdd, Pointer};
use crate::limits;

/// A set of letters of some width, held as a BDD and cheap to clone. Widths are capped at the port limit of 4,096.
///
/// ```
/// use s4::{Letter, LetterSet};
///
/// let guard = LetterSet::bit(64, 3, true).intersection(&LetterSet::bit(64, 60, false));
/// assert!(guard.contains(&Letter::from(0b1000)));
/// assert!(guard.is_subset(&LetterSet::all(64)));
/// assert_eq!(LetterSet::of(2, [Letter::from(1), Letter::from(2)]).iter().count(), 2);
/// ```
#[derive(Clone)]
pub struct LetterSet(Arc<Inner>);

struct Inner {
    hash: u64,
    width: usize,
    bdd: Bdd,
    /// Both are worked out on first use. Tests ask a guard millions of times, and most guards are cubes.
    first: OnceLock<Option<Letter>>,
    cube_mask: OnceLock<Option<Letter>>,
}

impl LetterSet {
    /// `bdd` must come from [`bdd::canonical`], or be a cube.
    pub(super) fn from_canonical(width: usize, bdd: Bdd) -> Self {
        let hash = rustc_hash::FxBuildHasher.hash_one(&bdd);
        LetterSet(Arc::new(Inner {
            hash,
            width: width.min(limits::PORT_BITS),
            bdd,
            first: OnceLock::new(),
            cube_mask: OnceLock::new(),
        }))
    }

    pub(crate) fn from_bdd(width: usize, bdd: &Bdd) -> Self {
        Self::from_canonical(
            width,
            bdd::canonical(bdd.root_pointer(), &|pointer| bdd::node(bdd, pointer)),
        )
    }

    /// No letter.
    pub fn empty(width: usize) -> Self {
        Self::from_canonical(width, bdd::constant(false))
    }

    /// Every letter of `width` bits.
    pub fn all(width: usize) -> Self {
        Self::from_canonical(width, bdd::constant(true))
    }

    /// The letters in which bit `index` has this value.
    pub fn bit(width: usize, index: usize, value: bool) -> Self {
        let inside = index < width.min(limits::PORT_BITS);
        Self::from_canonical(
            width,
            if inside {
                bdd::literal(index, value)
            } else {
                bdd::constant(!value)
            },
        )
    }

    /// One letter.
    pub fn single(width: usize, letter: &Letter) -> Self {
        Self::from_canonical(
            width,
            bdd::cube((0..width.min(limits::PORT_BITS)).map(|bit| (bit, letter.bit(bit)))),
        )
    }

    /// The given letters.
    pub fn of(width: usize, letters: impl IntoIterator<Item = Letter>) -> Self {
        let members = letters
            .into_iter()
            .map(|letter| Self::single(width, &letter));
        members
            .reduce(|set, member| set.union(&member))
            .unwrap_or_else(|| Self::empty(width))
    }

    /// The bits in each letter.
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// Whether the set has no member.
    pub fn is_empty(&self) -> bool {
        self.bdd().is_false()
    }

    /// Whether `letter` is a member.
    pub fn contains(&self, letter: &Letter) -> bool {
        let cube_mask = || self.bdd().is_clause().then(|| bdd::support(self.bdd()));
        match (self.0.cube_mask.get_or_init(cube_mask), self.first_member()) {
            (Some(mask), Some(first)) => letter.agrees_within(mask, first),
            _ => bdd::holds(self.bdd(), letter),
        }
    }

    /// Whether every member is in `other` too.
    pub fn is_subset(&self, other: &Self) -> bool {
        !bdd::takes(other.bdd(), false, self.bdd())
    }

    /// The letters in either set.
    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, Bdd::or)
    }

    /// The letters in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, Bdd::and)
    }

    /// The letters in this set and not in `other`.
    pub fn difference(&self, other: &Self) -> Self {
        self.combine(other, Bdd::and_not)
    }

    /// The members, made one at a time. Bit 0 changes slowest.
    pub fn iter(&self) -> impl Iterator<Item = Letter> + '_ {
        let mut pending = vec![(0, self.bdd().root_pointer(), Letter::default())];
        pending.retain(|(_, root, _)| !root.is_zero());
        std::iter::from_fn(move || {
            let (start, mut at, mut letter): (usize, Pointer, Letter) = pending.pop()?;
            for bit in start..self.width() {
                let (tested, low, high) = bdd::node(self.bdd(), at);
                let (low, high) = if tested == bit { (low, high) } else { (at, at) };
                if low.is_zero() {
                    letter.set(bit, true);
                } else if !high.is_zero() {
                    pending.push((bit + 1, high, letter.flipped(bit)));
                }
                at = if low.is_zero() { high } else { low };
            }
            Some(letter)
        })
    }

    fn combine(&self, other: &Self, operation: fn(&Bdd, &Bdd) -> Bdd) -> Self {
        Self::from_bdd(
            self.width().max(other.width()),
            &operation(self.bdd(), other.bdd()),
        )
    }

    pub(crate) fn bdd(&self) -> &Bdd {
        &self.0.bdd
    }

    pub(crate) fn meets(&self, other: &Self) -> bool {
        bdd::takes(other.bdd(), true, self.bdd())
    }

    /// A member that is like `wish`.
    pub(crate) fn nearest(&self, wish: &Letter) -> Option<Letter> {
        bdd::nearest(self.bdd(), wish)
    }

    pub(crate) fn first(&self) -> Option<Letter> {
        self.first_member().cloned()
    }

    fn first_member(&self) -> Option<&Letter> {
        self.0
            .first
            .get_or_init(|| self.nearest(&Letter::default()))
            .as_ref()
    }

    /// The members with every bit outside `mask` cleared.
    pub(crate) fn masked(&self, mask: &Letter) -> Self {
        if *mask == Letter::filled(self.width()) {
            return self.clone();
        }
        if self.bdd().is_clause() {
            let (low, read) = (self.first().unwrap_or_default(), bdd::support(self.bdd()));
            let fixed = (0..self.width()).filter(|&bit| read.bit(bit) || !mask.bit(bit));
            return Self::from_canonical(
                self.width(),
                bdd::cube(fixed.map(|bit| (bit, low.bit(bit) && mask.bit(bit)))),
            );
        }
        let cleared = bdd::cube(
            (0..self.width())
                .filter(|&bit| !mask.bit(bit))
                .map(|bit| (bit, false)),
        );
        Self::from_bdd(
            self.width(),
            &bdd::exists(self.bdd(), |bit| !mask.bit(bit)).and(&cleared),
        )
    }

    /// The first member that agrees with `letter` on the bits of `mask`.
    pub(crate) fn unmask(&self, letter: &Letter, mask: &Letter) -> Option<Letter> {
        let fixed: Vec<_> = mask.ones().map(|bit| (bit, letter.bit(bit))).collect();
        bdd::nearest(
            &self.bdd().and(&bdd::cube(fixed.into_iter())),
            &Letter::default(),
        )
    }

    /// The fraction of all letters that are members.
    pub(crate) fn share(&self) -> f64 {
        bdd::fold(self.bdd(), [0.0, 1.0], |_, low, high| (low + high) / 2.0)
    }
}

impl PartialEq for LetterSet {
    fn eq(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.0, &other.0);
        Arc::ptr_eq(own, theirs)
            || (own.hash, own.width, &own.bdd) == (theirs.hash, theirs.width, &theirs.bdd)
    }
}

impl Eq for LetterSet {}

impl Hash for LetterSet {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Debug for LetterSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 8;
        let mut list = f.debug_set();
        list.entries(self.iter().take(SHOWN));
        if self.iter().nth(SHOWN).is_some() {
            list.finish_non_exhaustive()
        } else {
            list.finish()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::Diagram;

    #[test]
    fn sets_agree_with_bit_masks() {
        let mut random = fastrand::Rng::with_seed(1);
        let set = |mask: u32| {
            LetterSet::of(
                5,
                (0..32).filter(|bit| mask >> bit & 1 == 1).map(Letter::from),
            )
        };
        for _ in 0..300 {
            let (a, b) = (
                random.u32(..) & random.u32(..) & random.u32(..),
                random.u32(..) | random.u32(..),
            );
            assert_eq!(set(a).union(&set(b)), set(a | b));
            assert_eq!(set(a).intersection(&set(b)), set(a & b));
            assert_eq!(set(b).difference(&set(a)), set(b & !a));
            assert_eq!(set(a).is_subset(&set(b)), a & !b == 0);
            assert_eq!(set(a).meets(&set(!b)), a & !b != 0);
            assert_eq!(
                set(b).iter().map(|letter| 1 << letter.word(0)).sum::<u32>(),
                b
            );
            let parts = Diagram::partition(5, |letter| a >> letter & 1);
            assert!(
                parts
                    .iter()
                    .all(|(label, part)| *part == set(if *label == 1 { a } else { !a }))
            );
        }
    }
}
