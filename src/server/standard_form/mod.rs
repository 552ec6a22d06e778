//! A standard as a form: its usual limits as fields, edits that keep the text's comments, and what differs.

mod difference;
mod edit;
mod fields;
mod labels;

pub(super) use difference::{Difference, difference};
pub(super) use edit::edited;
pub(super) use fields::{FieldGroup, field_groups};
pub(super) use labels::in_form_words;
