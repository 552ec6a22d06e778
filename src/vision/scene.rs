//! What every stage after detection looks at.

use super::detect::Detection;
use super::frames::Frames;
use super::model::Model;
use super::register::Registration;

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub frames: &'a Frames<'a>,
    pub map: &'a Registration,
    pub model: &'a Model,
    pub detection: &'a Detection,
}
