//! The stored form of an owned train of any order.
//!
//! A train of order three is written as format version 1, just as [`crate::OwnedTrain`] is, so that
//! either type opens it. Any other is version 2: the same fields, with lists of any length.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::train::OwnedTrain;
use crate::kernels::Order;
use crate::scalar::Scalar;
use crate::train::Train;

const FIELDS: &[&str] = &["version", "shape", "rank", "cores"];

/// Writes `version`, `shape`, `rank` and the column-major `cores`.
impl<T: Scalar + Serialize> Serialize for OwnedTrain<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        write_train(self.view(), serializer)
    }
}

/// For a column-major train.
pub(super) fn write_train<T: Scalar + Serialize, S: Serializer>(
    train: Train<'_, T>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let cores = Vec::from_iter(train.cores().map(|core| core.data()));
    match (train.shape(), train.rank(), &cores[..]) {
        (&[n1, n2, n3], &[r1, r2], &[x1, x2, x3]) => {
            write_fields(1, [n1, n2, n3], [r1, r2], [x1, x2, x3], serializer)
        }
        (shape, rank, cores) => write_fields(2, shape, rank, cores, serializer),
    }
}

fn write_fields<S: Serializer>(
    version: u32,
    shape: impl Serialize,
    rank: impl Serialize,
    cores: impl Serialize,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let mut fields = serializer.serialize_struct("Train", FIELDS.len())?;
    fields.serialize_field("version", &version)?;
    fields.serialize_field("shape", &shape)?;
    fields.serialize_field("rank", &rank)?;
    fields.serialize_field("cores", &cores)?;
    fields.end()
}

/// Reads both versions. Checks the lengths of the cores, and that they are finite.
impl<'de, T: Scalar + Deserialize<'de>> Deserialize<'de> for OwnedTrain<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct("Train", FIELDS, Reader(PhantomData))
    }
}

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Field {
    Version,
    Shape,
    Rank,
    Cores,
    #[serde(other)]
    Other,
}

struct Reader<T>(PhantomData<T>);

fn known<E: serde::de::Error>(version: u32) -> Result<u32, E> {
    if matches!(version, 1 | 2) {
        return Ok(version);
    }
    Err(E::custom(format_args!(
        "the train has format version {version}, but this release reads 1 and 2"
    )))
}

fn checked<T: Scalar, E: serde::de::Error>(
    shape: &[usize],
    rank: &[usize],
    cores: &[Vec<T>],
) -> Result<OwnedTrain<T>, E> {
    let cores = Vec::from_iter(cores.iter().map(Vec::as_slice));
    let train = Train::new(shape, rank, &cores, Order::ColumnMajor);
    train.and_then(|train| train.to_owned_train()).map_err(E::custom)
}

fn next<'de, V: Deserialize<'de>, A: SeqAccess<'de>>(
    fields: &mut A,
    name: &'static str,
) -> Result<V, A::Error> {
    fields.next_element()?.ok_or_else(|| A::Error::missing_field(name))
}

impl<'de, T: Scalar + Deserialize<'de>> Visitor<'de> for Reader<T> {
    type Value = OwnedTrain<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a tensor train")
    }

    /// A format with no field names stores no length before the arrays of version 1.
    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        if known::<A::Error>(next(&mut fields, "version")?)? == 1 {
            let (shape, rank): ([usize; 3], [usize; 2]) =
                (next(&mut fields, "shape")?, next(&mut fields, "rank")?);
            return checked(&shape, &rank, &next::<[Vec<T>; 3], A>(&mut fields, "cores")?);
        }
        let (shape, rank): (Vec<usize>, Vec<usize>) =
            (next(&mut fields, "shape")?, next(&mut fields, "rank")?);
        checked(&shape, &rank, &next::<Vec<Vec<T>>, A>(&mut fields, "cores")?)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let (mut version, mut shape, mut rank, mut cores) = (None, None, None, None);
        while let Some(field) = fields.next_key()? {
            match field {
                Field::Version => version = Some(known::<A::Error>(fields.next_value()?)?),
                Field::Shape => shape = Some(list::<_, A, 3>(&mut fields, version)?),
                Field::Rank => rank = Some(list::<_, A, 2>(&mut fields, version)?),
                Field::Cores => cores = Some(list::<_, A, 3>(&mut fields, version)?),
                Field::Other => _ = fields.next_value::<serde::de::IgnoredAny>()?,
            }
        }
        let missing = A::Error::missing_field;
        version.ok_or_else(|| missing("version"))?;
        checked(
            &shape.ok_or_else(|| missing("shape"))?,
            &rank.ok_or_else(|| missing("rank"))?,
            &cores.ok_or_else(|| missing("cores"))?,
        )
    }
}

/// Some formats tell the arrays of version 1 from lists.
fn list<'de, V: Deserialize<'de>, A: MapAccess<'de>, const N: usize>(
    fields: &mut A,
    version: Option<u32>,
) -> Result<Vec<V>, A::Error>
where
    [V; N]: Deserialize<'de>,
{
    if version == Some(1) {
        fields.next_value::<[V; N]>().map(Vec::from)
    } else {
        fields.next_value()
    }
}
