//! Reads a large file of JSON lines in parallel, and one of its lines again by its position.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// Lines are parsed in parallel, about this many bytes of them at a go.
const BATCH_BYTES: usize = 2 << 20;
const BUFFER_BYTES: usize = 256 << 10;
/// Room for the most findings. The rest of a longer line is taken as further, damaged lines.
const LINE_BYTES: u64 = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Where a line is in its file, without its line break.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct ByteRange {
    pub offset: u64,
    pub bytes: u64,
}

impl ByteRange {
    pub(super) fn read(self, file: &Path) -> Result<String> {
        let read = || {
            let mut file = File::open(file)?;
            file.seek(SeekFrom::Start(self.offset))?;
            let mut line = vec![0; self.bytes.min(LINE_BYTES) as usize];
            file.read_exact(&mut line)?;
            String::from_utf8(line).map_err(io::Error::other)
        };
        read().map_err(|cause| Error::io("read", file, cause))
    }
}

/// Runs `parse` on each line that is not blank, in parallel, and `visit` on the outcomes in the file's order.
pub(super) fn scan<T: Send>(
    file: &Path,
    parse: impl Fn(ByteRange, &[u8]) -> T + Sync,
    mut visit: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let cannot_read = |cause| Error::io("read", file, cause);
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, File::open(file).map_err(cannot_read)?);
    let (mut batch, mut start) = (Vec::new(), 0);
    loop {
        let lines = read_batch(&mut reader, &mut batch).map_err(cannot_read)?;
        if batch.is_empty() {
            return Ok(());
        }
        let parse = |line: std::ops::Range<usize>| {
            parse(ByteRange { offset: start + line.start as u64, bytes: line.len() as u64 }, &batch[line])
        };
        lines.into_par_iter().map(parse).collect::<Vec<T>>().into_iter().try_for_each(&mut visit)?;
        start += batch.len() as u64;
    }
}

/// Fills `batch` with whole lines, and tells where their texts are in it.
fn read_batch(reader: &mut impl BufRead, batch: &mut Vec<u8>) -> io::Result<Vec<std::ops::Range<usize>>> {
    batch.clear();
    let mut lines = Vec::new();
    while batch.len() < BATCH_BYTES {
        let from = batch.len();
        if reader.by_ref().take(LINE_BYTES).read_until(b'\n', batch)? == 0 {
            break;
        }
        let mark = if batch[from..].starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let (from, bytes) = (from + mark, batch[from + mark..].trim_ascii_end().len());
        lines.extend((bytes > 0).then_some(from..from + bytes));
    }
    Ok(lines)
}
