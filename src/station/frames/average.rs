//! The mean of several frames of one scene.

use crate::capture::{Image, Pixels};
use crate::station::camera::Picture;

/// Takes in the first `wanted` frames that it is offered. Later ones only confirmed them.
pub struct Average {
    first: Picture,
    /// Empty while the first frame is the only one.
    sums: Vec<u32>,
    wanted: u32,
    offered: u32,
}

impl Average {
    pub fn new(first: Picture, wanted: u32) -> Self {
        Self { first, sums: Vec::new(), wanted, offered: 1 }
    }

    pub fn offered(&self) -> u32 {
        self.offered
    }

    /// The frame has the first one's size and depth.
    pub fn offer(&mut self, picture: &Picture) {
        self.offered += 1;
        if self.offered > self.wanted {
            return;
        }
        if self.sums.is_empty() {
            add(&mut self.sums, &self.first.image);
        }
        add(&mut self.sums, &picture.image);
    }

    /// The mean keeps the camera's depth, so that its stated bits and black level still hold.
    pub fn finish(self) -> Picture {
        if self.sums.is_empty() {
            return self.first;
        }
        let count = self.offered.min(self.wanted);
        let means = self.sums.iter().map(|&sum| (sum as f32 / count as f32).round_ties_even());
        let Image { width, height, .. } = self.first.image;
        let mut image = if self.first.image.layout().wide {
            Image::from_words(width, height, means.map(|mean| mean as u16).collect())
        } else {
            Image::from_bytes(width, height, means.map(|mean| mean as u8).collect())
        };
        image.lossy = self.first.image.lossy;
        Picture { image, ..self.first }
    }
}

fn add(sums: &mut Vec<u32>, image: &Image) {
    match image.pixels() {
        Pixels::Gray8(counts) | Pixels::Rgb8(counts) => add_counts(sums, counts),
        Pixels::Gray16(counts) | Pixels::Rgb16(counts) => add_counts(sums, counts),
    }
}

fn add_counts<T: Copy + Into<u32>>(sums: &mut Vec<u32>, counts: &[T]) {
    sums.resize(counts.len(), 0);
    sums.iter_mut().zip(counts).for_each(|(sum, &count)| *sum += count.into());
}
