//! Where a column of the data changes from one row to the next.

use crate::cohort::{Cohort, Ranges};

#[derive(Clone, Copy)]
pub enum Column<'a> {
    Integer(&'a [i32]),
    Real(&'a [f64]),
}

impl Column<'_> {
    #[inline(always)]
    pub(super) fn key(self, row: usize) -> u64 {
        match self {
            Self::Integer(values) => values[row] as u64,
            // Adding zero turns -0 into 0.
            Self::Real(values) => (values[row] + 0.0).to_bits(),
        }
    }

    pub(super) fn mark_changes(self, changed: &mut [bool]) {
        fn mark<T: PartialEq>(values: &[T], changed: &mut [bool]) {
            for (flag, pair) in changed.iter_mut().skip(1).zip(values.windows(2)) {
                *flag |= pair[0] != pair[1];
            }
        }
        match self {
            Self::Integer(values) => mark(values, changed),
            Self::Real(values) => mark(values, changed),
        }
    }
}

/// The first row on which `column` differs from its person's first row.
pub fn first_varying(rows: &Ranges, column: Column) -> Option<usize> {
    (0..rows.owners()).find_map(|person| {
        let range = rows.of(person);
        let first = range.start;
        range.into_iter().find(|&row| column.key(row) != column.key(first))
    })
}

/// Pairs of neighbouring rows after baseline, by what was done: nothing, an action on the second
/// row alone, on the first alone, on both.
#[derive(Default)]
pub struct Changes {
    pub rows: [f64; 4],
    pub changes: [f64; 4],
    /// The first change on a row with an action that follows a row with none.
    pub first: Option<usize>,
}

/// A test's result shows on the row after the test. Showing on the same row gives itself away here.
pub fn count_changes(cohort: &Cohort, columns: &[Column], acted: &[i32]) -> Changes {
    let mut changed = vec![false; cohort.rows.total()];
    columns.iter().for_each(|column| column.mark_changes(&mut changed));
    let (mut rows, mut changes, mut first) = ([0_u32; 4], [0_u32; 4], None);
    for person in 0..cohort.people() {
        for row in cohort.rows.of(person).skip(2 - cohort.first_time) {
            let kind = usize::from(acted[row] == 1) + 2 * usize::from(acted[row - 1] == 1);
            rows[kind] += 1;
            changes[kind] += u32::from(changed[row]);
            if first.is_none() && kind == 1 && changed[row] {
                first = Some(row);
            }
        }
    }
    Changes { rows: rows.map(f64::from), changes: changes.map(f64::from), first }
}
