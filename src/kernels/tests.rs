//! The kernels on emulated vectors, so that the tiles of every CPU are checked on any CPU.
//!
//! Entries are small integers, which makes every sum exact in any order.

extern crate std;

use core::array::from_fn;
use std::vec::Vec;

use super::bundle::{BUNDLE, Entries, FactoredGram, PlainGram};
#[cfg(feature = "alloc")]
use super::mixing::{Mixing, Share};
use super::product::{Block, Fibres, Inner, Outer, Packed, Product, Stack, Structure, Triangle};
use super::random::Random;
use super::simd::{Kernel, Lanes};
use super::small_products::{OuterProduct, OuterProducts, RowProducts};
use super::view::{Order, View, ViewMut, positions};

const ORDERS: [Order; 2] = [Order::ColumnMajor, Order::RowMajor];

#[derive(Clone, Copy)]
struct Emulated<const N: usize, const REGISTERS: usize>;

// Inlined into every tile, these would take a minute to compile.
impl<const N: usize, const REGISTERS: usize> Lanes<f64> for Emulated<N, REGISTERS> {
    type Vector = [f64; N];
    const N: usize = N;
    const REGISTERS: usize = REGISTERS;

    #[inline(never)]
    fn splat(self, value: f64) -> [f64; N] {
        [value; N]
    }
    #[inline(never)]
    fn load(self, values: &[f64]) -> [f64; N] {
        *values.first_chunk().unwrap()
    }
    #[inline(never)]
    fn store(self, values: &mut [f64], vector: [f64; N]) {
        values[..N].copy_from_slice(&vector);
    }
    #[inline(never)]
    fn add(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        from_fn(|i| a[i] + b[i])
    }
    #[inline(never)]
    fn mul(self, a: [f64; N], b: [f64; N]) -> [f64; N] {
        from_fn(|i| a[i] * b[i])
    }
    #[inline(never)]
    fn mul_add(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        self.add(self.mul(a, b), c)
    }
    #[inline(never)]
    fn mul_sub(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        from_fn(|i| c[i] - a[i] * b[i])
    }
    #[inline(never)]
    fn sum(self, vector: [f64; N]) -> f64 {
        vector.iter().sum()
    }
    #[inline(never)]
    fn exchange<const D: usize>(self, a: [f64; N], b: [f64; N]) -> [[f64; N]; 2] {
        [0, D].map(|group| from_fn(|i| [a, b][i / D % 2][(i & !D) + group]))
    }
    #[inline(never)]
    fn last(self, count: usize) -> [f64; N] {
        from_fn(|i| f64::from(i + count >= N))
    }
    #[inline(never)]
    fn outlined<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

fn integers(len: usize, seed: u32) -> Vec<f64> {
    let mut random = Random::new(seed);
    (0..len).map(|_| (19.0 * random.fraction::<f64>()).floor() - 9.0).collect()
}

fn entry_of_product(a: View<'_, f64>, b: View<'_, f64>, i: usize, j: usize) -> f64 {
    (0..a.cols()).map(|p| a.at(i, p) * b.at(p, j)).sum()
}

/// c += 2·a·b, on the kernel that suits the order of a.
fn check_product(lanes: impl Lanes<f64>, shape @ [m, n, k]: [usize; 3], orders: [Order; 2]) {
    let (a, b, before) = (integers(m * k, 1), integers(k * n, 2), integers(m * n, 3));
    let (a, b) = (View::ordered(&a, [m, k], orders[0]), View::of(&b, k, n));
    let mut after = before.clone();
    let c = ViewMut::ordered(&mut after, [m, n], orders[1]);
    let mut product = Product { c, factor: 2.0, a, b, accumulate: true };
    match orders[0] {
        Order::ColumnMajor => Outer(&mut product, Stack::SINGLE).run(lanes),
        Order::RowMajor => Inner(&mut product).run(lanes),
    }
    let [before, after] = [&before, &after].map(|c| View::ordered(c, [m, n], orders[1]));
    for (i, j) in (0..m).flat_map(|i| (0..n).map(move |j| (i, j))) {
        let expected = before.at(i, j) + 2.0 * entry_of_product(a, b, i, j);
        assert_eq!(after.at(i, j), expected, "{shape:?}, {orders:?}, ({i}, {j})");
    }
}

/// c = a·b for each layer of a stack with gaps, which must stay as they are.
fn check_stack(lanes: impl Lanes<f64>, shape @ [m, n, k]: [usize; 3], count: usize) {
    let stack = Stack { count, a_step: m * k + 3, c_step: m * n + 1 };
    let (layers, b) = (integers(count * stack.a_step, 15), integers(k * n, 16));
    let (b, mut out) =
        (View::ordered(&b, [k, n], Order::RowMajor), std::vec![0.5; count * stack.c_step]);
    let (c, a) = (ViewMut::of(&mut out, m, n), View::of(&layers, m, k));
    Outer(&mut Product { c, factor: 1.0, a, b, accumulate: false }, stack).run(lanes);
    for (c, a) in out.chunks(stack.c_step).zip(layers.chunks(stack.a_step)) {
        for [i, j] in positions([m, n]) {
            assert_eq!(c[i + j * m], entry_of_product(View::of(a, m, k), b, i, j), "{shape:?}");
        }
        assert_eq!(c[m * n], 0.5);
    }
}

/// c = 2·a·b, or c += that, for the block of a larger product that starts at `corner`.
fn check_packed<L: Lanes<f64>>(
    lanes: L,
    shape @ [m, n, k]: [usize; 3],
    structure: Structure,
    corner @ [top, left]: [usize; 2],
) {
    let orders = [ORDERS[m % 2], ORDERS[n % 2]];
    let accumulate = (m + n) % 3 == 0;
    let (mut a, mut b, before) = (integers(m * k, 4), integers(k * n, 5), integers(m * n, 6));
    let mut a = ViewMut::ordered(&mut a, [m, k], orders[0]);
    let mut b = ViewMut::ordered(&mut b, [k, n], orders[1]);
    let is_outside = |triangle, i: usize, j: usize| match triangle {
        Triangle::Lower => i < j,
        Triangle::Upper => i > j,
    };
    if let Structure::Left(triangle) = structure {
        let outside = positions([m, k]).filter(|&[i, p]| is_outside(triangle, top + i, p));
        outside.for_each(|[i, p]| *a.at(i, p) = 0.0);
    }
    if let Structure::Right(triangle) = structure {
        let outside = positions([k, n]).filter(|&[p, j]| is_outside(triangle, p, left + j));
        outside.for_each(|[p, j]| *b.at(p, j) = 0.0);
    }
    let (a, b, mut after) = (a.view(), b.view(), before.clone());
    let product = Product { c: ViewMut::of(&mut after, m, n), factor: 2.0, a, b, accumulate };
    // A short strip makes for many panels of terms.
    let strip = &mut std::vec![f64::NAN; 3 * L::N * 19];
    Packed { block: &mut Block { product, structure, corner }, strip }.run(lanes);
    for [i, j] in positions([m, n]) {
        if structure != Structure::Symmetric || top + i >= left + j {
            let old = if accumulate { before[i + j * m] } else { 0.0 };
            let expected = old + 2.0 * entry_of_product(a, b, i, j);
            assert_eq!(after[i + j * m], expected, "{shape:?}, {structure:?}, ({i}, {j})");
        }
    }
}

fn check_fibres(lanes: impl Lanes<f64>, shape @ [len, n2, n3]: [usize; 3], cols: usize) {
    let (y, factor) = (integers(len * n2 * n3, 6), integers(len * cols, 7));
    let (block, factor) = (View::of(&y, len * n2, n3), View::of(&factor, len, cols));
    let mut out = std::vec![f64::NAN; n3 * n2 * cols];
    Fibres { block, factor, out: &mut out, strides: [n3, n3 * n2] }.run(lanes);
    for (at, &value) in out.iter().enumerate() {
        let (k, j, c) = (at % n3, at / n3 % n2, at / (n3 * n2));
        let fibres = block.transposed().columns(j * len..(j + 1) * len);
        assert_eq!(value, entry_of_product(fibres, factor, k, c), "{shape:?}, ({k}, {j}, {c})");
    }
}

/// S·Sᵀ·x and S·F·Fᵀ·Sᵀ·x, for a 7×5 matrix S whose entries repeat.
fn check_bundles(lanes: impl Lanes<f64>, count: usize, width: usize) {
    let (values, x, stride) =
        (integers(count, 8), integers(7 * BUNDLE, 9), width.next_multiple_of(8));
    let [rows, cols] = [7, 5].map(|len| (0..count as u32).map(|e| e % len).collect::<Vec<_>>());
    let (entries, x) = (Entries { values: &values, rows: &rows, cols: &cols }, x.as_chunks().0);
    let mut table = integers(5 * stride, 10);
    table.chunks_exact_mut(stride).for_each(|row| row[width..].fill(0.0));
    let zeros = [[0.0; BUNDLE]; 2];
    let (mut plain, mut factored, mut per_column) = ([zeros; 7], [zeros; 7], [zeros; 5]);
    PlainGram { entries, x, per_column: &mut per_column, out: &mut plain }.run(lanes);
    FactoredGram { entries, table: &table, stride, width, x, out: &mut factored }.run(lanes);
    assert_eq!(per_column, [zeros; 5]);

    let mut s = [[0.0; 5]; 7];
    entries.each().for_each(|(value, i, t)| s[i][t] += value);
    let f = View::strided(&table, [5, width], [stride, 1]);
    for [i, lane] in positions([7, BUNDLE]) {
        let through = |middle: &dyn Fn(usize, usize) -> f64| -> f64 {
            let inner = |u: usize| (0..7).map(|l| s[l][u] * x[l][lane]).sum::<f64>();
            positions([5, 5]).map(|[t, u]| s[i][t] * middle(t, u) * inner(u)).sum()
        };
        assert_eq!(plain[i][0][lane], through(&|t, u| f64::from(t == u)));
        assert_eq!(
            factored[i][0][lane],
            through(&|t, u| entry_of_product(f, f.transposed(), t, u))
        );
    }
}

/// Outer products that overlap in one matrix, and rows that meet one of three matrices.
fn check_small_products(lanes: impl Lanes<f64>, len: usize) {
    let (long, short, stride) = (integers(5 * len, 11), integers(5 * 3, 12), len + 4);
    let term = |e: usize| OuterProduct {
        start: e,
        weight: e as f64 - 2.0,
        down: &long[e * len..][..len],
        across: &short[e * 3..][..3],
    };
    let terms: [_; 5] = from_fn(term);
    let (mut out, mut expected) = (integers(3 * stride, 13), integers(3 * stride, 13));
    OuterProducts { out: &mut out, stride, terms: &terms }.run(lanes);
    for term in terms {
        for [i, c] in positions([len, 3]) {
            expected[term.start + i + c * stride] += term.weight * term.down[i] * term.across[c];
        }
    }
    assert_eq!(out, expected, "outer products of length {len}");

    let (matrices, picks) = (integers(3 * 3 * len, 14), [2, 0, 1, 2, 2]);
    let mut out = std::vec![f64::NAN; 5 * len];
    RowProducts {
        matrices: &matrices,
        shape: [3, len],
        picks: &picks,
        rows: &short,
        out: &mut out,
    }
    .run(lanes);
    for [b, p] in positions([len, 5]) {
        let matrix = View::ordered(&matrices[picks[p] as usize * 3 * len..], [3, len], ORDERS[1]);
        let rows = View::ordered(&short, [5, 3], Order::RowMajor);
        assert_eq!(out[p * len + b], entry_of_product(rows, matrix, p, b), "rows of length {len}");
    }
}

#[cfg(feature = "alloc")]
fn check_mixing<L: Lanes<f64>>(lanes: L, len: usize) {
    // From two blocks of len×3×2 to two of len×2×2. The second target has no share.
    let listed = [(0, 1, 2.0), (2, 0, -3.0), (1, 1, 5.0), (2, 1, 1.0), (0, 0, 7.0)];
    let shares = listed.map(|(index, block, weight)| Share { index, block, weight });
    let (starts, source) = ([0, 3, 3, 4, 5], integers(12 * len, 15));
    let mut out = std::vec![f64::NAN; 8 * len];
    Mixing {
        out: &mut out,
        source: &source,
        dims: [len, 3, 2],
        rows: 2,
        starts: &starts,
        shares: &shares,
    }
    .run(lanes);
    for (at, &found) in out.iter().enumerate() {
        let [a, i, c, b] = [at % len, at / len % 2, at / len / 2 % 2, at / len / 4];
        let term = |&(j, block, weight): &(u32, u32, f64)| {
            weight * source[a + len * (j as usize + 3 * (c + 2 * block as usize))]
        };
        let own = &listed[starts[i + 2 * b]..starts[i + 2 * b + 1]];
        assert_eq!(found, own.iter().map(term).sum::<f64>(), "fibres of length {len}");
    }
}

fn check_kernels<L: Lanes<f64>>(lanes: L) {
    if L::N <= BUNDLE {
        (1..=29).for_each(|width| check_bundles(lanes, 40 * width, width));
    }
    for len in (L::N..=7 * L::N).chain([1100, 2100]) {
        for (cols, c_order) in (1..=9).flat_map(|cols| ORDERS.map(|order| (cols, order))) {
            check_product(lanes, [len, cols, 1 + len % 29], [Order::ColumnMajor, c_order]);
            check_product(lanes, [1 + len % 11, cols, len], [Order::RowMajor, c_order]);
        }
    }
    (L::N..=8 * L::N).for_each(|len| check_small_products(lanes, len));
    #[cfg(feature = "alloc")]
    (L::N..=9 * L::N).for_each(|len| check_mixing(lanes, len));
    (L::N..=5 * L::N).for_each(|m| check_stack(lanes, [m, 1 + m % 19, 1 + m % 13], 1 + 7 * m % 30));
    for rows in [L::N, 65, 150] {
        check_product(lanes, [rows, 5, 300], [Order::ColumnMajor; 2]);
    }
    ORDERS.into_iter().for_each(|order| check_product(lanes, [97, 33, 520], [order; 2]));
    for len in (L::N..=16).chain([17, 24, 31]) {
        (len..2 * len + 2).for_each(|n3| check_fibres(lanes, [len, 3, n3], 1 + n3 % 3));
    }
    let triangles = [Triangle::Lower, Triangle::Upper];
    let structures = [Structure::Full, Structure::Symmetric]
        .into_iter()
        .chain(triangles.map(Structure::Left))
        .chain(triangles.map(Structure::Right));
    for structure in structures {
        for m in L::N + 1..=7 * L::N {
            let shape = [m, 1 + 5 * m % 23, 1 + 7 * m % 61];
            check_packed(lanes, shape, structure, [m % 4 * 3, m % 5 * 2]);
        }
        check_packed(lanes, [L::N + 3, 2700, 40], structure, [0, 0]);
    }
}

#[test]
fn avx2_tiles_match_naive_sums() {
    check_kernels(Emulated::<2, 16>);
    check_kernels(Emulated::<4, 16>);
    check_kernels(Emulated::<8, 16>);
}

#[test]
fn avx512_tiles_match_naive_sums() {
    check_kernels(Emulated::<8, 32>);
    check_kernels(Emulated::<16, 32>);
}

#[test]
fn neon_tiles_match_naive_sums() {
    check_kernels(Emulated::<2, 32>);
    check_kernels(Emulated::<4, 32>);
}
