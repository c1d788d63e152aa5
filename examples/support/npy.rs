//! NumPy arrays as tensors of order three or more.

use std::fs;
use std::path::Path;

use ttcone::{Order, Scalar};

use super::header::{Header, Kind, MAGIC};
use super::output::Output;
use super::{Outcome, npz};

pub struct Array {
    pub shape: Vec<usize>,
    /// The shape in the file, which may have more or fewer axes of length one.
    pub file_shape: Vec<usize>,
    pub order: Order,
    pub data: Vec<f64>,
    /// The machine epsilon of the file's type; zero for integers.
    pub epsilon: f64,
}

impl Array {
    pub fn new(shape: &[usize], order: Order, data: Vec<f64>) -> Self {
        Self {
            shape: shape.to_vec(),
            file_shape: shape.to_vec(),
            order,
            data,
            epsilon: f64::EPSILON,
        }
    }

    /// Reads `FILE.npy`, `FILE.npz` or `FILE.npz:NAME`: either memory order, either byte order,
    /// floats, integers and booleans.
    pub fn read(path: &Path) -> Outcome<Self> {
        let named = path.to_str().filter(|_| !path.exists()).and_then(|text| {
            let mut cuts =
                text.match_indices(':').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
            cuts.find(|(file, _)| file.is_file())
        });
        let (file, name) = named.map_or((path, None), |(file, name)| (file, Some(name)));
        let array = fs::read(file).map_err(Into::into).and_then(|bytes| Self::parse(&bytes, name));
        array.map_err(|error| format!("{}: {error}", path.display()).into())
    }

    /// `name` chooses among the arrays of an archive.
    pub fn parse(bytes: &[u8], name: Option<&str>) -> Outcome<Self> {
        match name {
            _ if npz::is_archive(bytes) => Self::parse_single(&npz::extract(bytes, name)?),
            Some(name) => Err(format!("it is no .npz archive, so it has no array {name}").into()),
            None => Self::parse_single(bytes),
        }
    }

    fn parse_single(file: &[u8]) -> Outcome<Self> {
        let (header, body) = Header::parse(file)?;
        let shape = tensor_shape(&header.shape).ok_or_else(|| {
            format!("the array has shape {:?}, but must have two axes or more", header.shape)
        })?;
        let claimed = shape.iter().copied().try_fold(header.bytes, usize::checked_mul);
        let Some(body) = claimed.and_then(|claimed| body.get(..claimed)) else {
            let (bytes, held) = (header.bytes, body.len());
            return Err(format!(
                "the header claims {shape:?} values of {bytes} bytes, but only {held} bytes follow"
            )
            .into());
        };
        let data = body.chunks_exact(header.bytes).map(|value| decode(&header, value)).collect();
        let epsilon = match (header.kind, header.bytes) {
            (Kind::Float, 8) => f64::EPSILON,
            (Kind::Float, 4) => f32::EPSILON.into(),
            (Kind::Float, _) => 1.0 / 1024.0,
            _ => 0.0,
        };
        Ok(Self { shape, file_shape: header.shape, order: header.order, data, epsilon })
    }

    pub fn third_order_shape(&self) -> Outcome<[usize; 3]> {
        self.shape[..]
            .try_into()
            .map_err(|_| format!("the shape {:?} is not third-order", self.shape).into())
    }

    /// For each mode of `shape`, the axis of the file that it is.
    pub fn file_axes(&self) -> Vec<Option<usize>> {
        if self.shape == self.file_shape {
            return (0..self.shape.len()).map(Some).collect();
        }
        let mut long_axes = (0..self.file_shape.len()).filter(|&axis| self.file_shape[axis] != 1);
        self.shape.iter().map(|&length| if length == 1 { None } else { long_axes.next() }).collect()
    }

    /// The index of the value at this position of `data`.
    pub fn index_at(&self, mut position: usize) -> Vec<usize> {
        let mut index = vec![0; self.shape.len()];
        for step in 0..index.len() {
            let mode = if self.order == Order::ColumnMajor { step } else { index.len() - 1 - step };
            (index[mode], position) = (position % self.shape[mode], position / self.shape[mode]);
        }
        index
    }

    pub fn is_f32(&self) -> bool {
        self.epsilon == f64::from(f32::EPSILON)
    }

    pub fn to_vec<T: Scalar>(&self) -> Vec<T> {
        self.data.iter().map(|&value| T::from(value).unwrap_or(T::nan())).collect()
    }

    /// Writes `values` as an array with the shape and the order of this one.
    pub fn write_like<T: Scalar>(&self, values: &[T], output: &Output) -> Outcome<()> {
        let lengths: Vec<_> = self.file_shape.iter().map(usize::to_string).collect();
        let fortran = if self.order == Order::ColumnMajor { "True" } else { "False" };
        let (bytes, shape) = (size_of::<T>(), lengths.join(", "));
        let text =
            format!("{{'descr': '<f{bytes}', 'fortran_order': {fortran}, 'shape': ({shape}), }}");
        // The values start on a multiple of 64 bytes.
        let width = (text.len() + 11).next_multiple_of(64) - 11;
        let length = u16::try_from(width + 1)?.to_le_bytes();
        output.write(|file| {
            file.write_all(&[MAGIC, &[1, 0], &length].concat())?;
            writeln!(file, "{text:width$}")?;
            values.iter().try_for_each(|value| match value.to_f64().unwrap_or(f64::NAN) {
                value if bytes == 4 => file.write_all(&(value as f32).to_le_bytes()),
                value => file.write_all(&value.to_le_bytes()),
            })
        })
    }
}

/// A matrix becomes n×1×m. Axes of length one are dropped if that brings the order down to three.
fn tensor_shape(shape: &[usize]) -> Option<Vec<usize>> {
    let kept: Vec<_> =
        shape.iter().copied().filter(|&length| length != 1 || shape.len() <= 3).collect();
    match kept[..] {
        [] | [_] if shape.len() <= 3 => None,
        [] | [_] => Some(vec![kept.iter().product(), 1, 1]),
        [rows, cols] => Some(vec![rows, 1, cols]),
        [_, _, _] => Some(kept),
        _ => Some(shape.to_vec()),
    }
}

fn decode(header: &Header, value: &[u8]) -> f64 {
    let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
    let bits = if header.big_endian {
        value.iter().fold(0, push)
    } else {
        value.iter().rev().fold(0, push)
    };
    let unused = 64 - 8 * header.bytes;
    match (header.kind, header.bytes) {
        (Kind::Float, 8) => f64::from_bits(bits),
        (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
        (Kind::Float, _) => half_precision(bits as u16),
        (Kind::Signed, _) => ((bits << unused).cast_signed() >> unused) as f64,
        (Kind::Unsigned, _) => bits as f64,
    }
}

fn half_precision(bits: u16) -> f64 {
    let size = match (i32::from(bits >> 10 & 31), f64::from(bits & 1023)) {
        (0, fraction) => fraction * 2.0_f64.powi(-24),
        (31, 0.0) => f64::INFINITY,
        (31, _) => f64::NAN,
        (exponent, fraction) => (1024.0 + fraction) * 2.0_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}
