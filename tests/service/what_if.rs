//! Trying a changed standard on stored panels, and adopting it.

use serde_json::{Value, json};

use crate::client::{Client, Reply};
use crate::sets::{PANEL, failing, passing, small_standard, unusable};
use crate::site::Site;

const TRIALS: &str = "/api/v1/standards/SMALL-1/trials";
const ADOPTIONS: &str = "/api/v1/standards/SMALL-1/adoptions";

pub fn with_bright_singles(limit: u32) -> String {
    small_standard().replace("bright_singles = 4", &format!("bright_singles = {limit}"))
}

pub fn in_force(client: &Client) -> Value {
    let items = client.get("/api/v1/standards").json(200)["items"].take();
    items.as_array().unwrap().iter().find(|item| item["panel"] == PANEL).unwrap()["version"].clone()
}

pub fn adopt(client: &Client, toml: &str, replaces: &Value) -> Reply {
    client.post_json(
        ADOPTIONS,
        &json!({"toml": toml, "replaces": replaces, "reason": "<b>Asked for", "admin": "Mei"}),
    )
}

#[test]
fn a_trial_judges_first_inspections_as_reviewed_and_changes_nothing() {
    let site = Site::new();
    let server = site.serve("");
    let [dotted, _, _] = [passing("A"), passing("A"), failing("B")].map(|form| server.inspect(&form));
    server.post(&unusable("C")).json(422);
    let smaller = json!({"finding": 1, "action": "remeasure", "a_mm": 0.1, "b_mm": 0.12});
    let review = json!({"version": 0, "reviewer": "Mei", "changes": [smaller]});
    server.post_json(&format!("{}/reviews", server.inspect(&failing("D"))), &review).json(201);

    let trial = server.post_json(TRIALS, &json!({"toml": with_bright_singles(0)})).json(200);
    assert_eq!((&trial["yield_before"], &trial["yield_after"]), (&json!(2.0 / 3.0), &json!(1.0 / 3.0)));
    assert_eq!(trial["verdicts"]["pass"], json!({"pass": 1, "review": 0, "fail": 1}));
    assert_eq!(trial["verdicts"]["fail"], json!({"pass": 0, "review": 0, "fail": 1}));
    assert_eq!((&trial["changed_count"], &trial["blind_spots"]), (&json!(1), &json!([])));
    let (changed, stored) = (&trial["changes"][0], server.get(&dotted).json(200));
    assert_eq!((&changed["id"], &changed["changed_by"]), (&stored["id"], &json!("Bright dots, single")));
    assert_eq!((&stored["disposition"], &stored["standard_version"]), (&json!("pass"), &in_force(&server)));

    let since = json!({"toml": with_bright_singles(0), "from": stored["received_at"]});
    assert_eq!(server.post_json(TRIALS, &since).json(200)["panels"], 3);
    let until = json!({"toml": with_bright_singles(0), "to": stored["received_at"]});
    assert_eq!(server.post_json(TRIALS, &until).json(200)["yield_after"], Value::Null);
}

#[test]
fn a_trial_counts_each_of_many_panels_once_and_lists_the_newest() {
    let site = Site::new();
    let server = site.serve("");
    server.inspect(&passing("A"));
    // They share one millisecond, so that only their numbers keep the batches apart.
    site.run_sql(
        "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 700)
         INSERT INTO inspections (seq, id, serial, received_at, posted_by, digest, status, unfinished, panel,
             verdict, first_verdict, standard_version)
         SELECT i, '' || i, '' || i, received_at, '', '', status, 0, panel, verdict, 1, standard_version FROM n, inspections;
         INSERT INTO results SELECT seq, record FROM inspections, results WHERE seq > 1",
    );
    let trial = server.post_json(TRIALS, &json!({"toml": with_bright_singles(0)})).json(200);
    assert_eq!((&trial["panels"], &trial["changed_count"]), (&json!(700), &json!(700)));
    let listed = trial["changes"].as_array().unwrap();
    assert_eq!(
        (listed.len(), &listed[0]["serial"], &listed[499]["serial"]),
        (500, &json!("700"), &json!("201"))
    );
}

#[test]
fn a_trial_says_what_the_records_cannot_tell() {
    let site = Site::new();
    let server = site.serve("");
    server.inspect(&passing("A"));
    let tried = |toml: String| server.post_json(TRIALS, &json!({"toml": toml})).json(200);
    let finer = tried(small_standard().replace("green = 0.07", "green = 0.001"));
    assert!(!finer["blind_spots"].as_array().unwrap().is_empty(), "{finer}");
    let smaller =
        tried(small_standard().replace("columns = 160", "columns = 16").replace("rows = 120", "rows = 16"));
    assert_eq!((&smaller["panels"], &smaller["unjudged"]), (&json!(0), &json!(1)), "{smaller}");
}

#[test]
fn a_faulty_copy_is_refused_with_its_line() {
    let site = Site::new();
    let server = site.serve("");
    let version = in_force(&server);
    for (sound, faulty) in
        [("bright_singles", "bright_single"), ("total = ", "total = = "), ("SMALL-1", "OTHER-1")]
    {
        let toml = small_standard().replace(sound, faulty);
        let line = 1 + toml.lines().position(|line| !line.starts_with('#') && line.contains(faulty)).unwrap();
        for reply in [server.post_json(TRIALS, &json!({"toml": toml})), adopt(&server, &toml, &version)] {
            let message = reply.error(422, "invalid_standard");
            assert!(message.starts_with(&format!("the copy, line {line}")), "{message}");
        }
    }
    adopt(&server, &format!("{}\n# A remark", small_standard()), &version).error(409, "conflict");
    let unexplained =
        json!({"toml": with_bright_singles(0), "replaces": version, "reason": " ", "admin": "Mei"});
    let unsigned = json!({"toml": with_bright_singles(0), "replaces": version, "reason": "Asked for"});
    for incomplete in [unexplained, unsigned] {
        server.post_json(ADOPTIONS, &incomplete).error(400, "invalid_request");
    }
    server.post_json("/api/v1/standards/NONE/trials", &json!({"toml": ""})).error(404, "not_found");
    assert_eq!(in_force(&server), version);
}

#[test]
fn an_adopted_standard_judges_later_posts_and_outlasts_a_restart_and_its_file() {
    let site = Site::new();
    let server = site.serve("");
    let earlier = server.inspect(&passing("A"));
    let adopted = adopt(&server, &with_bright_singles(0), &in_force(&server)).json(201);
    let later = server.post(&passing("B")).json(201);
    assert_eq!((&later["verdict"], &later["standard_version"]), (&json!("fail"), &adopted["version"]));
    assert_eq!(server.get(&earlier).json(200)["disposition"], "pass");
    let page = server.get("/standards").text(200).to_owned();
    assert!(
        page.contains("adopted by Mei")
            && page.contains("&#60;b&#62;Asked for")
            && !page.contains("not applied")
    );
    server.stop();

    site.write("standards/small.toml", with_bright_singles(3));
    let server = site.serve("");
    assert_eq!(server.post(&passing("C")).json(201)["verdict"], "fail");
    assert_eq!(server.get("/api/v1/standards/small-1/toml").text(200), with_bright_singles(0));
    assert!(
        server.get("/standards").text(200).contains("is not applied")
            && site.log().contains("is not applied")
    );
    assert!(server.get("/standards/SMALL-1/what-if?file=true").text(200).contains("bright_singles = 3"));

    // The verdicts before are by the standard in force, whatever judged the panels at the time.
    let trial = server.post_json(TRIALS, &json!({"toml": with_bright_singles(3)})).json(200);
    assert_eq!(trial["verdicts"]["fail"]["pass"], 3);
    let of_the_file = adopt(&server, &with_bright_singles(3), &adopted["version"]).json(201);
    assert_eq!(server.post(&passing("D")).json(201)["verdict"], "pass");
    assert!(!server.get("/standards").text(200).contains("is not applied"));
    assert_eq!(server.get(ADOPTIONS).json(200)["items"], json!([of_the_file, adopted]));
}

#[test]
fn of_admins_who_copied_the_same_version_only_one_gets_through() {
    let site = Site::new();
    let token = site.token("chief", "admin");
    let server = site.serve("");
    let admin = &server.with_token(&token);
    let version = &in_force(admin);
    let mut statuses = std::thread::scope(|scope| {
        let adopting = |limit| scope.spawn(move || adopt(admin, &with_bright_singles(limit), version).status);
        [0, 1, 2].map(adopting).map(|one| one.join().unwrap())
    });
    statuses.sort_unstable();
    assert_eq!(statuses, [201, 409, 409]);
    let history = admin.get(ADOPTIONS).json(200)["items"].take();
    assert_eq!((history.as_array().unwrap().len(), &history[0]["by"]), (1, &json!("chief")));
}

#[test]
fn a_reviewer_is_offered_no_adoption_and_a_viewer_no_copy() {
    let site = Site::new();
    let tokens = ["viewer", "reviewer", "admin"].map(|role| site.token(role, role));
    let server = site.serve("");
    let [viewer, reviewer, admin] =
        tokens.map(|token| server.with_token(&token).get("/standards/SMALL-1/what-if"));
    assert!(viewer.text(403).contains("does not allow"));
    assert!(!reviewer.text(200).contains("id=\"adoption\"") && admin.text(200).contains("id=\"adoption\""));
}
