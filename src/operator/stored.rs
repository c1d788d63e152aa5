//! The stored form of an operator.

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::matrix::Operator;
use crate::owned::OwnedTrain;
use crate::scalar::Scalar;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Operator")]
struct Stored<V> {
    version: u32,
    row_shape: Vec<usize>,
    column_shape: Vec<usize>,
    patterns: Vec<Vec<[usize; 2]>>,
    values: V,
}

/// Writes `version`, and the arguments of [`Operator::from_patterns`].
impl<T: Scalar + Serialize> Serialize for Operator<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            version: VERSION,
            row_shape: self.row_shape().to_vec(),
            column_shape: self.column_shape().to_vec(),
            patterns: self.patterns().map(Vec::from_iter).collect(),
            values: &self.values,
        };
        stored.serialize(serializer)
    }
}

/// Checks what [`Operator::from_patterns`] does.
impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for Operator<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { version, row_shape, column_shape, patterns, values } =
            Stored::<OwnedTrain<T>>::deserialize(deserializer)?;
        if version != VERSION {
            return Err(D::Error::custom(format_args!(
                "the operator has format version {version}, but this release reads {VERSION}"
            )));
        }
        Self::from_patterns(&row_shape, &column_shape, &patterns, values.view())
            .map_err(D::Error::custom)
    }
}
