//! Measures the inspection against planted truth, on random simulated stations and panels.

mod report;
mod trial;

use std::path::Path;

use rayon::prelude::*;

use self::trial::{Setup, Trial};
use crate::capture::FileFormat;
use crate::error::{Error, Result};
use crate::standard::Catalog;

/// What `cargo bench --bench accuracy` prints. It is no part of the library's interface.
#[derive(Debug)]
pub struct AccuracyRun {
    seed: u64,
    trials: Vec<Trial>,
}

impl AccuracyRun {
    /// Each panel gets a station of its own. A longer run of one seed starts with the panels of a shorter one.
    ///
    /// # Errors
    ///
    /// When a built-in standard or the planted defects are invalid. A refused capture is counted, and is no error.
    pub fn of(seed: u64, panels: u64) -> Result<Self> {
        let catalog = Catalog::built_in()?;
        let trial = |number| Setup::draw(&catalog, seed, number)?.run();
        let trials = (0..panels).collect::<Vec<_>>().into_par_iter().with_max_len(1).map(trial);
        Ok(Self { seed, trials: trials.collect::<Result<_>>()? })
    }

    /// Writes one panel's capture set, with its planted defects and its standard, to look into.
    ///
    /// # Errors
    ///
    /// When the folder cannot be written.
    pub fn save_panel(seed: u64, number: u64, folder: &Path) -> Result<()> {
        let Setup { standard, rig, specimen, .. } = Setup::draw(&Catalog::built_in()?, seed, number)?;
        let mut set = rig.photograph(&specimen);
        set.panel = Some(standard.part_number().to_owned());
        set.save(folder, FileFormat::Tiff)?;
        let planted = serde_json::json!({"panel": set.panel, "findings": specimen.findings()}).to_string();
        let standard = toml::to_string(&standard).map_err(Error::internal)?;
        for (name, text) in [("planted.json", planted), ("standard.toml", standard)] {
            let path = folder.join(name);
            std::fs::write(&path, text).map_err(|cause| Error::io("write", &path, cause))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::report::Mistake;
    use super::*;
    use crate::judge::Verdict;

    #[test]
    fn a_short_run_has_no_wrong_verdict_and_few_reviews() {
        let run = AccuracyRun::of(1, 40).unwrap();
        let count = |mistake: Mistake| mistake.rate(run.clear_panels()).unwrap().count;
        assert_eq!([Mistake::Escape, Mistake::FalseReject, Mistake::Refusal].map(count), [0; 3], "{run}");
        assert!(count(Mistake::NeedlessReview) <= 4, "{run}");
    }

    /// The panels of seed 2026 with these numbers.
    fn trials<const N: usize>(numbers: [u64; N]) -> [Trial; N] {
        let catalog = Catalog::built_in().unwrap();
        numbers.map(|number| Setup::draw(&catalog, 2026, number).unwrap().run().unwrap())
    }

    fn assert_judged_safely(trial: &Trial) {
        let (verdict, _) = trial.answer.as_ref().unwrap_or_else(|error| panic!("{}: {error}", trial.number));
        assert!([trial.truth, Verdict::Review].contains(verdict), "{trial:#?}");
    }

    #[test]
    fn blacks_that_the_camera_cuts_off_are_no_lost_rows() {
        trials([224, 506]).iter().for_each(assert_judged_safely);
    }

    #[test]
    fn a_bezel_in_the_black_frame_is_no_moved_panel() {
        trials([333, 929, 991]).iter().for_each(assert_judged_safely);
    }

    #[test]
    fn a_folded_harmonic_of_the_rows_is_no_other_part() {
        trials([38]).iter().for_each(assert_judged_safely);
    }

    #[test]
    fn a_black_frame_that_is_exposed_as_bright_as_white_is_refused_with_the_remedy() {
        let [trial] = trials([55]);
        let error = trial.answer.unwrap_err();
        assert!(error.hint.ends_with("shorten that frame's exposure."), "{error:?}");
    }
}
