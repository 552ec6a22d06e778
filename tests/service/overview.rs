//! The overview's charts over hours, shifts and days of the plant.

use std::sync::LazyLock;

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Timestamp, ToSpan};

use crate::sets::{failing, passing};
use crate::site::{Server, Site, eventually};

/// The test's first day. It is recent, since the service sums every day from there on.
static FIRST_DAY: LazyLock<Date> =
    LazyLock::new(|| Offset::UTC.to_datetime(Timestamp::now()).date() - 6.days());

/// Each of the test's days with the name that stands for it: D1, D2 and D3.
fn days() -> impl Iterator<Item = (String, String)> {
    (0..3).map(|day| (format!("D{}", day + 1), (*FIRST_DAY + day.days()).to_string()))
}

fn with_dates(text: &str) -> String {
    days().fold(text.to_owned(), |text, (name, date)| text.replace(&name, &date))
}

/// What each point of the yield's chart says.
fn points(server: &Server, query: &str) -> Vec<String> {
    let reply = server.get(&with_dates(&format!("/?from=D1&{query}")));
    let titles = reply.text(200).split("<title>").filter_map(|rest| Some(rest.split_once("</title>")?.0));
    let with_names =
        |title: &str| days().fold(title.to_owned(), |title, (name, date)| title.replace(&date, &name));
    titles.filter(|title| title.contains("% from")).map(with_names).collect()
}

#[test]
fn shifts_and_days_are_the_plants_whether_they_are_summed_or_not() {
    let site = Site::new();
    let server = site.serve("");
    let times = ["D2T06:09", "D2T06:10", "D2T23:59", "D3T00:00"];
    let forms =
        [passing("0"), failing("1").text("lot", "L"), passing("2"), failing("3").text("station", "east")];
    for form in &forms {
        server.inspect(form);
    }
    // A running service could sum a day before all its inspections are moved there.
    server.stop();
    for (serial, time) in times.into_iter().enumerate() {
        let time: Timestamp = format!("{}+05:30", with_dates(time)).parse().unwrap();
        let update = format!(
            "UPDATE inspections SET received_at = {} WHERE serial = '{serial}'",
            time.as_millisecond()
        );
        site.run_sql(&update);
    }
    let server = site.serve("--time-zone Asia/Kolkata --shift-starts 6:10,22:00");
    let check = |server: &Server| {
        let shifts = [
            "D1 22:00 IST: 100.0% from 1 panel",
            "D2 06:10 IST: 0.0% from 1 panel",
            "D2 22:00 IST: 50.0% from 2 panels",
        ];
        assert_eq!(points(server, "by=shift"), shifts);
        assert_eq!(points(server, "by=day"), ["D2: 66.7% from 3 panels", "D3: 0.0% from 1 panel"]);
        assert_eq!(points(server, "by=hour")[0], "D2 06:00 IST: 50.0% from 2 panels");
        assert_eq!(points(server, "by=day&station=east"), ["D3: 0.0% from 1 panel"]);
        assert_eq!(points(server, "by=day&lot=L&to=D3T00:00"), ["D2: 0.0% from 1 panel"]);
    };
    check(&server);
    // A sum that is altered shows that the sums are what is read.
    eventually(|| {
        site.run_sql("UPDATE daily_inspections SET count = count * 7");
        let is_summed = points(&server, "by=day") == ["D2: 66.7% from 21 panels", "D3: 0.0% from 7 panels"];
        site.run_sql("UPDATE daily_inspections SET count = count / 7 WHERE count >= 7");
        is_summed.then_some(())
    });
    check(&server);

    server.stop();
    let elsewhere = site.serve("--time-zone UTC");
    assert_eq!(points(&elsewhere, "by=day"), ["D2: 50.0% from 4 panels"]);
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
