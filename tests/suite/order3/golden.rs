//! Results of the authors' MATLAB code and of an independent NumPy implementation.

use serde_json::Value;
use ttcone::{Options, Scalar};

use crate::support::bridge::{AnyInput, Cores, Form, dense, wide};
use crate::support::oracle::{Mat, Split, Ten};
use crate::support::{assert_at_most, assert_close, tolerance};

in_both_precisions!(every_form_matches_the_golden_data);

struct Case {
    json: Value,
    cores: Cores,
    y: Ten,
    bound: [usize; 2],
}

fn numbers(json: &Value, key: &str) -> Vec<f64> {
    serde_json::from_value(json[key].clone()).unwrap()
}

fn counts<const N: usize>(json: &Value, key: &str) -> [usize; N] {
    std::array::from_fn(|at| numbers(json, key)[at] as usize)
}

fn cases() -> Vec<Case> {
    let file: Value = serde_json::from_str(include_str!("../../data/golden.json")).unwrap();
    let case = |json: &Value| {
        let (shape @ [n1, n2, n3], [r1, r2]) = (counts(json, "shape"), counts(json, "rank"));
        let [x1, x2, x3, y] = ["x1", "x2", "x3", "y"].map(|key| numbers(json, key));
        let cores = Cores(Mat::new(n1, r1, x1), Ten::new([r1, n2, r2], x2), Mat::new(r2, n3, x3));
        Case { json: json.clone(), cores, y: Ten::new(shape, y), bound: counts(json, "bound") }
    };
    let cases: Vec<_> = file["cases"].as_array().unwrap().iter().map(case).collect();
    assert_eq!(cases.len(), 5);
    cases
}

fn every_form_matches_the_golden_data<T: Scalar>() {
    for (Case { json, cores, y, bound }, form) in
        Form::ALL.into_iter().flat_map(|form| cases().into_iter().map(move |case| (case, form)))
    {
        let (base, input, mut out) = (cores.base::<T>(), AnyInput::new(&y, form), Vec::new());
        let expect = |key: &str, result: Ten| {
            assert_at_most(
                key,
                result.distance(&Ten::new(y.shape, numbers(&json, key))),
                tolerance::<T>() * y.norm(),
            );
        };
        expect("tangent", input.tangent(&base));

        let options = Options::default().tolerance(T::zero());
        let (g, report, _) = input.project(&base, bound, &options.max_sweeps(1), &mut out).unwrap();
        expect("algorithm1_1_sweep", dense(&g, &base));
        let (etas, tangent) = (
            numbers(&json, "algorithm1_eta"),
            Ten::new(y.shape, numbers(&json, "tangent")).energy(),
        );
        let certified =
            ((tangent + etas[0]) / (tangent + json["eta_bound"].as_f64().unwrap())).sqrt();
        assert_close("certified", wide(report.certified), certified, tolerance::<T>());
        assert_close(
            "omega",
            wide(report.omega.unwrap()),
            json["omega"].as_f64().unwrap(),
            tolerance::<T>(),
        );

        let (_, _, sweeps) =
            input.project(&base, bound, &options.max_sweeps(etas.len()), &mut out).unwrap();
        assert_eq!(sweeps.len(), etas.len());
        for (sweep, eta) in sweeps.iter().zip(etas) {
            assert_close(
                "eta",
                wide(sweep.new_rank_norm).powi(2),
                eta,
                tolerance::<T>() * y.energy(),
            );
        }

        let (g, _, sweeps) = input
            .project(&base, bound, &options.max_sweeps(5).both_orders(true), &mut out)
            .unwrap();
        // Where the two orders end within rounding of each other, either may win.
        let lead = (wide(sweeps[4].new_rank_norm) / wide(sweeps[9].new_rank_norm) - 1.0).abs();
        if lead > 8.0 * wide(T::epsilon()) {
            expect("both_orders_5_sweeps", dense(&g, &base));
        }
        let norm = Ten::new(y.shape, numbers(&json, "both_orders_5_sweeps")).norm();
        assert_close("the norm of both orders", wide(g.norm()), norm, tolerance::<T>() * y.norm());
    }
}

#[test]
fn the_oracle_matches_the_golden_data() {
    for Case { json, cores: Cores(x1, x2, x3), y, bound } in cases() {
        let (split, spare) =
            (Split::from_cores(&x1, &x2, &x3, &y), [bound[0] - x1.cols, bound[1] - x3.rows]);
        let tangent = Ten::new(y.shape, numbers(&json, "tangent"));
        assert_at_most("tangent", split.tangent.distance(&tangent), tolerance::<f64>() * y.norm());
        let beta = split.beta(spare, f64::from(split.starts_with_u(spare)));
        assert_close(
            "eta_bound",
            beta,
            json["eta_bound"].as_f64().unwrap(),
            tolerance::<f64>() * y.energy(),
        );
    }
}
