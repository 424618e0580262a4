//! Numbering the states of a chain in the order in which they are met.

use foldhash::HashMap;

/// With up to so many combinations of values, every one has a place in a table. The system supplies only
/// the pages that are touched.
const MAX_TABLE: u128 = 1 << 25;

/// Packs a state's values into one number, as digits of mixed radix.
pub(super) struct Coding {
    /// Each state's lowest value, and how many values it has.
    digits: Vec<(f64, u64)>,
    pub combinations: u128,
}

impl Coding {
    /// `None` if the combinations of values are too many for 128 bits.
    pub fn new(ranges: &[(f64, f64)]) -> Option<Self> {
        let digits: Vec<(f64, u64)> =
            ranges.iter().map(|&(from, to)| (from, (to - from) as u64 + 1)).collect();
        let combinations =
            digits.iter().try_fold(1u128, |product, digit| product.checked_mul(digit.1.into()))?;
        Some(Self { digits, combinations })
    }

    #[inline]
    pub fn encode(&self, state: &[f64]) -> u128 {
        let mut code = 0;
        for (value, &(lowest, radix)) in state.iter().zip(&self.digits) {
            code = code * u128::from(radix) + u128::from((value - lowest) as u32);
        }
        code
    }

    #[inline]
    pub fn decode(&self, mut code: u128, state: &mut [f64]) {
        for (value, &(lowest, radix)) in state.iter_mut().zip(&self.digits).rev() {
            // Dividing 64 bits is several times faster.
            let rest = u64::try_from(code)
                .map_or_else(|_| code / u128::from(radix), |code| (code / radix).into());
            *value = lowest + f64::from((code - rest * u128::from(radix)) as u32);
            code = rest;
        }
    }
}

/// One more than each code's number, or 0 for a code that has not been met.
enum Lookup {
    Table(Vec<u32>),
    Hashed(HashMap<[u32; 4], u32>),
}

pub(super) struct Numbering {
    /// The code of each state, by its number.
    pub codes: Vec<u128>,
    lookup: Lookup,
}

impl Numbering {
    pub fn new(coding: &Coding) -> Self {
        let lookup = match coding.combinations {
            count @ ..=MAX_TABLE => Lookup::Table(vec![0; count as usize]),
            _ => Lookup::Hashed(HashMap::default()),
        };
        Self { codes: Vec::new(), lookup }
    }

    /// A state's number, which is the next one if the state is new.
    #[inline]
    pub fn number(&mut self, code: u128) -> u32 {
        let entry = match &mut self.lookup {
            Lookup::Table(table) => &mut table[code as usize],
            // In words, an entry takes 20 bytes and not 32.
            Lookup::Hashed(map) => {
                map.entry([0, 32, 64, 96].map(|shift| (code >> shift) as u32)).or_insert(0)
            }
        };
        if *entry == 0 {
            self.codes.push(code);
            *entry = self.codes.len() as u32;
        }
        *entry - 1
    }
}
