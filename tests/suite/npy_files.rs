//! The examples' reader of NumPy files, on files written byte by byte.

use ttcone::{Order, Tensor};

#[path = "../../examples/support/npy.rs"]
pub mod npy;
use npy::Array;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn file(kind: &str, fortran: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), body]
        .concat()
}

#[test]
fn every_type_and_order_is_read() {
    let bodies: [(&str, Vec<u8>); 6] = [
        ("<f8", [1.0_f64, 2.0].map(f64::to_le_bytes).concat()),
        (">f4", [1.0_f32, 2.0].map(f32::to_be_bytes).concat()),
        ("<f2", vec![0, 0x3c, 0, 0x40]),
        (">i8", [1_i64, 2].map(i64::to_be_bytes).concat()),
        ("<u2", vec![1, 0, 2, 0]),
        ("|i1", vec![1, 2]),
    ];
    for (kind, body) in bodies {
        for (fortran, order) in [("True", Order::ColumnMajor), ("False", Order::RowMajor)] {
            let array = Array::parse(&file(kind, fortran, "(1, 2, 1)", &body)).unwrap();
            assert_eq!(
                (array.is_f32(), array.shape, array.order, array.data),
                (kind == ">f4", [1, 2, 1], order, vec![1.0, 2.0])
            );
        }
    }
}

#[test]
fn a_bad_file_gets_one_line_that_names_the_cause() {
    let good = file("<f8", "False", "(1, 2, 1)", &[0; 16]);
    for (bytes, cause) in [
        (good[..good.len() - 1].to_vec(), "only 15 bytes follow"),
        (good[..20].to_vec(), "ends inside its header"),
        (file("<f8", "False", "(4294967296, 4294967296, 2)", &[0; 16]), "the header claims"),
        (file("<f8", "False", "(2, 1)", &[0; 16]), "must be third-order"),
        (file("<c16", "False", "(1, 1, 1)", &[0; 16]), "not a real number"),
        (file("<f8", "False", "(1, 2", &[0; 16]), "not a NumPy array"),
        (b"1,2,3\n4,5,6\n".to_vec(), "not a NumPy array"),
    ] {
        let message = Array::parse(&bytes).err().unwrap().to_string();
        assert!(message.contains(cause) && !message.contains('\n'), "{message}");
    }
}

#[test]
fn a_written_file_reads_back() {
    let (path, data) = (
        std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("written.npy"),
        [1.0_f32, 2.0, 3.0, 4.0, 5.0, 6.0],
    );
    for order in [Order::ColumnMajor, Order::RowMajor] {
        npy::write(&path, Tensor::new(&data, [1, 2, 3], order).unwrap()).unwrap();
        let array = Array::read(&path).unwrap();
        assert_eq!(
            (array.shape, array.order, array.to_vec::<f32>()),
            ([1, 2, 3], order, data.to_vec())
        );
    }
}
