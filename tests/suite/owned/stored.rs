//! The stored form of a train. The sample of each version is kept for good.

use ttcone::{Order, OwnedTrain, nd};

use crate::support::random::Random;

const VERSION_1: &str = include_str!("../../data/train_version_1.json");
const VERSION_2: &str = include_str!("../../data/train_version_2.json");

#[test]
fn version_1_opens_and_is_what_is_written() {
    let train: OwnedTrain<f64> = serde_json::from_str(VERSION_1).unwrap();
    // X1·X2 = (5, 2) and X3 = (1, 0.25, −2).
    assert_eq!(train.view().to_dense(Order::RowMajor).unwrap(), [5.0, 1.25, -10.0, 2.0, 0.5, -4.0]);
    assert_eq!(serde_json::to_string(&train).unwrap(), VERSION_1.trim());
}

#[test]
fn a_train_comes_back_bit_for_bit() {
    let train = Random::new(0).train::<f32>([4, 3, 5], [2, 3]);
    let text = serde_json::to_string(&train).unwrap();
    assert_eq!(serde_json::from_str::<OwnedTrain<f32>>(&text).unwrap(), train);
}

#[test]
fn version_2_opens_and_is_what_is_written() {
    let train: nd::OwnedTrain<f64> = serde_json::from_str(VERSION_2).unwrap();
    assert_eq!(train.view().to_dense(Order::RowMajor).unwrap(), [3.0, 4.0, 5.0, 6.0, 8.0, 10.0]);
    assert_eq!(serde_json::to_string(&train).unwrap(), VERSION_2.trim());
}

#[test]
fn any_order_opens_version_1_and_comes_back_bit_for_bit() {
    let old: nd::OwnedTrain<f64> = serde_json::from_str(VERSION_1).unwrap();
    assert_eq!(old.view().to_dense(Order::RowMajor).unwrap(), [5.0, 1.25, -10.0, 2.0, 0.5, -4.0]);
    let train = Random::new(0).long_train::<f64>(&[4, 3, 5, 2, 2], &[2, 3, 3, 1]);
    let text = serde_json::to_string(&train).unwrap();
    assert_eq!(serde_json::from_str::<nd::OwnedTrain<f64>>(&text).unwrap(), train);
}

#[test]
fn damage_is_named() {
    for (good, bad, cause) in [
        ("\"version\":1", "\"version\":2", "version 2"),
        ("[3.0,4.0]", "[3.0]", "x2"),
        ("[2,1,3]", "[2,18446744073709551615,3]", "too large"),
    ] {
        let error =
            serde_json::from_str::<OwnedTrain<f32>>(&VERSION_1.replace(good, bad)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

/// JSON has no infinity, but a parsed 1e300 becomes one as an `f32`.
#[test]
fn an_entry_that_is_not_finite_is_refused() {
    let stored: serde_json::Value =
        serde_json::from_str(&VERSION_1.replace("0.25", "1e300")).unwrap();
    let error = serde_json::from_value::<OwnedTrain<f32>>(stored).unwrap_err();
    assert!(error.to_string().contains("x3 holds NaN or an infinity"), "{error}");
}
