//! The search for marks and mura on a surface.

use super::dashes::{Rules, join_dashes};
use super::leftovers::without_leftovers;
use super::rim::{is_rim, with_quiet_rim};
use super::soft::with_mura;
use super::solids::Solids;
use super::surface::{Surface, picture};
use super::tuning::LEFTOVER_BLURS;
use crate::finding::{Finding, Kind, in_reading_order};
use crate::vision::classify::Classifier;
use crate::vision::math::Plane;

/// What a photograph shows.
#[derive(Debug, serde::Serialize)]
pub(crate) struct Marks {
    /// Placed from the image's top left corner.
    pub findings: Vec<Finding>,
    /// Whether there were more than are measured and listed.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub findings_cut: bool,
}

impl Surface {
    pub fn search(&self, rules: Rules) -> Marks {
        let (marks, findings_cut) = self.marks(rules);
        let marks = without_leftovers(marks, LEFTOVER_BLURS * self.blur_mm());
        let mut marks = join_dashes(marks, rules, self.blur_mm());
        marks.retain(|mark| !is_rim(mark, self));
        let even_light = self.light.map(|x, y, light| if self.deep.has((x, y)) { f32::NAN } else { light });
        let mut findings = with_mura(marks, &even_light, self.cell_mm);
        findings.retain(|finding| finding.kind != Kind::Mura || !is_rim(finding, self));
        Marks { findings: in_reading_order(findings), findings_cut }
    }

    /// Large solid marks are measured apart from the rest, so that the thin marks beside them stay their own.
    fn marks(&self, rules: Rules) -> (Vec<Finding>, bool) {
        let measure = |contrast: Plane| {
            let picture = picture(contrast, self.cell_mm, self.blur_mm(), self.picture.min_contrast);
            let measured = picture.marks(rules.bridged_gap_mm);
            (Classifier::of_picture(picture.blur, rules.linear_ratio).findings(&measured.marks), measured.cut)
        };
        let contrast = with_quiet_rim(self.contrast());
        let Some(solids) = Solids::find(&contrast, self.blur_mm() / self.cell_mm) else {
            return measure(contrast);
        };
        let (large, large_cut) = measure(solids.alone(&contrast));
        let (thin, thin_cut) = measure(solids.left_out(&contrast));
        ([large, thin].concat(), large_cut || thin_cut)
    }
}
