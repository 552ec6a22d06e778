//! The overview's charts over hours, shifts and days of the plant.

use crate::sets::{failing, passing};
use crate::site::{Server, Site, eventually};

/// What each point of the yield's chart says.
fn points(server: &Server, query: &str) -> Vec<String> {
    let reply = server.get(&format!("/?from=2026-03-01&{query}"));
    let titles = reply.text(200).split("<title>").filter_map(|rest| Some(rest.split_once("</title>")?.0));
    titles.filter(|title| title.contains("% from")).map(str::to_owned).collect()
}

#[test]
fn shifts_and_days_are_the_plants_whether_they_are_summed_or_not() {
    let site = Site::new();
    let server = site.serve("--time-zone Asia/Kolkata --shift-starts 6:10,22:00");
    let times = ["02T06:09", "02T06:10", "02T23:59", "03T00:00"];
    let forms =
        [passing("0"), failing("1").text("lot", "L"), passing("2"), failing("3").text("station", "east")];
    for (serial, (form, time)) in forms.iter().zip(times).enumerate() {
        server.inspect(form);
        let time: jiff::Timestamp = format!("2026-03-{time}+05:30").parse().unwrap();
        let update = format!(
            "UPDATE inspections SET received_at = {} WHERE serial = '{serial}'",
            time.as_millisecond()
        );
        site.run_sql(&update);
    }
    let check = |server: &Server| {
        let shifts = [
            "2026-03-01 22:00 IST: 100.0% from 1 panel",
            "2026-03-02 06:10 IST: 0.0% from 1 panel",
            "2026-03-02 22:00 IST: 50.0% from 2 panels",
        ];
        assert_eq!(points(server, "by=shift"), shifts);
        assert_eq!(
            points(server, "by=day"),
            ["2026-03-02: 66.7% from 3 panels", "2026-03-03: 0.0% from 1 panel"]
        );
        assert_eq!(points(server, "by=hour")[0], "2026-03-02 06:00 IST: 50.0% from 2 panels");
        assert_eq!(points(server, "by=day&station=east"), ["2026-03-03: 0.0% from 1 panel"]);
        assert_eq!(points(server, "by=day&lot=L&to=2026-03-03T00:00"), ["2026-03-02: 0.0% from 1 panel"]);
    };
    check(&server);
    // A sum that is altered shows that the sums are what is read.
    site.run_sql("DELETE FROM summed_days");
    eventually(|| {
        site.run_sql("UPDATE daily_inspections SET count = count * 7");
        let is_summed = points(&server, "by=month") == ["2026-03: 50.0% from 28 panels"];
        site.run_sql("UPDATE daily_inspections SET count = count / 7 WHERE count >= 7");
        is_summed.then_some(())
    });
    check(&server);

    server.stop();
    let elsewhere = site.serve("--time-zone UTC");
    assert_eq!(points(&elsewhere, "by=day"), ["2026-03-02: 50.0% from 4 panels"]);
}

#[test]
fn a_wrong_zone_or_shift_is_refused() {
    let site = Site::new();
    for (flag, words) in [("--time-zone Mars/Base", "not a zone's name"), ("--shift-starts 6", "not a time")]
    {
        let answer = site.json(&format!("serve {flag}"), 2);
        assert!(answer["error"]["message"].as_str().unwrap().contains(words), "{answer}");
    }
}
