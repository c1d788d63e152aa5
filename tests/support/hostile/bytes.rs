//! Arguments from any bytes: mostly valid, and now and then at the ends of their types.

use ttcone::{Order, Scalar, Truncation};

use super::super::bridge::{by_type, narrow, poisoned};

/// Buffers are never longer, so that a huge size ends in an error and not in an allocation.
const LONGEST: usize = 1 << 17;

pub struct Bytes<'a>(pub std::iter::Cycle<std::slice::Iter<'a, u8>>);

impl Bytes<'_> {
    pub fn byte(&mut self) -> usize {
        usize::from(self.0.next().copied().unwrap_or(0))
    }

    /// Mostly from `least` to `least + 4`.
    pub fn count(&mut self, least: usize) -> usize {
        match self.byte() {
            255 => usize::MAX,
            254 => 1 << (usize::BITS / 2),
            253 => 0,
            252 => 40,
            byte => least + byte % 5,
        }
    }

    pub fn rank(&mut self) -> [usize; 2] {
        [self.count(0), self.count(0)]
    }

    pub fn order(&mut self) -> Order {
        [Order::ColumnMajor, Order::RowMajor][self.byte() % 2]
    }

    pub fn raw<T: Scalar>(&mut self) -> T {
        let bits = (0..size_of::<T>()).fold(0_u64, |bits, _| bits << 8 | self.byte() as u64);
        narrow(by_type::<T, _>(f64::from(f32::from_bits(bits as u32)), f64::from_bits(bits)))
    }

    /// Mostly a valid tolerance or share.
    pub fn fraction<T: Scalar>(&mut self) -> T {
        match self.byte() {
            240.. => self.raw(),
            byte => narrow((byte as f64 / 240.0).powi(8)),
        }
    }

    /// Mostly `wanted`.
    pub fn len(&mut self, wanted: usize) -> usize {
        match self.byte() {
            255 => wanted.saturating_sub(1),
            254 => wanted.saturating_add(1),
            253 => 0,
            _ => wanted,
        }
        .min(LONGEST)
    }

    pub fn buffer<T: Scalar>(&mut self, wanted: usize) -> Vec<T> {
        poisoned(self.len(wanted))
    }

    pub fn values<T: Scalar>(&mut self, dimensions: &[usize]) -> Vec<T> {
        let len = self.len(dimensions.iter().fold(1, |len, &n| n.saturating_mul(len))).min(2000);
        let (style, unit) = (self.byte() % 4, self.raw::<T>());
        let mut value = || match (style, self.byte()) {
            (0, _) | (1, 240..) => self.raw(),
            (2, byte) => unit * narrow((byte % 5) as f64 / 2.0 - 1.0),
            (_, byte) => narrow((byte % 7) as f64 - 3.0),
        };
        (0..len).map(|_| value()).collect()
    }

    pub fn cores<T: Scalar>(
        &mut self,
        [n1, n2, n3]: [usize; 3],
        [r1, r2]: [usize; 2],
    ) -> [Vec<T>; 3] {
        [self.values(&[n1, r1]), self.values(&[r1, n2, r2]), self.values(&[r2, n3])]
    }

    pub fn entries<T: Scalar>(&mut self, shape: [usize; 3]) -> (Vec<[usize; 3]>, Vec<T>) {
        let count = self.byte() % 64;
        let mut coordinate = |n: usize| match self.byte() {
            255 => n,
            byte => byte % n.max(1),
        };
        ((0..count).map(|_| shape.map(&mut coordinate)).collect(), self.values(&[count]))
    }

    pub fn truncation<T: Scalar>(&mut self) -> ([usize; 2], Truncation<T>) {
        let rank = if self.byte().is_multiple_of(2) { [usize::MAX; 2] } else { self.rank() };
        let truncation = Truncation::to_rank(rank);
        (
            rank,
            if self.byte().is_multiple_of(2) {
                truncation
            } else {
                truncation.tolerance(self.fraction())
            },
        )
    }
}
