//! No routine allocates, from its first call on.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

use ttcone::{
    BasePoint, Completion, CompletionOptions, ConeVector, Descent, DescentOptions, Error, Form,
    Gradient, Input, Matrix, MatrixMut, Objective, Options, Order, Result, Scalar, Sparse, Tensor,
    Train, Truncation, nd, size, stiefel,
};

use crate::harness::is_in_own_process;

struct Counting;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

// SAFETY: every call goes on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc_zeroed(layout) }
    }
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.realloc(pointer, layout, size) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(job: impl FnOnce()) -> usize {
    let count = || {
        let before = ALLOCATIONS.get();
        job();
        ALLOCATIONS.get() - before
    };
    // Threads allocate.
    #[cfg(feature = "rayon")]
    let count = || ttcone::with_threads(1, count);
    count()
}

/// Hands out buffers of exactly the size asked for, full of NaN.
struct Arena<'a, T>(&'a mut [T]);

impl<'a, T: Scalar> Arena<'a, T> {
    fn take(&mut self, len: usize) -> &'a mut [T] {
        let taken = self.0.split_off_mut(..len).unwrap();
        taken.fill(T::nan());
        taken
    }

    fn lend(&mut self) -> Arena<'_, T> {
        Arena(self.0)
    }
}

fn project<T: Scalar>(
    base: &BasePoint<'_, T>,
    y: impl Input<T>,
    workspace_len: impl Fn([usize; 2]) -> usize,
    mut arena: Arena<'_, T>,
) -> Result<()> {
    let (shape, rank) = (base.shape(), base.rank());
    let bound = rank.map(|r| r + 2);
    let options = Options::default()
        .max_sweeps(2)
        .both_orders(true)
        .extra_starts(1)
        .tight_certificate(true)
        .sparse_iterations(40);
    let (out, workspace) =
        (arena.take(size::cone_vector(shape, bound)), arena.take(workspace_len(bound)));
    let (g, _) = base.project_in(y, bound, &options, out, workspace)?;
    let out = arena.take(size::cone_vector(shape, bound));
    base.project_in(
        y,
        bound,
        &Options::default().max_sweeps(1).warm_start(g.u1(), g.v3()),
        out,
        workspace,
    )?;
    base.project_in(y, bound, &Options::new().max_sweeps(1).sketch(true), out, workspace)?;
    base.project_along_in(y, g.u1(), g.v3(), out, workspace)?;
    black_box((g.residuals(base)?, g.entry(base, [0; 3])?, g.norm()));

    let workspace = arena.take(size::cone_vector_workspace(shape, bound));
    g.to_train_in(base, arena.take(size::block_train(shape, bound)))?;
    g.to_dense_in(base, Order::RowMajor, arena.take(shape.iter().product()), workspace)?;
    g.retract_in(base, T::one(), arena.take(size::truncated_train(shape, bound)), workspace)?;

    let [own, moved] = [(); 2].map(|()| arena.take(size::cone_vector(shape, rank)));
    let mut tangent = base.project_tangent_in(y, own, arena.take(workspace_len(rank)))?;
    let moved = tangent.transport_in(
        base,
        base,
        moved,
        arena.take(size::transport_workspace(shape, rank, rank)),
    )?;
    tangent.add_scaled(tangent.dot(&moved)?, &moved)
}

/// ½·‖X − target‖², whose gradient is a train.
struct Distance<'a, T> {
    target: Train<'a, T>,
    difference: &'a mut [T],
    workspace: &'a mut [T],
}

impl<T: Scalar> Objective<T> for Distance<'_, T> {
    type Error = Error;

    fn value(&mut self, x: Train<'_, T>) -> Result<T> {
        let difference = x.add_scaled_in(-T::one(), self.target, self.difference)?;
        Ok(difference.norm_in(self.workspace)?.powi(2) / (T::one() + T::one()))
    }

    fn gradient(&mut self, x: Train<'_, T>) -> Result<Gradient<'_, T>> {
        x.add_scaled_in(-T::one(), self.target, self.difference).map(Gradient::Train)
    }
}

fn descend<T: Scalar>(target: Train<'_, T>, mut arena: Arena<'_, T>) -> Result<()> {
    let (shape, bound, width) = (target.shape(), [3, 3], target.rank().map(|r| r + 3));
    let [difference, workspace, buffer] = [
        size::train(shape, width),
        size::train_workspace(shape, width),
        size::descent(shape, bound, Form::Train { rank: width }),
    ]
    .map(|len| arena.take(len));
    Descent::new_in(Train::zero(shape)?, bound, &DescentOptions::new().max_steps(4), buffer)?
        .run(&mut Distance { target, difference, workspace })
        .map(drop)
}

fn everything<T: Scalar>(
    shape: [usize; 3],
    data: &[T],
    indices: &[[usize; 3]],
    mut arena: Arena<'_, T>,
) -> Result<()> {
    let (rank, truncation) = ([4, 4], Truncation::to_rank([4, 4]));
    let y = Tensor::new(data, shape, Order::RowMajor)?;
    let (out, workspace) = (
        arena.take(size::truncated_train(shape, rank)),
        arena.take(size::tt_svd_workspace(shape, rank)),
    );
    let wide: Train<'_, T> = y.tt_svd_in(truncation, out, workspace)?.train;
    let workspace = arena.take(size::train_workspace(shape, wide.rank()));
    let x = wide
        .round_in(
            Truncation::to_rank([2, 2]),
            arena.take(size::truncated_train(shape, [2, 2])),
            workspace,
        )?
        .train;
    black_box((y.norm()?, wide.norm_in(workspace)?, wide.dot_in(x, workspace)?));
    let low_rank = arena.take(data.len());
    wide.to_dense_in(Order::ColumnMajor, low_rank, workspace)?;

    let (storage, workspace) = (
        arena.take(size::base_point(shape, x.rank())),
        arena.take(size::base_point_workspace(shape, x.rank())),
    );
    let base = BasePoint::new_in(x, truncation, storage, workspace)?;
    let sparse = Sparse::new(shape, indices, &data[..indices.len()])?;
    // A Y of low rank takes the most careful route to its singular vectors.
    for y in [y, Tensor::new(low_rank, shape, Order::ColumnMajor)?] {
        project(&base, y, |bound| size::dense_projection_workspace(shape, bound), arena.lend())?;
    }
    project(
        &base,
        sparse,
        |bound| size::sparse_projection_workspace(shape, bound, indices.len()),
        arena.lend(),
    )?;
    project(
        &base,
        wide,
        |bound| size::train_projection_workspace(shape, bound, wide.rank()),
        arena.lend(),
    )?;
    descend(wide, arena.lend())?;
    {
        let mut arena = arena.lend();
        let g = ConeVector::zero_in(&base, arena.take(size::cone_vector(shape, rank)));
        let (mut g, workspace) =
            (g?, arena.take(size::certify_workspace(shape, rank, Form::Dense)));
        g.reproject_in(&base, y, rank, &Options::new().max_sweeps(1), workspace)?;
        base.certify_in(y, &g, workspace)?;
    }
    let buffer = arena.take(size::completion(shape, rank, indices.len()));
    Completion::new_in(sparse, rank, &CompletionOptions::default().max_steps(24), buffer)?.run()?;

    let matrix @ [rows, cols] = [shape[0], shape[1] * shape[2]];
    let (count, order) = (rows.min(cols).min(3), Order::RowMajor);
    let [frame, values, copy, workspace] =
        [rows * count, count, data.len(), size::stiefel_workspace(matrix)]
            .map(|len| arena.take(len));
    stiefel::leading_singular_vectors_in(
        Matrix::new(data, matrix, order)?,
        MatrixMut::new(frame, [rows, count], order)?,
        values,
        workspace,
    )?;
    stiefel::complete_in(MatrixMut::new(frame, [rows, count], order)?, 1, workspace)?;
    stiefel::orthonormalize_in(MatrixMut::new(frame, [rows, count], order)?, workspace)?;
    copy.copy_from_slice(data);
    let frame = Matrix::new(frame, [rows, count], order)?;
    stiefel::project_off_in(frame, MatrixMut::new(copy, matrix, order)?, workspace)?;
    stiefel::project_onto_in(frame, MatrixMut::new(copy, matrix, order)?, workspace)
}

fn scrambled(at: usize) -> usize {
    (at + 1).pow(2) % 1009 * (at % 97 + 1) % 1009
}

fn scrambled_data<T: Scalar>(len: usize) -> Vec<T> {
    (0..len).map(|at| T::from(scrambled(at) as f64 / 500.0 - 1.0).unwrap()).collect()
}

fn count<T: Scalar>(shape @ [n1, n2, n3]: [usize; 3], arena: &mut [T]) -> usize {
    let data = scrambled_data(n1 * n2 * n3);
    let indices: Vec<_> =
        (0..data.len().min(3000)).map(|at| [scrambled(at) % n1, at % n2, at * 7 % n3]).collect();
    allocations(|| everything(shape, &data, &indices, Arena(arena)).unwrap())
}

/// [`Distance`] at any order: the target, the difference and the workspace.
struct Pull<'a, T>(nd::Train<'a, T>, &'a mut [T], &'a mut [T]);

impl<T: Scalar> nd::Objective<T> for Pull<'_, T> {
    type Error = Error;

    fn value(&mut self, x: nd::Train<'_, T>) -> Result<T> {
        Ok(x.add_scaled_in(-T::one(), self.0, self.1)?.norm_in(self.2)?.powi(2)
            / (T::one() + T::one()))
    }

    fn gradient(&mut self, x: nd::Train<'_, T>) -> Result<nd::Gradient<'_, T>> {
        x.add_scaled_in(-T::one(), self.0, self.1).map(nd::Gradient::Train)
    }
}

fn like_an_array<T: Scalar>(
    x: nd::Train<'_, T>,
    workspace: &mut [T],
    mut arena: Arena<'_, T>,
) -> Result<()> {
    let [one, out] = [(); 2].map(|()| arena.take(nd::size::train(x.shape(), &[4])));
    x.product_in(nd::Train::random_in(x.shape(), &[1], 0, one)?, out, workspace)?;
    x.add_constant_in(T::one(), out)?;
    x.index_in(&[nd::Index::All, nd::Index::At(0)], out, workspace)?;
    x.mean_over_in(&[0], None, out, workspace)?;
    x.sobol_in(None, out, arena.take(nd::size::variance_workspace(x.shape(), x.rank()))).map(drop)
}

fn any_order<T: Scalar>(
    shape: &[usize],
    data: &[T],
    indices: &[usize],
    mut arena: Arena<'_, T>,
) -> Result<()> {
    use nd::size;
    let (y, order, count) =
        (nd::Tensor::new(data, shape, Order::RowMajor)?, shape.len(), indices.len() / shape.len());
    let (out, workspace) = (
        arena.take(size::truncated_train(shape, &[2])),
        arena.take(size::tt_svd_workspace(shape, &[2])),
    );
    let x = y.tt_svd_in(nd::Truncation::to_rank(&[2]), out, workspace)?.train;
    let (rank, bound, samples) = (x.rank(), &[4], nd::Sparse::new(shape, indices, &data[..count])?);
    let workspace = arena.take(size::train_workspace(shape, rank));
    x.round_in(
        nd::Truncation::to_rank(&[1]),
        arena.take(size::truncated_train(shape, &[1])),
        workspace,
    )?;
    x.singular_values_in(arena.take(rank.iter().sum()), workspace)?;
    like_an_array(x, workspace, arena.lend())?;
    x.entries_in(
        indices,
        arena.take(count),
        arena.take(size::entries_workspace(shape, rank, count)),
    )?;
    x.to_dense_in(
        Order::RowMajor,
        arena.take(data.len()),
        arena.take(size::dense_workspace(shape, rank)),
    )?;

    let (storage, workspace) = (
        arena.take(size::base_point(shape, rank)),
        arena.take(size::base_point_workspace(shape, rank)),
    );
    let base = nd::BasePoint::new_in(x, nd::Truncation::default(), storage, workspace)?;
    let forms = [
        (nd::Gradient::Dense(y), nd::Form::Dense),
        (nd::Gradient::Sparse(samples), nd::Form::Sparse { entries: count }),
        (nd::Gradient::Train(x), nd::Form::Train { rank }),
    ];
    for (y, form) in forms {
        let mut arena = arena.lend();
        let (out, workspace) = (
            arena.take(size::cone_vector(shape, bound)),
            arena.take(size::projection_workspace(shape, bound, form)),
        );
        let (g, _) = base.project_in(y, bound, &Options::new().max_sweeps(2), out, workspace)?;
        let workspace = arena.take(size::cone_vector_workspace(shape, bound));
        g.retract_in(&base, T::one(), arena.take(size::truncated_train(shape, bound)), workspace)?;
    }

    let time = [order - 1];
    let problem = nd::CompletionProblem::new(samples).bound(bound).units(0).time(&time);
    let buffer = arena.take(size::completion_with(shape, bound, count, Some(0), &time));
    let mut completion =
        nd::Completion::from_problem_in(problem, &CompletionOptions::new().max_steps(8), buffer)?;
    completion.run()?;
    completion.fill_in(
        Order::RowMajor,
        arena.take(data.len()),
        arena.take(size::dense_workspace(shape, bound)),
    )?;

    let wide = &[6; 8][..order - 1];
    let mut objective = Pull(
        x,
        arena.take(size::train(shape, wide)),
        arena.take(size::train_workspace(shape, wide)),
    );
    let buffer = arena.take(size::descent(shape, bound, nd::Form::Train { rank: wide }));
    nd::Descent::new_in(
        nd::Train::zero(shape)?,
        bound,
        &DescentOptions::new().max_steps(4),
        buffer,
    )?
    .run(&mut objective)
    .map(drop)
}

fn count_any_order<T: Scalar>(shape: &[usize], arena: &mut [T]) -> usize {
    let data = scrambled_data(shape.iter().product());
    let places = shape.iter().cycle().take(data.len().min(2000) * shape.len());
    let indices: Vec<_> = places.enumerate().map(|(at, n)| scrambled(at) % n).collect();
    allocations(|| any_order(shape, &data, &indices, Arena(arena)).unwrap())
}

#[test]
fn nothing_allocates_at_any_size() {
    if !is_in_own_process("workspace::allocation::nothing_allocates_at_any_size") {
        return;
    }
    assert_eq!(allocations(|| drop(black_box(vec![0_u8; 1]))), 1, "the counter does not count");
    let (mut single, mut double) = (vec![0.0_f32; 1 << 23], vec![0.0_f64; 1 << 23]);
    // faer's products allocate beyond 16³, its triangular ones beyond 16, its SVD beyond 32.
    let cubes = [1, 2, 5, 16, 17, 32, 33].map(|n| [n; 3]);
    for shape in cubes.into_iter().chain([
        [48, 40, 44],
        [130, 6, 150],
        [10_000, 3, 4],
        [4, 3, 10_000],
        [4, 5000, 4],
    ]) {
        assert_eq!((count(shape, &mut single), count(shape, &mut double)), (0, 0), "{shape:?}");
    }
    for shape in [&[40, 50][..], &[18; 4], &[3, 1, 700, 2, 5], &[3; 8]] {
        assert_eq!(
            (count_any_order(shape, &mut single), count_any_order(shape, &mut double)),
            (0, 0),
            "{shape:?}"
        );
    }
}
