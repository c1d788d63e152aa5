//! The stored form of an owned train of order three, which reads format version 1 alone.

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::tensor::OwnedTrain;
use crate::kernels::Order;
use crate::order3::tensor::Train;
use crate::owned::stored::write_train;
use crate::scalar::Scalar;

const VERSION: u32 = 1;

/// Its fields, their names and their order are a stored format. A change needs a new version.
#[derive(Deserialize)]
#[serde(rename = "Train")]
struct Stored<T> {
    #[serde(rename = "version", deserialize_with = "known_version")]
    _version: u32,
    shape: [usize; 3],
    rank: [usize; 2],
    /// Column-major.
    cores: [Vec<T>; 3],
}

/// It comes first, so that a later format is named as such before its other fields puzzle us.
fn known_version<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> core::result::Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        other => Err(D::Error::custom(format_args!(
            "the train has format version {other}, but this release reads {VERSION}"
        ))),
    }
}

/// Writes `version` (1), `shape`, `rank` and the three column-major `cores`.
impl<T: Scalar + Serialize> Serialize for OwnedTrain<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> core::result::Result<S::Ok, S::Error> {
        write_train((&self.view()).into(), serializer)
    }
}

/// Checks the version, the lengths of the cores and that they are finite.
impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for OwnedTrain<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> core::result::Result<Self, D::Error> {
        let Stored { shape, rank, cores: [x1, x2, x3], .. } =
            Stored::<T>::deserialize(deserializer)?;
        let train = Train::new(shape, rank, [&x1, &x2, &x3], Order::ColumnMajor);
        train.and_then(|train| train.to_owned_train()).map_err(D::Error::custom)
    }
}
