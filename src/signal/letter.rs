//! One cycle's values on the inputs, or on the outputs.

use std::fmt;

use smallvec::SmallVec;

/// A value for each input, or for each output. Bit `i` belongs to name `i` of the [`Ports`](crate::Ports).
///
/// A letter has no width: bits that were never set are 0.
///
/// ```
/// let mut letter = s4::Letter::from(0b101);
/// letter.set(100, true);
/// assert_eq!(letter.ones().collect::<Vec<_>>(), [0, 2, 100]);
/// ```
#[derive(Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Letter(
    /// The last word is never 0, so that equal letters compare equal.
    SmallVec<[u64; 2]>,
);

impl Clone for Letter {
    fn clone(&self) -> Self {
        if self.0.len() <= 1 {
            Letter::from(self.word(0))
        } else {
            Letter(SmallVec::from_slice(&self.0))
        }
    }
}

impl Letter {
    /// The value of a bit.
    pub fn bit(&self, index: usize) -> bool {
        self.word(index / 64) >> (index % 64) & 1 == 1
    }

    /// Changes a bit.
    #[inline]
    pub fn set(&mut self, index: usize, value: bool) {
        let (at, bit) = (index / 64, 1 << (index % 64));
        match self.0.get_mut(at) {
            Some(word) if value => *word |= bit,
            Some(word) => {
                *word &= !bit;
                if *word == 0 {
                    self.trim();
                }
            }
            None if value => {
                self.0.resize(at, 0);
                self.0.push(bit);
            }
            None => {}
        }
    }

    /// The positions of the bits that are 1, in rising order.
    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
            rest.take_while(|&word| word != 0)
                .map(move |word| index * 64 + word.trailing_zeros() as usize)
        })
    }

    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    #[inline]
    pub(crate) fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    /// The first `width` bits of the words that `word` yields.
    pub(crate) fn from_words(width: usize, mut word: impl FnMut(usize) -> u64) -> Self {
        if (1..=64).contains(&width) {
            return Letter::from(word(0) & u64::MAX >> (64 - width));
        }
        let mut letter = Letter((0..width.div_ceil(64)).map(word).collect());
        if let Some(last) = letter.0.get_mut(width / 64) {
            *last &= (1 << (width % 64)) - 1;
        }
        letter.trim();
        letter
    }

    pub(crate) fn filled(width: usize) -> Self {
        Self::from_words(width, |_| !0)
    }

    pub(crate) fn flipped(&self, index: usize) -> Self {
        let mut letter = self.clone();
        letter.set(index, !self.bit(index));
        letter
    }

    /// Whether the two are equal on the bits of `mask`.
    pub(crate) fn agrees_within(&self, mask: &Letter, other: &Letter) -> bool {
        let mut masks = mask.0.iter().enumerate();
        masks.all(|(at, mask)| (self.word(at) ^ other.word(at)) & mask == 0)
    }

    /// With every bit outside `mask` cleared.
    pub(crate) fn masked(&self, mask: &Letter) -> Self {
        Self::from_words(64 * self.0.len(), |index| {
            self.word(index) & mask.word(index)
        })
    }

    /// This letter below bit `cut`, and `tail` from there on.
    pub(crate) fn spliced(&self, cut: usize, tail: &Letter) -> Self {
        Self::from_words(64 * self.0.len().max(tail.0.len()), |index| {
            let own = if cut >= 64 * (index + 1) {
                !0
            } else {
                (1 << cut.saturating_sub(64 * index)) - 1
            };
            self.word(index) & own | tail.word(index) & !own
        })
    }

    /// The bits at `positions`, as a letter of their own.
    pub(crate) fn gather(&self, positions: &[usize]) -> Self {
        positions
            .iter()
            .map(|&position| self.bit(position))
            .collect()
    }

    /// One digit for each of `positions`.
    pub(crate) fn digits(&self, positions: impl Iterator<Item = usize>) -> String {
        positions
            .map(|position| if self.bit(position) { '1' } else { '0' })
            .collect()
    }

    /// The inverse of `digits(0..width)`.
    pub(crate) fn parse(digits: &str, width: usize) -> Option<Self> {
        let valid =
            digits.len() == width && digits.bytes().all(|digit| matches!(digit, b'0' | b'1'));
        valid.then(|| digits.bytes().map(|digit| digit == b'1').collect())
    }
}

impl From<u64> for Letter {
    fn from(bits: u64) -> Self {
        Letter(SmallVec::from_buf_and_len(
            [bits, 0],
            usize::from(bits != 0),
        ))
    }
}

impl FromIterator<bool> for Letter {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        let mut letter = Letter::default();
        bits.into_iter()
            .enumerate()
            .for_each(|(index, value)| letter.set(index, value));
        letter
    }
}

impl fmt::Debug for Letter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.ones()).finish()
    }
}
