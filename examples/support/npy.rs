//! Third-order NumPy files.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use npyz::half::f16;
use npyz::{AutoSerialize, DType, Deserialize, NpyFile, TypeChar, WriteOptions, WriterBuilder};
use ttcone::{Order, Scalar, Tensor};

use super::Outcome;

pub struct Array {
    pub shape: [usize; 3],
    pub order: Order,
    pub data: Vec<f64>,
    /// The machine epsilon of the file's type; zero for integers.
    pub epsilon: f64,
}

impl Array {
    /// Reads either memory order, either byte order, floats, integers and booleans.
    pub fn read(path: &Path) -> Outcome<Self> {
        let array = fs::read(path).map_err(Into::into).and_then(|bytes| Self::parse(&bytes));
        array.map_err(|error| format!("{}: {error}", path.display()).into())
    }

    pub fn parse(bytes: &[u8]) -> Outcome<Self> {
        let mut body = bytes;
        let header =
            npyz::NpyHeader::from_reader(&mut body).map_err(|error| match error.kind() {
                std::io::ErrorKind::UnexpectedEof => "the file ends inside its header".to_owned(),
                _ => format!(
                    "not a NumPy array: {}",
                    error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
                ),
            })?;
        let &[n1, n2, n3] = header.shape() else {
            return Err(format!(
                "the array has shape {:?}, but must be third-order",
                header.shape()
            )
            .into());
        };
        let DType::Plain(kind) = header.dtype() else {
            return Err("the array holds records, not numbers".into());
        };
        let claimed = [n1, n2, n3].into_iter().try_fold(kind.size_field(), u64::checked_mul);
        if claimed.is_none_or(|claimed| claimed > body.len() as u64) {
            let held = body.len();
            return Err(format!("the header claims {n1}×{n2}×{n3} values of type {kind}, but only {held} bytes follow").into());
        }

        let order = if header.order() == npyz::Order::Fortran {
            Order::ColumnMajor
        } else {
            Order::RowMajor
        };
        let file = NpyFile::with_header(header, body);
        let (data, epsilon) = match (kind.type_char(), kind.size_field()) {
            (TypeChar::Float, 8) => (values::<f64>(file, f64::from)?, f64::EPSILON),
            (TypeChar::Float, 4) => (values::<f32>(file, f64::from)?, f32::EPSILON.into()),
            (TypeChar::Float, 2) => (values::<f16>(file, f64::from)?, f16::EPSILON.into()),
            (TypeChar::Int, 8) => (values::<i64>(file, |value| value as f64)?, 0.0),
            (TypeChar::Int, 4) => (values::<i32>(file, f64::from)?, 0.0),
            (TypeChar::Int, 2) => (values::<i16>(file, f64::from)?, 0.0),
            (TypeChar::Int, 1) => (values::<i8>(file, f64::from)?, 0.0),
            (TypeChar::Uint, 8) => (values::<u64>(file, |value| value as f64)?, 0.0),
            (TypeChar::Uint, 4) => (values::<u32>(file, f64::from)?, 0.0),
            (TypeChar::Uint, 2) => (values::<u16>(file, f64::from)?, 0.0),
            (TypeChar::Uint, 1) => (values::<u8>(file, f64::from)?, 0.0),
            (TypeChar::Bool, _) => (values::<bool>(file, f64::from)?, 0.0),
            _ => {
                return Err(format!("the type {kind} is not a real number of up to 64 bits").into());
            }
        };
        Ok(Self { shape: [n1.try_into()?, n2.try_into()?, n3.try_into()?], order, data, epsilon })
    }

    pub fn is_f32(&self) -> bool {
        self.epsilon == f64::from(f32::EPSILON)
    }

    pub fn to_vec<T: Scalar>(&self) -> Vec<T> {
        self.data.iter().map(|&value| T::from(value).unwrap_or(T::nan())).collect()
    }
}

fn values<V: Deserialize>(file: NpyFile<&[u8]>, convert: impl Fn(V) -> f64) -> Outcome<Vec<f64>> {
    Ok(file.into_vec()?.into_iter().map(convert).collect())
}

pub fn write<T: Scalar + AutoSerialize>(path: &Path, tensor: Tensor<'_, T>) -> Outcome<()> {
    let order =
        if tensor.order() == Order::ColumnMajor { npyz::Order::Fortran } else { npyz::Order::C };
    let options =
        WriteOptions::new().default_dtype().order(order).shape(&tensor.shape().map(|n| n as u64));
    let written = File::create(path).map(BufWriter::new).and_then(|mut file| {
        let mut writer = options.writer(&mut file).begin_nd()?;
        writer.extend(tensor.data().iter().copied())?;
        writer.finish()?;
        file.flush()
    });
    written.map_err(|error| format!("{}: {error}", path.display()).into())
}
