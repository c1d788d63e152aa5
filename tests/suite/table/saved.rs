//! A table as bytes.

use ttcone::Error;
use ttcone::nd::{Table, TableOptions};

use super::{STORAGES, creased, design};

/// With the hash of the format after it.
fn sealed(body: &[u8]) -> Vec<u8> {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(1_099_511_628_211);
    [body, &body.iter().fold(14_695_981_039_346_656_037, step).to_le_bytes()].concat()
}

/// The first version, written out by hand: 10 + 8·p in integers, where p goes from ¼ to ½ as x goes from 0 to 2.
fn first_version() -> Vec<u8> {
    let count = |len: u64| len.to_le_bytes();
    let axes = [&count(1)[..], &[2, 0, 0, 0], &16_f32.to_le_bytes()].concat();
    let links = [&count(1)[..], &[0, 0, 1, 0]].concat();
    let numbers =
        [&count(2)[..], &[0, 0, 0, 0, 32, 0, 0, 0], &count(2), &[0, 0x20, 0, 0x40]].concat();
    let output =
        [10_f32.to_le_bytes(), 8_f32.to_le_bytes(), (10_i32 << 20).to_le_bytes(), [7, 0, 1, 0]];
    let outputs =
        [&count(1)[..], output.as_flattened(), &0.25_f64.to_le_bytes(), &count(2), b"up"].concat();
    [&b"ttable\x01\x00\x02\x00"[..], &axes, &links, &numbers, &outputs].concat()
}

#[test]
fn the_first_version_opens() {
    let bytes = sealed(&first_version());
    let table = Table::from_bytes(&bytes).unwrap();
    assert_eq!(
        (table.lookup(&[1.0]), table.lookup_fixed(&[16])),
        (Ok(vec![13.0]), Ok(vec![13 << 20]))
    );
    assert_eq!((table.max_error(), table.names().next()), (&[0.25][..], Some(Some("up"))));
    assert_eq!(table.to_bytes(), Ok(bytes));
}

#[test]
fn a_designed_table_comes_back_whole() {
    for (storage, error) in
        STORAGES.into_iter().flat_map(|storage| [(storage, 0.1), (storage, 9.0)])
    {
        let table = design(&creased(), Some(error), TableOptions::new().storage(storage)).unwrap();
        let opened = Table::from_bytes(&table.to_bytes().unwrap()).unwrap();
        assert_eq!(opened.export_c("t"), table.export_c("t"));
    }
}

#[test]
fn damage_is_found_and_a_forged_hash_causes_no_panic() {
    let (body, whole) = (first_version(), sealed(&first_version()));
    for at in 0..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= 4;
        for bytes in [&damaged[..], &whole[..at]] {
            assert_eq!(Table::from_bytes(bytes).unwrap_err(), Error::MalformedTable);
        }
    }
    for (at, byte) in (0..body.len()).flat_map(|at| [0, 1, 3, b'*', 255].map(|byte| (at, byte))) {
        let mut forged = body.clone();
        forged[at] = byte;
        if let Ok(table) = Table::from_bytes(&sealed(&forged)) {
            assert!(table.lookup_fixed(&[i32::MAX]).is_ok() && table.rank(0).len() == 0);
            assert!(!table.export_c("t").unwrap().contains("INDEX_*"));
        }
    }
}
