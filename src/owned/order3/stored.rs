//! The stored form of an owned train.

use alloc::borrow::Cow;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::tensor::OwnedTrain;
use crate::kernels::Order;
use crate::order3::tensor::Train;
use crate::scalar::Scalar;

const VERSION: u32 = 1;

/// Its fields, their names and their order are a stored format. A change needs a new version.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Train")]
struct Stored<'a, T: Clone> {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    shape: [usize; 3],
    rank: [usize; 2],
    /// Column-major.
    cores: [Cow<'a, [T]>; 3],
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
        let cores = self.view().cores().map(Cow::Borrowed);
        Stored { version: VERSION, shape: self.shape(), rank: self.rank(), cores }
            .serialize(serializer)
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
