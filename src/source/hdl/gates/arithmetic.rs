//! Plain circuits for Verilog's arithmetic. Bits come least significant first.

use crate::circuit::{Aig, Lit};

/// An operand.
pub struct Word {
    pub bits: Vec<Lit>,
    pub is_signed: bool,
}

impl Word {
    /// Whether it is negative.
    pub fn sign(&self) -> Lit {
        self.bits
            .last()
            .copied()
            .filter(|_| self.is_signed)
            .unwrap_or(Lit::FALSE)
    }

    pub fn resized(&self, width: usize) -> Vec<Lit> {
        let mut bits = self.bits.clone();
        bits.resize(width, self.sign());
        bits
    }

    /// Its value, if all its bits are constant. A magnitude beyond 64 bits is cut down to that.
    pub fn constant(&self) -> Option<i128> {
        const LARGEST: i128 = 1 << 64;
        let mut value = -i128::from(self.sign() == Lit::TRUE);
        for &bit in self.bits.iter().rev() {
            value = (2 * value + i128::from(bit.as_constant()?)).clamp(-LARGEST, LARGEST);
        }
        Some(value)
    }
}

/// The sum and the carry.
pub fn full_adder(aig: &mut Aig, a: Lit, b: Lit, carry: Lit) -> (Lit, Lit) {
    let propagates = aig.xor(a, b);
    let (generated, passed) = (aig.and(a, b), aig.and(propagates, carry));
    (aig.xor(propagates, carry), aig.or(generated, passed))
}

/// The sum of two words of one width, and the carry out of it.
fn add(aig: &mut Aig, a: &[Lit], b: &[Lit], mut carry: Lit) -> (Vec<Lit>, Lit) {
    let mut sum = Vec::new();
    for (&a, &b) in a.iter().zip(b) {
        let (bit, next) = full_adder(aig, a, b, carry);
        sum.push(bit);
        carry = next;
    }
    (sum, carry)
}

/// The difference, and whether it is not negative, for unsigned words.
fn subtract(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> (Vec<Lit>, Lit) {
    add(
        aig,
        a,
        &b.iter().map(|&bit| !bit).collect::<Vec<_>>(),
        Lit::TRUE,
    )
}

fn negate_if(aig: &mut Aig, negates: Lit, word: &[Lit]) -> Vec<Lit> {
    let flipped: Vec<_> = word.iter().map(|&bit| aig.xor(bit, negates)).collect();
    add(aig, &flipped, &vec![Lit::FALSE; word.len()], negates).0
}

fn select(aig: &mut Aig, condition: Lit, high: &[Lit], low: &[Lit]) -> Vec<Lit> {
    high.iter()
        .zip(low)
        .map(|(&high, &low)| aig.mux(condition, high, low))
        .collect()
}

pub fn differ(aig: &mut Aig, a: &Word, b: &Word) -> Lit {
    let width = a.bits.len().max(b.bits.len());
    aig.differ(&a.resized(width), &b.resized(width))
}

pub fn less(aig: &mut Aig, a: &Word, b: &Word) -> Lit {
    // With one more bit the difference cannot overflow, so its sign tells.
    let width = a.bits.len().max(b.bits.len()) + 1;
    subtract(aig, &a.resized(width), &b.resized(width)).0[width - 1]
}

/// The low half of the product of two words of one width.
pub fn multiply(aig: &mut Aig, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
    let mut product = vec![Lit::FALSE; a.len()];
    for (shift, &digit) in b.iter().enumerate() {
        let row: Vec<_> = a[..a.len() - shift]
            .iter()
            .map(|&bit| aig.and(bit, digit))
            .collect();
        let upper = add(aig, &product[shift..], &row, Lit::FALSE).0;
        product.splice(shift.., upper);
    }
    product
}

/// The quotient, rounded towards 0, and the remainder, by long division of the magnitudes.
pub fn divide(aig: &mut Aig, a: &Word, b: &Word, width: usize) -> (Vec<Lit>, Vec<Lit>) {
    let width = width.max(a.bits.len()).max(b.bits.len());
    let dividend = negate_if(aig, a.sign(), &a.resized(width));
    let mut divisor = negate_if(aig, b.sign(), &b.resized(width));
    // The remainder stays below the divisor, so it needs only the divisor's bits, and one to shift into.
    while divisor.last() == Some(&Lit::FALSE) {
        divisor.pop();
    }
    divisor.push(Lit::FALSE);
    let mut remainder = vec![Lit::FALSE; divisor.len()];
    let mut quotient = vec![Lit::FALSE; width];
    for (position, &bit) in dividend.iter().enumerate().rev() {
        remainder.pop();
        remainder.insert(0, bit);
        let (reduced, fits) = subtract(aig, &remainder, &divisor);
        remainder = select(aig, fits, &reduced, &remainder);
        quotient[position] = fits;
    }
    remainder.pop();
    remainder.resize(width, Lit::FALSE);
    let signs_differ = aig.xor(a.sign(), b.sign());
    (
        negate_if(aig, signs_differ, &quotient),
        negate_if(aig, a.sign(), &remainder),
    )
}

/// By repeated squaring. A negative exponent gives 0, unless the base is 1 or -1.
pub fn power(aig: &mut Aig, base: &Word, exponent: &Word, width: usize) -> Vec<Lit> {
    let mut result: Vec<_> = (0..width).map(|bit| Lit::constant(bit == 0)).collect();
    let mut square = base.resized(width);
    for &digit in &exponent.bits {
        let product = multiply(aig, &result, &square);
        result = select(aig, digit, &product, &result);
        square = multiply(aig, &square, &square);
    }
    let magnitude = negate_if(aig, base.sign(), &base.bits);
    let is_unit = aig.spells(&magnitude, 1);
    let survives = aig.or(is_unit, !exponent.sign());
    result
        .into_iter()
        .map(|bit| aig.and(bit, survives))
        .collect()
}

/// The first `width` bits of a shifted word. A negative amount shifts the other way.
pub fn shift(
    aig: &mut Aig,
    mut bits: Vec<Lit>,
    amount: &Word,
    goes_left: bool,
    fill: Lit,
    width: usize,
) -> Vec<Lit> {
    bits.resize(bits.len().max(width), fill);
    let mut shifted = barrel(aig, bits.clone(), &amount.bits, goes_left, fill);
    if amount.sign() != Lit::FALSE {
        let magnitude = negate_if(aig, Lit::TRUE, &amount.bits);
        let reversed = barrel(aig, bits, &magnitude, !goes_left, fill);
        shifted = select(aig, amount.sign(), &reversed, &shifted);
    }
    shifted.truncate(width);
    shifted
}

fn barrel(
    aig: &mut Aig,
    mut bits: Vec<Lit>,
    amount: &[Lit],
    goes_left: bool,
    fill: Lit,
) -> Vec<Lit> {
    let stages = amount
        .len()
        .min(bits.len().next_power_of_two().ilog2() as usize);
    for (stage, &digit) in amount[..stages].iter().enumerate() {
        let source = |at: usize| {
            if goes_left {
                at.checked_sub(1 << stage)
            } else {
                Some(at + (1 << stage))
            }
        };
        let moved: Vec<_> = (0..bits.len())
            .map(|at| *source(at).and_then(|from| bits.get(from)).unwrap_or(&fill))
            .collect();
        bits = select(aig, digit, &moved, &bits);
    }
    let is_beyond = aig.any(&amount[stages..]);
    select(aig, is_beyond, &vec![fill; bits.len()], &bits)
}
