//! From a text file's bytes to a string.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, ErrorCode, Result};

/// How much of a file without a byte-order mark is looked at to tell whether it is UTF-16.
const SNIFFED_BYTES: usize = 512;

/// Reads and decodes a text file. One of more than `max_bytes` is refused before it is read.
pub(crate) fn read(path: &Path, max_bytes: u64) -> Result<String> {
    let cannot_read = |cause| Error::io("read", path, cause);
    let file = File::open(path).map_err(cannot_read)?;
    if file.metadata().map_err(cannot_read)?.len() > max_bytes {
        return Err(too_large(path, max_bytes));
    }
    // A pipe states no length, so the reading is bounded too.
    let mut bytes = Vec::new();
    file.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes).map_err(cannot_read)?;
    if bytes.len() as u64 > max_bytes {
        return Err(too_large(path, max_bytes));
    }
    Ok(decode(&bytes))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
/// Every line of the result ends in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    // DOS tools end a file with Ctrl-Z, and a file that was saved twice may have two marks.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // Our formats are mostly ASCII, so in UTF-16 most units have one zero byte.
    let (units, _) = bytes[..bytes.len().min(SNIFFED_BYTES)].as_chunks::<2>();
    let mostly_zero_at = |side: usize| 2 * units.iter().filter(|unit| unit[side] == 0).count() > units.len();
    if mostly_zero_at(1) {
        UTF_16LE
    } else if mostly_zero_at(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        encoding_rs::UTF_8
    } else {
        WINDOWS_1252
    }
}

fn too_large(path: &Path, max_bytes: u64) -> Error {
    Error::new(
        ErrorCode::TooLarge,
        format!("{} is larger than the limit of {max_bytes} bytes", path.display()),
        "Check that this is the file you meant.",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "{\"serial\": \"Größe 5 µm\"}\nnext\n";

    #[test]
    fn every_unicode_form_reads_as_the_clean_text() {
        for mark in ["", "\u{feff}"] {
            let saved = format!("{mark}{}", CLEAN.replace('\n', "\r\n"));
            let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [saved.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes), CLEAN);
            }
        }
    }

    #[test]
    fn what_is_not_unicode_is_windows_1252() {
        assert_eq!(decode(b"5 \xb5m \x96 ok"), "5 µm – ok");
    }

    #[test]
    fn a_file_is_read_up_to_its_limit() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "12345").unwrap();
        assert_eq!(read(file.path(), 5).unwrap(), "12345");
        assert_eq!(read(file.path(), 4).unwrap_err().code, ErrorCode::TooLarge);
    }
}
