//! Which rows of a plane belong to a row of one that is subsampled further.

/// In interlaced video each field is subsampled by itself: chroma row 0 is for luma rows 0 and 2,
/// and row 1 for 1 and 3.
#[derive(Clone, Copy)]
pub(crate) struct Scan {
    pub is_interlaced: bool,
}

impl Scan {
    /// The row that covers `row`, in a plane of `height` rows that is subsampled by two to the
    /// power of `shift`.
    pub fn coarse_row(self, row: usize, shift: u8, height: usize) -> usize {
        let coarse = if self.is_interlaced {
            row >> (shift + 1) << 1 | row & 1
        } else {
            row >> shift
        };
        self.within(coarse, height)
    }

    /// The rows that `row` of such a plane covers, in a full plane of `height` rows.
    pub fn fine_rows(self, row: usize, shift: u8, height: usize) -> impl Iterator<Item = usize> {
        let (first, step) = if self.is_interlaced {
            (row >> 1 << (shift + 1) | row & 1, 2)
        } else {
            (row << shift, 1)
        };
        (0..1 << shift).map(move |count| self.within(first + count * step, height))
    }

    /// How many rows of a full plane form a group that shares no subsampled row with another.
    pub fn period(self, shift: u8) -> usize {
        1 << (shift + u8::from(self.is_interlaced && shift > 0))
    }

    /// Past the end, the last row of the same field stands in.
    fn within(self, row: usize, height: usize) -> usize {
        let last = height - 1;
        if row > last && self.is_interlaced && (row - last) % 2 == 1 {
            last.saturating_sub(1)
        } else {
            row.min(last)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_is_covered_by_the_row_that_covers_it() {
        for (is_interlaced, shift) in [
            (false, 0),
            (false, 1),
            (false, 2),
            (true, 0),
            (true, 1),
            (true, 2),
        ] {
            let scan = Scan { is_interlaced };
            for row in 0..16 {
                let coarse = scan.coarse_row(row, shift, 16 >> shift);
                assert!(scan.fine_rows(coarse, shift, 16).any(|fine| fine == row));
            }
        }
    }

    #[test]
    fn fields_never_mix_an_uneven_end() {
        let scan = Scan {
            is_interlaced: true,
        };
        assert_eq!(
            (0..6)
                .map(|row| scan.coarse_row(row, 1, 3))
                .collect::<Vec<_>>(),
            [0, 1, 0, 1, 2, 1]
        );
        assert_eq!(scan.fine_rows(2, 1, 6).collect::<Vec<_>>(), [4, 4]);
    }
}
