//! Random problems. proptest draws a [`Recipe`] field by field; the fuzzer decodes one from bytes.

use ttcone::{BasePoint, Options, Order, Scalar};

use super::bridge::{
    AnyInput, Cores, Form, base_point, by_type, narrow, narrowed, split_at, wide, widen,
};
use super::oracle::{Mat, Split, Ten};
use super::random::Random;
use super::{natural_size, tolerance};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Gaussian,
    Sparse,
    LowRank,
    Graded,
    Tied,
    NearlyTangent,
    /// In the cone, so that the exact projection is Y.
    Planted,
    /// From [`Recipe::entries`].
    Given,
    /// See [`Random::near_ties`].
    NearlyTied,
}

impl Kind {
    pub const ALL: [Self; 9] = [
        Self::Gaussian,
        Self::Sparse,
        Self::LowRank,
        Self::Graded,
        Self::Tied,
        Self::NearlyTangent,
        Self::Planted,
        Self::Given,
        Self::NearlyTied,
    ];
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Search {
    pub sweeps: usize,
    pub both_orders: bool,
    pub extra_starts: usize,
    pub warm: bool,
    pub tight: bool,
    pub target: Option<f64>,
    /// Cuts the iterations for a sparse Y short.
    pub hasty: bool,
    pub tolerance: f64,
}

impl Search {
    /// All but the warm start.
    pub fn options<T: Scalar>(&self) -> Options<'static, T> {
        let options = Options::default().max_sweeps(self.sweeps).tolerance(narrow(self.tolerance));
        let options = options
            .both_orders(self.both_orders)
            .extra_starts(self.extra_starts)
            .tight_certificate(self.tight);
        let options = if self.hasty { options.sparse_iterations(2) } else { options };
        self.target.map_or(options, |level| options.stop_at_certificate(narrow(level)))
    }
}

#[derive(Clone, Debug)]
pub struct Recipe {
    pub shape: [usize; 3],
    /// The width of X's cores, which may exceed its rank.
    pub width: [usize; 2],
    /// The bound less the rank, which may exceed the room.
    pub spare: [usize; 2],
    pub kind: Kind,
    pub form: Form,
    /// The scales of X and Y, from −2 (near underflow) to 2 (near overflow).
    pub scales: [i32; 2],
    /// Whether X's cores hold only −1, 0 and 1, which makes exact ties and dependencies.
    pub integer_x: bool,
    pub search: Search,
    pub seed: u64,
    /// Each byte is a small integer times a power of two.
    pub entries: Vec<u8>,
}

/// The mode lengths to draw from. The longest is past the size up to which sparse steps are exact.
pub const LENGTHS: [usize; 12] = [1, 2, 3, 3, 4, 4, 5, 5, 6, 9, 17, 39];

impl Recipe {
    pub fn decode(bytes: &[u8]) -> Self {
        let mut bytes = bytes.iter().copied();
        let mut below = |end: usize| usize::from(bytes.next().unwrap_or(0)) % end;
        let (shape, flags) = ([LENGTHS[below(12)], 1 + below(5), LENGTHS[below(12)]], below(256));
        let flag = |bit: usize| flags >> bit & 1 == 1;
        Self {
            shape,
            width: [below(4), below(4)],
            spare: [[1, 2, 0, 3, 50][below(5)], [1, 2, 0, 3, 50][below(5)]],
            kind: Kind::ALL[below(Kind::ALL.len())],
            form: Form::ALL[below(4)],
            scales: [(); 2].map(|()| [0, 1, -1, 2, -2][below(5)]),
            integer_x: flag(0),
            search: Search {
                sweeps: 1 + below(4),
                both_orders: flag(1),
                extra_starts: below(3),
                warm: flag(2),
                tight: flag(3),
                target: flag(4).then_some(below(256) as f64 / 255.0),
                hasty: flag(5),
                tolerance: if flag(6) { 1e-6 } else { 0.0 },
            },
            seed: (below(256) * 256 + below(256)) as u64,
            entries: bytes.collect(),
        }
    }
}

/// The oracle's members are at scale 1; the library's are multiplied by `x_unit` and `y_unit`.
pub struct Problem<T: Scalar> {
    pub recipe: Recipe,
    pub cores: Cores,
    pub x_unit: f64,
    pub base: BasePoint<'static, T>,
    pub y: Ten,
    /// What errors in Y are relative to.
    pub y_size: f64,
    pub y_unit: f64,
    pub input: AnyInput<T>,
    pub split: Split,
    pub bound: [usize; 2],
    /// Clamped to the room.
    pub spare: [usize; 2],
}

impl Random {
    pub fn mat(&mut self, rows: usize, cols: usize) -> Mat {
        Mat::new(rows, cols, self.gaussian(rows * cols))
    }

    pub fn ten(&mut self, shape: [usize; 3]) -> Ten {
        Ten::new(shape, self.gaussian(shape.iter().product()))
    }

    /// Gaussian, and exactly representable in `f32`.
    pub fn cores(&mut self, shape: [usize; 3], rank: [usize; 2]) -> Cores {
        Cores::of(self.train::<f32>(shape, rank).view())
    }

    /// A few repeated values down a diagonal, coupled by noise of size ε or far below.
    pub fn near_ties<T: Scalar>(&mut self, shape: [usize; 3]) -> Ten {
        let unit = 1.0 + self.below(1000) as f64 / 1000.0;
        let faint = wide(T::epsilon()).powf([1.0, 2.0, 2.7, 4.0][self.below(4)]);
        let values: Vec<_> = (0..shape[0]).map(|_| unit * self.below(4) as f64).collect();
        let ties = Ten::from_fn(shape, |[i, j, k]| values[i] * f64::from(j == 0 && i == k));
        ties.plus(faint, &self.ten(shape))
    }

    /// A U1 and a V3.
    pub fn directions(&mut self, split: &Split, [s1, s2]: [usize; 2]) -> (Mat, Mat) {
        let u1 = self.mat(split.x1.rows, s1).basis_off(&split.x1, s1);
        (u1, self.mat(split.x3.cols, s2).basis_off(&split.x3.t(), s2).t())
    }
}

impl<T: Scalar> Problem<T> {
    pub fn new(recipe: &Recipe) -> Self {
        let (mut random, shape) = (Random::new(recipe.seed), recipe.shape);
        let [x_unit, y_unit] =
            recipe.scales.map(|level| 2.0_f64.powi(level * by_type::<T, _>(42, 440)));
        let mut cores = random.cores(shape, recipe.width);
        if recipe.integer_x {
            for entry in cores.entries_mut() {
                *entry = entry.round().clamp(-1.0, 1.0);
            }
        }
        let scaled = Cores(cores.0.scaled(x_unit), cores.1.clone(), cores.2.clone());
        let base = base_point(scaled.train::<T>(Order::RowMajor).view());
        let gaussian = random.ten(shape);
        let generic = split_at(&base, &gaussian);
        let spare = [0, 1].map(|side| recipe.spare[side].min(generic.room()[side]));
        let (u1, v3) = random.directions(&generic, spare);
        let width = [1 + random.below(3), 1 + random.below(3)];
        let low_rank = random.cores(shape, width);

        let tiny = by_type::<T, f64>(0.1, 1e-3).powi(1 + random.below(5) as i32);
        let y = match recipe.kind {
            Kind::Gaussian => gaussian,
            Kind::Sparse => {
                Ten::from_fn(
                    shape,
                    |i| if gaussian.at(i).abs() > 1.5 { gaussian.at(i) } else { 0.0 },
                )
            }
            Kind::LowRank => low_rank.full(),
            Kind::Graded => Ten::from_fn(shape, |i| {
                gaussian.at(i) * tiny.powf(0.25 * (i[0] % 7 + i[2] % 5) as f64)
            }),
            Kind::Tied => Ten::from_fn(shape, |[i, j, k]| f64::from((i + j) % shape[2] == k)),
            Kind::NearlyTied => random.near_ties::<T>(shape),
            Kind::NearlyTangent => generic.tangent.plus(tiny, &gaussian),
            Kind::Planted => generic.tangent.plus(1.0, &generic.new_rank_part(&u1, &v3)),
            Kind::Given => {
                let entry = |byte: u8| {
                    f64::from((byte << 4) as i8 >> 4) * 0.125_f64.powi(i32::from(byte >> 4))
                };
                let entries =
                    recipe.entries.iter().map(|&byte| entry(byte)).chain(std::iter::repeat(0.0));
                Ten::new(shape, entries.take(gaussian.data.len()).collect())
            }
        };
        // Entries that would be subnormal at the smallest scale are left out.
        let floor = 2.0_f64.powi(by_type::<T, _>(-40, -130));
        let y = Ten::new(
            shape,
            widen(&narrowed::<T>(&y.data))
                .iter()
                .map(|&v| if v.abs() < floor { 0.0 } else { v })
                .collect(),
        );
        let (y, bulk, input) = if (recipe.kind, recipe.form) == (Kind::LowRank, Form::Train) {
            let Cores(y1, y2, y3) = low_rank.clone();
            let train = Cores(y1, y2, y3.scaled(y_unit)).train(Order::RowMajor);
            (low_rank.full(), low_rank.bulk(), AnyInput::Train(train))
        } else {
            (y.clone(), y.norm(), AnyInput::new(&y.scaled(y_unit), recipe.form))
        };
        let y_size = natural_size(y.norm(), bulk);
        let (split, bound) =
            (split_at(&base, &y), [0, 1].map(|side| base.rank()[side] + recipe.spare[side]));
        let recipe = recipe.clone();
        Self { recipe, cores, x_unit, base, y, y_size, y_unit, input, split, bound, spare }
    }

    /// How far a part of Y may be off.
    pub fn slack(&self) -> f64 {
        tolerance::<T>() * self.y_size
    }

    /// The same for its squared norm.
    pub fn energy_slack(&self) -> f64 {
        self.slack() * self.y.norm().max(self.slack())
    }

    /// Whether every step is certain to find the leading vectors.
    pub fn steps_are_exact(&self) -> bool {
        let solved = |(room, spare): (usize, usize)| room <= 32 || spare == 0 || spare == room;
        self.recipe.form != Form::Sparse
            || self.split.room().into_iter().zip(self.spare).all(solved)
    }
}
