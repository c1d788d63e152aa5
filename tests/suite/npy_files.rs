//! The examples' reader of NumPy files, on files written byte by byte.

use std::fs;
use std::path::{Path, PathBuf};

use ttcone::Order;

use crate::examples::Output;
use crate::examples::npy::Array;

fn temporary(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn failure(bytes: &[u8], name: Option<&str>) -> String {
    Array::parse(bytes, name).err().unwrap().to_string()
}

fn file(kind: &str, fortran: &str, shape: &str, body: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), body]
        .concat()
}

#[test]
fn every_type_and_order_is_read() {
    let bodies: [(&str, Vec<u8>); 9] = [
        ("<f8", [1.0_f64, 2.0].map(f64::to_le_bytes).concat()),
        (">f4", [1.0_f32, 2.0].map(f32::to_be_bytes).concat()),
        ("<f2", vec![0, 0x3c, 0, 0x40]),
        (">i8", [1_i64, 2].map(i64::to_be_bytes).concat()),
        ("<u2", vec![1, 0, 2, 0]),
        ("|i1", vec![1, 2]),
        ("=f8", [1.0_f64, 2.0].map(f64::to_ne_bytes).concat()),
        ("f8", [1.0_f64, 2.0].map(f64::to_ne_bytes).concat()),
        ("int16", [1_i16, 2].map(i16::to_ne_bytes).concat()),
    ];
    for (kind, body) in bodies {
        for (fortran, order) in [("True", Order::ColumnMajor), ("False", Order::RowMajor)] {
            let array = Array::parse(&file(kind, fortran, "(1, 2, 1)", &body), None).unwrap();
            assert_eq!(
                (array.is_f32(), array.third_order_shape().unwrap(), array.order, array.data),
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
        (file("<f8", "False", "(2,)", &[0; 16]), "two axes or more"),
        (file("<c16", "False", "(1, 1, 1)", &[0; 16]), "not a real number"),
        (file("<f8", "False", "(1, 2", &[0; 16]), "not a NumPy array"),
        (file("<f8", "False", "(2, 2, 2, 2)", &[0; 120]), "only 120 bytes"),
        (b"1,2,3\n4,5,6\n".to_vec(), "seems to be a text file"),
        (b"\x80\x04\x95\x00".to_vec(), "seems to be a pickle"),
        (b"cnumpy.core.multiarray\n_reconstruct\n".to_vec(), "seems to be a pickle"),
        (b"\x1f\x8b\x08\x00".to_vec(), "seems to be a gzip file"),
        (Vec::new(), "is empty"),
    ] {
        let message = failure(&bytes, None);
        assert!(message.contains(cause) && !message.contains('\n'), "{message}");
    }
}

#[test]
fn signs_and_half_precision_are_decoded() {
    let read =
        |kind, body: &[u8]| Array::parse(&file(kind, "False", "(1, 3)", body), None).unwrap().data;
    assert_eq!(read(">i2", &[0xff, 0xfe, 0x80, 0, 0x7f, 0xff]), [-2.0, -32768.0, 32767.0]);
    assert_eq!(read(">f2", &[0xc1, 0, 0, 1, 0x7c, 0]), [-2.5, 2.0_f64.powi(-24), f64::INFINITY]);
}

#[test]
fn other_shapes_are_read_and_written_back() {
    for (text, shape, written) in [
        ("(1L, 2L, 3L)", [1, 2, 3], "(1, 2, 3)"),
        ("(2, 3)", [2, 1, 3], "(2, 3)"),
        ("(2, 1, 3, 1)", [2, 1, 3], "(2, 1, 3, 1)"),
    ] {
        for fortran in ["True", "False"] {
            let array =
                Array::parse(&file("|u1", fortran, text, &[1, 2, 3, 4, 5, 6]), None).unwrap();
            assert_eq!(array.shape, shape);
            let path = temporary("written.npy");
            array.write_like(&array.to_vec::<f32>(), &Output::check(&path).unwrap()).unwrap();
            let (again, bytes) = (Array::read(&path).unwrap(), fs::read(&path).unwrap());
            assert_eq!((again.is_f32(), again.order, again.data), (true, array.order, array.data));
            assert!(String::from_utf8_lossy(&bytes).contains(written) && bytes.len() == 128 + 24);
        }
    }
}

/// The files are `numpy.savez(a=A)` and `numpy.savez_compressed(a=A, b=-A)`, for A = 0, …, 23.
#[test]
fn archives_are_read_by_name() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    let counting = |sign: f64| (0..24).map(|n| sign * f64::from(n)).collect::<Vec<_>>();
    for (name, sign) in [("one.npz", 1.0), ("two.npz:a", 1.0), ("two.npz:b", -1.0)] {
        let array = Array::read(&folder.join(name)).unwrap();
        assert_eq!((array.shape, array.data), (vec![2, 3, 4], counting(sign)));
    }
    let [mut one, two] = ["one.npz", "two.npz"].map(|name| fs::read(folder.join(name)).unwrap());
    assert!(failure(&two, None).contains("the arrays a, b; choose one"));
    assert!(failure(&two, Some("c")).contains("no array c, only a, b"));
    assert!(failure(&two[..200], None).contains("damaged"));
    one[250] ^= 1;
    assert!(failure(&one, None).contains("checksum"));
}

#[test]
fn an_output_is_checked_first_and_replaced_last() {
    assert!(Output::check(&temporary("missing/out.npy")).is_err());
    assert!(Output::check(&temporary("")).is_err());
    fs::create_dir_all(temporary("outputs")).unwrap();
    let (old, new) = (temporary("outputs/old.npy"), temporary("outputs/new.npy"));
    fs::write(&old, "old").unwrap();
    for path in [&old, &new] {
        let failing = |file: &mut dyn std::io::Write| {
            file.write_all(b"half").and(Err(std::io::ErrorKind::StorageFull.into()))
        };
        assert!(Output::check(path).unwrap().write(failing).is_err());
    }
    assert_eq!(fs::read(&old).unwrap(), b"old");
    assert_eq!(fs::read_dir(temporary("outputs")).unwrap().count(), 1);
}
