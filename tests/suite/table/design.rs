//! What a design finds, and that its bound holds.

use ttcone::nd::{Order, TableOptions, TableOutput, TableStorage, Tensor, Truncation, table};

use super::{STORAGES, axis, creased, design};
use crate::harness::quick_or_all;
use crate::support::hostile::hostile_table;
use crate::support::random::Random;
use crate::support::tables::Gridded;
use crate::support::{assert_at_most, assert_close};

#[test]
fn the_bound_holds_and_is_nearly_reached_at_any_offset_and_in_any_units() {
    let plain = creased();
    for storage in STORAGES {
        let mut sizes = Vec::new();
        for (unit, offset, axis_unit, origin) in [
            (1.0, 0.0, 1.0, 0.0),
            (1e-25, 0.0, 1e20, 0.0),
            (-3e30, 0.0, 1e-20, 0.0),
            (1.0, 2e3, 1.0, 30.0),
        ] {
            let axes =
                plain.axes.iter().map(|own| own.iter().map(|at| origin + axis_unit * at).collect());
            let values = plain.values.iter().map(|value| offset + unit * value).collect();
            let (grid, error) = (Gridded { axes: axes.collect(), values }, 0.02 * f64::abs(unit));
            let found = design(&grid, Some(error), TableOptions::new().storage(storage)).unwrap();
            assert_at_most("the bound", found.max_error()[0], error);
            assert_at_most("the bound", found.max_error()[0], 1.05 * grid.assert_bound(&found, 0));
            sizes.push(found.nbytes());
        }
        assert!(sizes.iter().all(|&size| size * 10 < sizes[0] * 12), "{sizes:?}");
    }
}

/// With no limit that binds, the bound is all rounding: of the cores, the arithmetic and the point.
#[test]
fn the_bound_holds_where_rounding_is_all_of_it() {
    let mut random = Random::new(0);
    let noise = Gridded::of(vec![axis(3); 5], |_| random.gaussian::<f64>(1)[0]);
    let cliff =
        Gridded::of(vec![vec![-1e3, 0.999, 1.0, 7.0], axis(3)], |x| f64::from(x[0] < 1.0) + x[1]);
    let far = Gridded::of(vec![vec![1e5, 1e5 + 0.3, 1e5 + 1.1], axis(4)], |x| (x[0] - 1e5) * x[1]);
    for (grid, most) in [
        (creased(), [3e-5, 1e-3]),
        (noise, [3e-4, 1e-2]),
        (cliff, [1e-3, 3e-3]),
        (far, [1e-2, 1e-2]),
    ] {
        for (storage, most) in STORAGES.into_iter().zip(most) {
            let found =
                design(&grid, None, TableOptions::new().storage(storage).max_bytes(usize::MAX))
                    .unwrap();
            assert_at_most("the bound", found.max_error()[0], most);
            grid.assert_bound(&found, 0);
        }
    }
}

#[test]
fn the_fit_halves_the_worst_error_of_the_best_mean() {
    let grid = creased();
    let found = design(&grid, None, TableOptions::new().max_bytes(1300)).unwrap();
    assert!(found.nbytes() <= 1300);
    let (order, rank) = (Vec::from_iter(found.axis_order(0)), Vec::from_iter(found.rank(0)));
    let inside = Gridded::of(order.iter().map(|&axis| grid.axes[axis].clone()).collect(), |x| {
        grid.at(&[0, 1, 2, 3].map(|axis| x[order.iter().position(|&own| own == axis).unwrap()]))
    });
    let shape = Vec::from_iter(inside.axes.iter().map(Vec::len));
    let tensor = Tensor::new(&inside.values, &shape, Order::RowMajor).unwrap();
    let cut = tensor
        .tt_svd(Truncation::to_rank(&rank))
        .unwrap()
        .train
        .view()
        .to_dense(Order::RowMajor)
        .unwrap();
    let worst =
        cut.iter().zip(&inside.values).fold(0.0, |worst, (a, b)| f64::max(worst, (a - b).abs()));
    assert_at_most("the bound", found.max_error()[0], 0.5 * worst);
}

#[test]
fn a_planted_train_is_found_in_shuffled_axes_and_without_an_offset() {
    const SHUFFLE: [usize; 7] = [3, 6, 0, 4, 1, 5, 2];
    let planted = Random::new(3).long_train::<f64>(&[3; 7], &[2; 6]);
    let grid = Gridded::of(vec![vec![0.0, 1.0, 2.0]; 7], |x| {
        planted.view().entries(&SHUFFLE.map(|axis| x[axis] as usize)).unwrap()[0]
    });
    let found = design(&grid, Some(1e-3), TableOptions::new()).unwrap();
    assert_eq!(Vec::from_iter(found.rank(0)), [2; 6]);
    // 7 axes of 8 bytes and 3 breakpoints, one output, 7 links and 72 entries.
    assert_eq!(found.nbytes(), 7 * (8 + 12) + 16 + 7 * 4 + 72 * 4);
    grid.assert_bound(&found, 0);
}

#[test]
fn constants_lines_and_a_hundred_axes() {
    let mut long = vec![vec![0.5]; 100];
    [7, 50, 99].into_iter().for_each(|at| long[at] = axis(4));
    for storage in STORAGES {
        let options = TableOptions::new().storage(storage);
        for (axes, value) in
            [(vec![axis(3); 2], 0.0), (vec![vec![1.0]], -2.5), (long.clone(), 2_f64.powi(127))]
        {
            let grid = Gridded::of(axes, |_| value);
            let found = design(&grid, Some(0.0), options).unwrap();
            assert_eq!((grid.assert_bound(&found, 0), found.axis_order(0).len()), (0.0, 0));
        }
        let line = Gridded::of(vec![axis(30)], |x| x[0].sqrt());
        line.assert_bound(&design(&line, Some(1e-3), options).unwrap(), 0);
        let grid = Gridded::of(long.clone(), |x| (1.0 + x[7]) * (x[50] - 0.4) * x[99].exp());
        let found = design(&grid, Some(1e-2), options).unwrap();
        assert_eq!(Vec::from_iter(found.rank(0)), [1, 1]);
        grid.assert_bound(&found, 0);
    }
}

#[test]
fn outputs_keep_their_own_errors_or_share_the_bytes() {
    let large = creased();
    let small = Gridded::of(large.axes.clone(), |x| 1e-6 / (1.0 + x[0] + x[1] * x[3] + x[2]));
    let fixed = Gridded::of(large.axes.clone(), |_| 4.0);
    let grids = [&large, &small, &fixed];
    let breakpoints = Vec::from_iter(large.axes.iter().map(Vec::as_slice));
    let outputs = grids.map(|grid| TableOutput::new(&grid.values, Order::RowMajor));
    let (errors, options) = ([0.03, 1e-9, 0.0], TableOptions::new().storage(TableStorage::Int16));
    let limited = [0, 1, 2].map(|output| outputs[output].max_error(errors[output]));
    let (own, shared) = (
        table(&limited, &breakpoints, &options).unwrap(),
        table(&outputs, &breakpoints, &options.max_bytes(1200)).unwrap(),
    );
    for (output, grid) in grids.iter().enumerate() {
        assert_at_most("the bound", own.max_error()[output], errors[output]);
        grid.assert_bound(&own, output);
        grid.assert_bound(&shared, output);
    }
    // Their ranges are 2.6 and 7.5e-7.
    let relative = [shared.max_error()[0] / 2.6, shared.max_error()[1] / 7.5e-7];
    assert!(shared.nbytes() <= 1200 && relative.iter().all(|&share| share < 0.01), "{relative:?}");
}

#[test]
fn single_precision_and_column_major_values_give_the_same_table() {
    let (x, y) = ([4.0_f32, 2.0, 1.0], [0.0_f32, 0.5]);
    let columns =
        TableOutput::new(&[1.0, 2.0, 4.0, 8.0, 3.0, 5.0], Order::ColumnMajor).max_error(1e-4);
    let found = table(&[columns], &[&x, &y], &TableOptions::new()).unwrap();
    let grid = Gridded {
        axes: vec![vec![4.0, 2.0, 1.0], vec![0.0, 0.5]],
        values: vec![1.0, 8.0, 2.0, 3.0, 4.0, 5.0],
    };
    assert_eq!(
        found.export_c("t"),
        design(&grid, Some(1e-4), TableOptions::new()).unwrap().export_c("t")
    );
}

#[test]
fn the_gradient_is_that_of_the_lookup_and_zero_where_it_clamps() {
    let grid = creased();
    for storage in STORAGES {
        let found = design(&grid, Some(0.02), TableOptions::new().storage(storage)).unwrap();
        for point in grid
            .points(40)
            .into_iter()
            .map(|own| Vec::from_iter(own.iter().map(|at| 1.2 * at - 0.1)))
        {
            let is_outside = |at: &f64| !(0.0..=1.0).contains(at);
            assert_eq!(found.clamped(&point).unwrap(), [point.iter().any(is_outside)]);
            for (axis, slope) in found.gradient(&point).unwrap().into_iter().enumerate() {
                let sides = grid.axes[axis].iter().map(|&at| (at, at <= point[axis]));
                let below =
                    sides.clone().filter(|side| side.1).fold(-9.0, |most, side| side.0.max(most));
                let above = sides.filter(|side| !side.1).fold(9.0, |least, side| side.0.min(least));
                let [low, high] = [below, above].map(|at| {
                    let moved = [&point[..axis], &[at], &point[axis + 1..]].concat();
                    f64::from(found.lookup(&moved).unwrap()[0])
                });
                assert_close("a slope", slope.into(), (high - low) / (above - below), 1e-4);
            }
        }
    }
}

#[test]
fn a_point_on_an_edge_is_not_clamped() {
    let grid =
        Gridded::of(vec![vec![0.1, 1e3], vec![0.72, 1.3], vec![-0.3, -7e2]], |x| x.iter().sum());
    for storage in STORAGES {
        let found = design(&grid, Some(1.0), TableOptions::new().storage(storage)).unwrap();
        assert_eq!(found.clamped(&grid.nodes().concat()).unwrap(), [false; 8]);
        grid.assert_bound(&found, 0);
    }
}

#[test]
fn any_bytes_give_an_error_or_a_table_within_its_bound() {
    let (mut random, cases) = (Random::new(0), quick_or_all(100, 1000));
    let results = (0..cases).filter(|case| {
        let data = Vec::from_iter((0..200).map(|_| random.below(256) as u8));
        [hostile_table::<f32>, hostile_table::<f64>][case % 2](&data)
    });
    assert!(results.count() > cases / 5);
}
