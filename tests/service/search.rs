use serde_json::json;

use crate::client::INSPECTIONS;
use crate::sets::{failing, passing, unusable};
use crate::site::{Server, Site, eventually};

/// A fails and then passes, B passes, and C is refused.
fn filled(site: &Site) -> Server {
    let server = site.serve("");
    server.inspect(&failing("A").text("lot", "4X-17-1").text("station", "east"));
    server.inspect(&passing("B").text("lot", "4X-17-1").text("station", "west"));
    server.inspect(&passing("A").text("lot", "other").text("station", "west"));
    server.post(&unusable("C").text("station", "east")).json(422);
    server
}

#[test]
fn lists_are_filtered_and_paged() {
    let site = Site::new();
    let server = filled(&site);
    for (query, serials) in [
        ("serial=&panel=&verdict=&limit=", "A B A"),
        ("serial=A", "A A"),
        ("serial=A&kind=dark_spot", "A"),
        ("serial=B'%20OR%20'1'='1", ""),
        ("panel=small-1&verdict=pass", "A B"),
        ("panel=TCG075VGLBA-G00", ""),
        ("lot=4X-17-1&order=oldest", "A B"),
        ("station=east&status=any", "C A"),
        ("kind=bright_dot&station=west", "A B"),
        ("disposition=fail", "A"),
        ("station=west&panel=SMALL-1&verdict=pass", "A B"),
        ("to=2020-01-01", ""),
    ] {
        assert_eq!(server.serials(query).join(" "), serials, "{query}");
    }
    let first = server.get(&format!("{INSPECTIONS}?limit=2")).json(200);
    let middle = &first["items"][1];
    assert!(middle["lot_date"].as_str().unwrap().ends_with("4-10-17"));
    assert_eq!(server.serials(&format!("from={}", middle["received_at"].as_str().unwrap())), ["A", "B"]);

    server.inspect(&passing("late"));
    let last =
        server.get(&format!("{INSPECTIONS}?limit=2&cursor={}", first["next"].as_str().unwrap())).json(200);
    assert_eq!(last["items"].as_array().unwrap().len(), 1);
    assert_eq!((&last["items"][0]["verdict"], &last["next"]), (&json!("fail"), &json!(null)));
    for query in ["verdict=good", "limit=0", "cursor=x", "from=2026-03-15T08:00", "serail=A"] {
        server.get(&format!("{INSPECTIONS}?{query}")).error(400, "invalid_request");
    }
}

#[test]
fn a_search_finds_part_of_a_serial_in_any_letter_case() {
    let site = Site::new();
    let server = site.serve("");
    let paths = ["KÖ-170", "kö-17", "50%_a!", "Ж17"].map(|serial| server.inspect(&passing(serial)));
    for (fragment, serials) in [
        ("17", "Ж17 kö-17 KÖ-170"),
        ("K%C3%96-", "kö-17 KÖ-170"),
        ("%D0%B6", "Ж17"),
        ("%25", "50%_a!"),
        ("_A!", "50%_a!"),
        ("k_-", ""),
        ("17&kind=bright_dot&verdict=pass&order=oldest&limit=1", "KÖ-170"),
    ] {
        assert_eq!(server.serials(&format!("search={fragment}")).join(" "), serials, "{fragment}");
    }
    // A scan is a whole serial, and a search with one hit opens it.
    let opened = |address: &str| server.get(address).text(200).to_owned();
    let id = |index: usize| paths[index].rsplit('/').next().unwrap();
    assert!(opened("/scan?serial=k%C3%B6-17").contains(&format!("{}/certificate", id(1))));
    assert!(opened("/inspections?search=170").contains(&format!("{}/certificate", id(0))));
    assert!(opened("/scan?serial=-17").contains("2 inspections"));
}

#[test]
fn first_pass_yield_counts_each_serials_first_verdict() {
    let site = Site::new();
    let server = filled(&site);
    let statistics = server.get("/api/v1/statistics?by=station").json(200);
    let total = json!({"inspections": 3, "pass": 2, "fail": 1, "review": 0, "refused": 1, "open_reviews": 0,
        "simulated": 3, "panels": 2, "first_passes": 1, "first_pass_yield": 0.5});
    assert_eq!(statistics["total"], total);
    let east = &statistics["groups"][0];
    assert_eq!(
        [&east["key"], &east["refused"], &east["first_pass_yield"]],
        [&json!("east"), &json!(1), &json!(0.0)]
    );
    assert_eq!(
        statistics["kinds"],
        json!([{"name": "bright_dot", "count": 2}, {"name": "dark_spot", "count": 1}])
    );
    assert_eq!(statistics["refusals"], json!([{"name": "missing_frame", "count": 1}]));
    assert_eq!(statistics["reasons"].as_array().unwrap().len(), 1);

    // 2020-01-01T20:00:00Z, which is the next day in Japan.
    site.run_sql("UPDATE inspections SET received_at = 1577908800000 WHERE serial = 'B'");
    for (offset, day) in [(0, "2020-01-01"), (540, "2020-01-02")] {
        let old =
            server.get(&format!("/api/v1/statistics?to=2020-01-03&utc_offset_minutes={offset}")).json(200);
        assert_eq!((&old["groups"][0]["key"], &old["total"]["pass"]), (&json!(day), &json!(1)));
    }
}

#[test]
fn sums_of_past_days_give_the_same_statistics_and_follow_a_review() {
    const DAY: i64 = 86_400_000;
    let site = Site::new();
    let server = site.serve("");
    let forms = [passing("0"), failing("1").text("station", "east"), failing("2"), passing("3")];
    let paths = forms.map(|form| server.inspect(&form));
    server.post(&unusable("4"));
    let midnight = jiff::Timestamp::now().as_millisecond() / DAY * DAY - 4 * DAY;
    // Two a day, at midnight and at noon.
    site.run_sql(&format!("UPDATE inspections SET received_at = {midnight} + (seq - 1) * {}", DAY / 2));
    let time = |days: f64| jiff::Timestamp::from_millisecond(midnight + (days * DAY as f64) as i64).unwrap();
    let periods = [(0.0, 9.0), (0.25, 2.0), (1.0, 1.25), (0.5, 2.25)];
    let ask = |more: &str| {
        let path = |(from, to)| format!("/api/v1/statistics?from={}&to={}&{more}", time(from), time(to));
        periods.map(|period| server.get(&path(period)).json(200))
    };
    // Asking by lot reads every inspection.
    let agree = || {
        for (summed, read) in ask("by=station").iter().zip(ask("by=lot")) {
            assert_eq!(summed["total"], read["total"]);
        }
    };
    let unsummed = ask("by=day");
    // A sum that is altered shows that the sums are what is read.
    eventually(|| {
        site.run_sql("UPDATE daily_findings SET count = count + 100");
        let kinds = ask("by=day")[0]["kinds"].clone();
        site.run_sql("UPDATE daily_findings SET count = count % 100");
        (kinds == json!([{"name": "bright_dot", "count": 202}, {"name": "dark_spot", "count": 202}]))
            .then_some(())
    });
    assert_eq!(ask("by=day"), unsummed);
    assert_eq!(unsummed.each_ref().map(|each| each["total"]["inspections"].as_i64().unwrap()), [4, 3, 1, 3]);
    assert_eq!(ask("station=east")[0]["total"]["fail"], 1);
    agree();

    let review = json!({"version": 0, "reviewer": "Mei", "disposition": "review", "comment": "Look again."});
    server.post_json(&format!("{}/reviews", paths[2]), &review).json(201);
    assert_eq!(ask("by=day")[0]["total"]["open_reviews"], 1);
    agree();
}

#[test]
fn a_serial_stays_text_in_json_csv_and_the_log() {
    const SERIAL: &str = "=1+1,\"液晶\"\r\n'; DROP TABLE inspections; \u{1b}[2J\u{202e};=2;\u{1d}21";
    const SHOWN: &str = "=1+1,\"液晶\"\\r\\n'; DROP TABLE inspections; \\u{1b}[2J\\u{202e};=2;\u{1d}21";
    let site = Site::new();
    let server = site.serve("");
    let path = server.inspect(&passing(SERIAL));
    assert_eq!(server.get(&path).json(200)["serial"], SHOWN);
    assert!(site.log().contains("液晶") && !site.log().contains(['\r', '\u{1b}']));

    let export = server.get("/api/v1/inspections.csv?verdict=pass");
    let mut table = csv::Reader::from_reader(export.text(200).strip_prefix('\u{feff}').unwrap().as_bytes());
    let column = table.headers().unwrap().iter().position(|name| name == "serial").unwrap();
    let serials: Vec<_> = table.records().map(|line| line.unwrap()[column].to_owned()).collect();
    assert_eq!(serials, [format!("'{}", SHOWN.replace(";=", ";'="))]);
}
