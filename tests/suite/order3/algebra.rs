//! The general code's sums and contractions, in the buffers that were released for order three.

use ttcone::{BasePoint, Options, Order, Scalar, Tensor, Train, nd, size};

use crate::support::bridge::{Cores, in_order, narrow, poisoned, wide, widen};
use crate::support::random::Random;
use crate::support::{assert_close, tolerance};

in_both_precisions!(lopsided_trains_fit_their_buffers, no_width_at_one_bond_is_the_zero_train);

const ORDERS: [Order; 2] = [Order::ColumnMajor, Order::RowMajor];

/// One mode or one width rules the size, so a core's worth of scratch is not always there.
fn lopsided_trains_fit_their_buffers<T: Scalar>() {
    let mut random = Random::new(0);
    for _ in 0..300 {
        let shape = [(); 3].map(|()| [1, 2, 5, 37][random.below(4)]);
        let ranks = [(); 2].map(|()| [(); 2].map(|()| [1, 1, 3, 12][random.below(4)]));
        let [x, y] = ranks.map(|rank| random.cores(shape, rank));
        let (full, other) = (x.full(), y.full());
        let [x, y] = [x, y].map(|cores| cores.train::<T>(Order::ColumnMajor));
        // Row-major cores send the inner product through balanced copies.
        let cores = Cores::of(y.view());
        let entries = [&cores.0.t().data, &in_order::<f64>(&cores.1, ORDERS[1]), &cores.2.t().data]
            .map(|core| Vec::from_iter(core.iter().map(|&entry| narrow::<T>(entry))));
        let turned = Train::new(shape, ranks[1], entries.each_ref().map(Vec::as_slice), ORDERS[1]);
        let (x, what) = (x.view(), format!("{shape:?} at {ranks:?}"));
        // Terms cancel, so errors follow the cores' norms.
        let [bulk, other_bulk] = [x, y.view()].map(|train| {
            let norm = |core: &[T]| widen(core).iter().map(|v| v * v).sum::<f64>().sqrt();
            train.cores().map(norm).iter().product::<f64>()
        });
        let slack = tolerance::<T>() * bulk;

        let workspace = || poisoned::<T>(size::train_workspace(shape, ranks[0]));
        assert_close(&what, wide(x.norm_in(&mut workspace()).unwrap()), full.norm(), slack);
        for order in ORDERS {
            let mut out = poisoned(full.data.len());
            x.to_dense_in(order, &mut out, &mut workspace()).unwrap();
            for (&entry, expected) in out.iter().zip(in_order::<f64>(&full, order)) {
                assert_close(&what, wide(entry), expected, slack);
            }
        }
        let wider = [0, 1].map(|bond| ranks[0][bond].max(ranks[1][bond]));
        let summed = [0, 1].map(|bond| ranks[0][bond] + ranks[1][bond]);
        for y in [y.view(), turned.unwrap()] {
            let dot = x.dot_in(y, &mut poisoned(size::train_workspace(shape, wider))).unwrap();
            assert_close(&what, wide(dot), full.dot(&other), slack * other_bulk);
            let mut out = poisoned(size::train(shape, summed));
            let sum = Cores::of(x.add_scaled_in(narrow(-0.5), y, &mut out).unwrap()).full();
            let miss = sum.distance(&full.plus(-0.5, &other));
            assert_close(&what, miss, 0.0, tolerance::<T>() * other_bulk);
        }
    }
}

/// A vector at X = 0 with a bound of zero at one bond is such a train.
fn no_width_at_one_bond_is_the_zero_train<T: Scalar>() {
    let (shape, data) = ([3, 2, 4], Random::new(0).gaussian::<T>(24));
    let base = BasePoint::new(Train::zero(shape).unwrap()).unwrap();
    for bound in [[2, 0], [0, 2]] {
        let y = Tensor::new(&data, shape, Order::RowMajor).unwrap();
        let (vector, _) = base.project(y, bound, &Options::new()).unwrap();
        let owned = vector.to_train(&base).unwrap();
        let (train, zero) = (owned.view(), T::zero());
        assert_eq!((train.norm(), train.dot(train)), (Ok(zero), Ok(zero)));
        assert_eq!(train.add_scaled(T::one(), train).unwrap().view().norm(), Ok(zero));
        assert_eq!(train.to_dense(Order::RowMajor).unwrap(), [zero; 24]);
        let general = nd::Train::from(&train);
        assert_eq!((general.rank(), general.norm()), (&[0, 0][..], Ok(zero)));
    }
}
