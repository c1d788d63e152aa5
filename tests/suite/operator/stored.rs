//! The stored form of an operator. The sample of each version is kept for good.

use ttcone::nd::{Operator, Order};

const VERSION_1: &str = include_str!("../../data/operator_version_1.json");

#[test]
fn version_1_opens_and_is_what_is_written() {
    let a: Operator<f64> = serde_json::from_str(VERSION_1).unwrap();
    assert_eq!(a.to_dense(Order::RowMajor).unwrap(), [0.0, 0.0, 0.0, 2.0, 0.0, 1.5, 0.0, 0.0]);
    assert_eq!(serde_json::to_string(&a).unwrap(), VERSION_1.trim());
}

#[test]
fn damage_is_named() {
    for (good, bad, cause) in
        [("\"version\":1", "\"version\":7", "version 7"), ("[1,0]", "[2,0]", "outside")]
    {
        let error =
            serde_json::from_str::<Operator<f32>>(&VERSION_1.replace(good, bad)).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
