//! What a run says at its end, and the pictures that it links to.

use super::{CLEAN, REJUDGE, SPOTTED, desk};
use crate::Desk;

impl Desk {
    /// The one report that the summary links to.
    fn linked_report(&self) -> String {
        let (page, reports) = (self.text("out/summary.html"), self.list("out/sets"));
        let link = format!("sets/{}/report.html", reports[0]);
        assert!(reports.len() == 1 && page.contains(&link), "{page}");
        self.text(&format!("out/{link}"))
    }
}

#[test]
fn a_changed_or_failed_set_is_linked_to_its_pictures() {
    let desk = desk();
    desk.put("archive/clean/", &CLEAN);
    desk.put("archive/a #1/", &SPOTTED);
    desk.rejudge(REJUDGE);
    desk.tighten();
    desk.rejudge(REJUDGE);
    assert!(desk.text("out/summary.html").contains("/archive/a%20%231/\">Frames"));
    let report = desk.linked_report();
    assert!(report.contains("FAIL") && !report.contains("data:image/png"), "no frame is to be decoded");

    desk.rejudge(&format!("{REJUDGE} --crops 5"));
    assert!(desk.linked_report().contains("data:image/png"));
    desk.rejudge(&REJUDGE.replace("--out out", "--out fresh"));
    assert!(desk.text("fresh/summary.html").contains("Map and crops"));
}

#[test]
fn a_run_that_judged_nothing_says_so_last_and_a_flag_makes_that_an_error() {
    let desk = desk();
    desk.write("archive/K1/white.png", "");
    let answer = desk.run(&format!("{REJUDGE} --panel small"));
    assert!(answer.code == 0 && answer.stdout.ends_with("No set could be judged. The errors tell why.\n"));
    assert_eq!(desk.run(&format!("{REJUDGE} --panel small --fail-on-error")).code, 2);

    desk.put("good/K2/", &CLEAN);
    assert_eq!(desk.run("rejudge good --out other --standards standards --fail-on-error").code, 0);
}
