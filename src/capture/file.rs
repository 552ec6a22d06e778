//! Reads a file into memory and hashes it in one parallel pass.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use blake3::Hasher;
use blake3::hazmat::{self, HasherExt, Mode};
use memmap2::MmapMut;

/// Memory in multiples of this is aligned to huge pages, which fault 512 times less often.
const HUGE_PAGE: usize = 2 << 20;
/// The most that one thread reads at a go. Smaller parts share out more evenly and open the file more often.
const PART: usize = 2 * HUGE_PAGE;
/// Read and hashed while it is still in the core's own cache.
const CHUNK: usize = 128 << 10;

/// A file's bytes, in memory of our own: a mapping of the file would crash if the file were cut short.
pub(super) struct FileBytes {
    pub memory: MmapMut,
    length: usize,
}

impl FileBytes {
    /// The first `length` bytes and their BLAKE3 hash.
    pub fn read(path: &Path, length: usize) -> io::Result<(Self, blake3::Hash)> {
        let mut memory = allocate(length)?;
        let bytes = &mut memory[..length];
        let hash = if length <= PART {
            read_part(path, 0, bytes)?.finalize()
        } else {
            let (left, right) = read_halves(path, 0, bytes)?;
            hazmat::merge_subtrees_root(&left, &right, Mode::Hash)
        };
        Ok((Self { memory, length }, hash))
    }

    /// Makes the 16-bit samples in `range` native words where they lie, and tells where that is now.
    pub fn make_words(&mut self, mut range: Range<usize>, big_endian: bool) -> Range<usize> {
        if range.start % 2 == 1 {
            self.memory.copy_within(range.clone(), range.start - 1);
            range = range.start - 1..range.end - 1;
        }
        if big_endian != cfg!(target_endian = "big") {
            let words: &mut [u16] = bytemuck::cast_slice_mut(&mut self.memory[range.clone()]);
            words.iter_mut().for_each(|word| *word = word.swap_bytes());
        }
        range
    }

    pub fn bytes(&self) -> &[u8] {
        &self.memory[..self.length]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.memory[..self.length]
    }
}

fn allocate(length: usize) -> io::Result<MmapMut> {
    if length < HUGE_PAGE {
        return MmapMut::map_anon(length.max(1));
    }
    let memory = MmapMut::map_anon(length.next_multiple_of(HUGE_PAGE))?;
    // Only advice: a kernel without huge pages refuses it, and the read is then slower.
    #[cfg(target_os = "linux")]
    let _ = memory.advise(memmap2::Advice::HugePage);
    Ok(memory)
}

/// Splits where BLAKE3's tree does, so that the parts' hashes merge into that of the whole file.
fn read_halves(
    path: &Path,
    offset: u64,
    bytes: &mut [u8],
) -> io::Result<(hazmat::ChainingValue, hazmat::ChainingValue)> {
    let split = hazmat::left_subtree_len(bytes.len() as u64);
    let (left, right) = bytes.split_at_mut(split as usize);
    let (left, right) =
        rayon::join(|| read_subtree(path, offset, left), || read_subtree(path, offset + split, right));
    Ok((left?, right?))
}

fn read_subtree(path: &Path, offset: u64, bytes: &mut [u8]) -> io::Result<hazmat::ChainingValue> {
    if bytes.len() <= PART {
        return Ok(read_part(path, offset, bytes)?.finalize_non_root());
    }
    let (left, right) = read_halves(path, offset, bytes)?;
    Ok(hazmat::merge_subtrees_non_root(&left, &right, Mode::Hash))
}

fn read_part(path: &Path, offset: u64, bytes: &mut [u8]) -> io::Result<Hasher> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(offset))?;
    let mut hasher = Hasher::new();
    hasher.set_input_offset(offset);
    for chunk in bytes.chunks_mut(CHUNK) {
        file.read_exact(chunk)?;
        hasher.update(chunk);
    }
    Ok(hasher)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_hash_as_the_whole_file_does() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("bytes");
        for length in [0, 1, CHUNK + 1, PART, PART + 1, 3 * PART + 12_345] {
            let bytes: Vec<u8> = (0..length).map(|index| (index % 251) as u8).collect();
            std::fs::write(&path, &bytes).unwrap();
            let (file, hash) = FileBytes::read(&path, length).unwrap();
            assert!(file.bytes() == bytes, "{length} bytes");
            assert_eq!(hash, blake3::hash(&bytes), "{length} bytes");
        }
    }
}
