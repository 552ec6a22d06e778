//! From a text file's bytes to a string.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Problem;
use crate::error::{Error, ErrorCode, Result};

/// How much of a file without a byte-order mark is looked at to tell whether it is UTF-16.
const SNIFFED_BYTES: usize = 512;

/// Reads and decodes a text file. One of more than `max_bytes` is refused before it is read,
/// and one that is not Unicode gets the code `malformed`.
pub(crate) fn read(path: &Path, max_bytes: u64, malformed: ErrorCode) -> Result<String> {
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
    decode(&bytes).map_err(|problem| problem.into_error(malformed, path.display(), "Save the file as UTF-8."))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Every line of the result ends in `\n`.
///
/// A file does not say which legacy code page it is in, and a wrong guess would garble a serial number.
pub(crate) fn decode(bytes: &[u8]) -> std::result::Result<String, Problem> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
    if is_malformed {
        let line = text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER));
        let cause = format!("a character is not valid {}", encoding.name());
        return Err(Problem { line: line.map(|index| index + 1), path: String::new(), cause });
    }
    // DOS tools end a file with Ctrl-Z, and a file that was saved twice may have two marks.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // Our formats are mostly ASCII, so in UTF-16 most units have one zero byte.
    let (units, _) = bytes[..bytes.len().min(SNIFFED_BYTES)].as_chunks::<2>();
    let mostly_zero_at = |side: usize| 2 * units.iter().filter(|unit| unit[side] == 0).count() > units.len();
    if mostly_zero_at(1) {
        UTF_16LE
    } else if mostly_zero_at(0) {
        UTF_16BE
    } else {
        UTF_8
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
                assert_eq!(decode(bytes).unwrap(), CLEAN);
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_with_its_line() {
        let problem = decode(b"{\r\n\"serial\": \"\xc1-17\"}").unwrap_err();
        assert_eq!((problem.line, problem.cause.as_str()), (Some(2), "a character is not valid UTF-8"));
    }

    #[test]
    fn a_file_is_read_up_to_its_limit() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "12345").unwrap();
        assert_eq!(read(file.path(), 5, ErrorCode::Io).unwrap(), "12345");
        assert_eq!(read(file.path(), 4, ErrorCode::Io).unwrap_err().code, ErrorCode::TooLarge);
    }
}
