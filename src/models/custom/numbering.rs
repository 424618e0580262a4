//! The two integers that identify a state: its *code* and its *number*.
//!
//! The code is a mixed-radix index into all the combinations of values, reachable or not. With x_i the
//! value of the state variable i:
//!
//! ```text
//! code = (… (d_1 · r_2 + d_2) · r_3 + …) · r_n + d_n,     d_i = x_i − min_i,   r_i = max_i − min_i + 1
//! ```
//!
//! The numbers are 0, 1, 2, …, in the order in which the search discovers the states.

use foldhash::HashMap;

use super::values::Bounds;

/// With at most this many codes, numbers are looked up in an array and not in a hash map. The
/// operating system supplies only the pages of the array that are touched.
const MAX_ARRAY_CODES: u128 = 1 << 25;

/// Converts between a state and its code.
pub(super) struct MixedRadix {
    digits: Vec<Digit>,
    /// The product of the radices.
    pub code_count: u128,
}

/// The digit for one state variable.
struct Digit {
    /// The value of the variable when the digit is 0.
    min: f64,
    radix: u64,
}

impl MixedRadix {
    /// Returns `None` if the codes would not fit in 128 bits.
    pub fn new(bounds: &[Bounds]) -> Option<Self> {
        let digits: Vec<Digit> = bounds
            .iter()
            .map(|&Bounds { min, max }| Digit { min, radix: (max - min) as u64 + 1 })
            .collect();
        let code_count = digits
            .iter()
            .try_fold(1u128, |product, digit| product.checked_mul(digit.radix.into()))?;
        Some(Self { digits, code_count })
    }

    #[inline]
    pub fn encode(&self, state: &[f64]) -> u128 {
        let mut code = 0;
        for (value, &Digit { min, radix }) in state.iter().zip(&self.digits) {
            code = code * u128::from(radix) + u128::from((value - min) as u32);
        }
        code
    }

    #[inline]
    pub fn decode(&self, mut code: u128, state: &mut [f64]) {
        for (value, &Digit { min, radix }) in state.iter_mut().zip(&self.digits).rev() {
            // Division is several times faster in 64 bits than in 128.
            let quotient = match u64::try_from(code) {
                Ok(short_code) => u128::from(short_code / radix),
                Err(_) => code / u128::from(radix),
            };
            let remainder = code - quotient * u128::from(radix);
            *value = min + f64::from(remainder as u32);
            code = quotient;
        }
    }
}

/// Maps a code to its state's number plus 1, or to 0 if the state has not been discovered.
enum Lookup {
    Array(Vec<u32>),
    /// The key is the code in 32-bit words. An entry then takes 20 bytes, where the alignment of a
    /// `u128` would make it 32.
    Hashed(HashMap<[u32; 4], u32>),
}

/// Gives consecutive numbers to states as they are discovered.
pub(super) struct Numbering {
    /// The code of each state, indexed by its number.
    pub codes: Vec<u128>,
    lookup: Lookup,
}

impl Numbering {
    pub fn new(code_count: u128) -> Self {
        let lookup = if code_count <= MAX_ARRAY_CODES {
            Lookup::Array(vec![0; code_count as usize])
        } else {
            Lookup::Hashed(HashMap::default())
        };
        Self { codes: Vec::new(), lookup }
    }

    /// The number of the state with this code. A new state gets the next number.
    #[inline]
    pub fn get_or_insert(&mut self, code: u128) -> u32 {
        let entry = match &mut self.lookup {
            Lookup::Array(array) => &mut array[code as usize],
            Lookup::Hashed(map) => {
                let words = [0, 32, 64, 96].map(|shift| (code >> shift) as u32);
                map.entry(words).or_insert(0)
            }
        };
        if *entry == 0 {
            self.codes.push(code);
            *entry = self.codes.len() as u32;
        }
        *entry - 1
    }
}
