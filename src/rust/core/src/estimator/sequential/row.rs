//! One row of the history under a batch of strategies, and its products with strips.

use super::history::History;
use std::ops::Range;

/// So many numbers make a vector on most machines. Strips are padded to a multiple of it.
pub const VECTOR: usize = 4;

/// Neighbouring strategies that go through the rows together.
#[derive(Clone)]
pub struct Batch {
    pub strategies: Range<usize>,
    /// The length of a strip.
    pub strip: usize,
}

impl Batch {
    /// So many strips of sums for each column stay in the processor's cache.
    pub const MOST: usize = 32;

    pub fn all(strategies: usize) -> impl Iterator<Item = Self> {
        (0..strategies).step_by(Self::MOST).map(move |first| {
            let strategies = first..strategies.min(first + Self::MOST);
            Self { strip: strategies.len().next_multiple_of(VECTOR), strategies }
        })
    }
}

/// `sum += scale * values`, for strips.
#[inline(always)]
pub fn add_scaled(sum: &mut [f64], scale: f64, values: &[f64]) {
    for (sum, values) in sum.chunks_exact_mut(VECTOR).zip(values.chunks_exact(VECTOR)) {
        let added: [f64; VECTOR] = std::array::from_fn(|j| sum[j] + scale * values[j]);
        sum.copy_from_slice(&added);
    }
}

/// `sum += left * right`, entry by entry. `left` is one strip, and serves each of the others'.
#[inline(always)]
pub fn add_product(sum: &mut [f64], left: &[f64], right: &[f64]) {
    let mut first = 0;
    while first < sum.len() {
        let sums = sum[first..first + left.len()].chunks_exact_mut(VECTOR);
        let factors = left.chunks_exact(VECTOR).zip(right[first..].chunks_exact(VECTOR));
        for (sum, (left, right)) in sums.zip(factors) {
            let added: [f64; VECTOR] = std::array::from_fn(|j| sum[j] + left[j] * right[j]);
            sum.copy_from_slice(&added);
        }
        first += left.len();
    }
}

/// Runs `body` on the parts of some strips, each from `first` on and with the constant length `PART`.
/// A part of fixed length stays in the processor's registers.
macro_rules! in_parts {
    ($length:expr, $first:ident, $part:ident, $body:block) => {
        let mut $first = 0;
        in_parts!(@ 8 * VECTOR, $length, $first, $part, $body);
        in_parts!(@ 2 * VECTOR, $length, $first, $part, $body);
        in_parts!(@ VECTOR, $length, $first, $part, $body);
    };
    (@ $size:expr, $length:expr, $first:ident, $part:ident, $body:block) => {{
        const $part: usize = $size;
        while $first + $part <= $length {
            $body
            $first += $part;
        }
    }};
}

/// The entries of a row other than zero. A *table* has, for each column, some strips end to end.
#[derive(Default)]
pub struct Row {
    /// As (column, value).
    pub fixed: Vec<(usize, f64)>,
    /// The columns that vary with the strategy, and a strip for each.
    columns: Vec<usize>,
    values: Vec<f64>,
    strip: usize,
}

impl Row {
    #[inline(always)]
    pub fn load(&mut self, history: &History, batch: &Batch, person: usize, step: usize) {
        self.fixed.clear();
        self.columns.clear();
        self.values.clear();
        self.strip = batch.strip;
        history.add_baseline(person, &mut self.fixed);
        history.add_changing(person, step, &mut self.fixed);
        history.visit_varying(
            person,
            step,
            #[inline(always)]
            |column, scale, values| {
                let values = &values[batch.strategies.clone()];
                if values.iter().fold(false, |any, &value| any | (value != 0.0)) {
                    self.columns.push(column);
                    self.values.extend(values.iter().map(|value| scale * value));
                    self.values.resize(self.columns.len() * batch.strip, 0.0);
                }
            },
        );
    }

    #[inline(always)]
    pub fn varying(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let strip = |place: usize| &self.values[place * self.strip..][..self.strip];
        self.columns.iter().enumerate().map(move |(place, &column)| (column, strip(place)))
    }

    /// Adds `strips`, times each of the row's entries, to that column of `table`.
    #[inline(always)]
    pub fn add_to(&self, table: &mut [f64], strips: &[f64]) {
        let length = strips.len();
        in_parts!(length, first, PART, {
            let part: [f64; PART] = std::array::from_fn(|j| strips[first + j]);
            for &(column, value) in &self.fixed {
                let sums = &mut table[column * length + first..][..PART];
                for j in 0..PART {
                    sums[j] += value * part[j];
                }
            }
        });
        for (column, values) in self.varying() {
            add_product(&mut table[column * length..][..length], values, strips);
        }
    }

    /// Writes the row's product with a `table` of coefficients to `strips`.
    #[inline(always)]
    pub fn predict(&self, table: &[f64], strips: &mut [f64]) {
        let length = strips.len();
        in_parts!(length, first, PART, {
            let mut sums = [0.0; PART];
            for &(column, value) in &self.fixed {
                let coefficients = &table[column * length + first..][..PART];
                for j in 0..PART {
                    sums[j] += value * coefficients[j];
                }
            }
            strips[first..first + PART].copy_from_slice(&sums);
        });
        for (column, values) in self.varying() {
            add_product(strips, values, &table[column * length..][..length]);
        }
    }
}
