//! Taking one array out of a NumPy archive.

use miniz_oxide::inflate::decompress_to_vec_with_limit;
use rawzip::{CompressionMethod, ZipArchive};

use super::Outcome;

pub fn is_archive(file: &[u8]) -> bool {
    file.starts_with(b"PK\x03\x04") || file.starts_with(b"PK\x05\x06")
}

/// The NumPy file of the array called `wanted`, or of the only one.
pub fn extract(file: &[u8], wanted: Option<&str>) -> Outcome<Vec<u8>> {
    let damaged = |error| format!("the archive is damaged: {error}");
    let archive = ZipArchive::from_slice(file).map_err(damaged)?;
    let mut arrays = Vec::new();
    for entry in archive.entries() {
        let entry = entry.map_err(damaged)?;
        if let Some(name) =
            String::from_utf8_lossy(entry.file_path().as_bytes()).strip_suffix(".npy")
        {
            arrays.push((name.to_owned(), entry));
        }
    }
    let names = arrays.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ");
    let (_, entry) = match (wanted, &arrays[..]) {
        (_, []) => return Err("the archive holds no NumPy array".into()),
        (None, [only]) => only,
        (None, _) => {
            return Err(format!(
                "the archive holds the arrays {names}; choose one with FILE.npz:NAME"
            )
            .into());
        }
        (Some(wanted), _) => {
            let found = arrays.iter().find(|(name, _)| name == wanted);
            found.ok_or_else(|| format!("the archive holds no array {wanted}, only {names}"))?
        }
    };

    let stored = archive.get_entry(entry.wayfinder()).map_err(damaged)?.data();
    let contents = match entry.compression_method() {
        CompressionMethod::STORE => stored.to_vec(),
        CompressionMethod::DEFLATE => {
            decompress_to_vec_with_limit(stored, entry.uncompressed_size_hint().try_into()?)
                .map_err(|error| format!("the archive is damaged: {error}"))?
        }
        _ => return Err("the archive uses a compression that NumPy does not write".into()),
    };
    if rawzip::crc32(&contents) != entry.crc32() {
        return Err("the archive is damaged: a checksum is wrong".into());
    }
    Ok(contents)
}
