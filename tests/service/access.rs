use serde_json::json;

use crate::client::{Client, INSPECTIONS, Reply};
use crate::sets::{PANEL, passing, unusable};
use crate::site::Site;

const PASSWORD: &str = "four unrelated plain words";
const SESSION: &str = "/api/v1/session";
const ADOPTIONS: &str = "/api/v1/standards/{panel}/adoptions";
const ROLES: [&str; 4] = ["station", "viewer", "reviewer", "admin"];

fn sign_in(client: &Client, name: &str, password: &str) -> Reply {
    client.post_json(SESSION, &json!({"name": name, "password": password}))
}

/// A route that is new, and not named here, is taken to be for those who may read.
fn roles_for(method: &str, path: &str) -> &'static [&'static str] {
    match (method, path) {
        ("post", INSPECTIONS | "/api/v1/checks") => &["station", "reviewer", "admin"],
        (_, SESSION | "/api/v1/judge" | "/api/v1/openapi.json") => &ROLES,
        ("post", ADOPTIONS | "/api/v1/standards") => &["admin"],
        _ if path.starts_with("/api/v1/accounts") || path.starts_with("/api/v1/audit") => &["admin"],
        ("get", _) if path.starts_with("/api/v1/standards") && path != ADOPTIONS => &ROLES,
        ("post", _) => &["reviewer", "admin"],
        _ => &["viewer", "reviewer", "admin"],
    }
}

#[test]
fn every_documented_route_admits_its_roles_and_no_others() {
    let site = Site::new();
    let server = site.serve("");
    let document = server.get("/api/v1/openapi.json").json(200);
    let inspection = server.inspect(&passing("A"));
    let tokens = ROLES.map(|role| (role, site.token(role, role)));

    for (template, operations) in document["paths"].as_object().unwrap() {
        let path = template.replace(&format!("{INSPECTIONS}/{{id}}"), &inspection).replace("{panel}", PANEL);
        let path = path.replace("{pattern}", "white").replace("{finding}", "1");
        let path = path.replace("/lots/plan", "/lots/plan?size=9&aql=1");
        for method in operations.as_object().unwrap().keys() {
            if path == "/healthz" || (path == SESSION && method == "post") {
                continue;
            }
            let status = |client: &Client| {
                client
                    .open(&method.to_uppercase(), &path.replace("{name}", "nobody"), Vec::new())
                    .unwrap()
                    .status()
            };
            assert_eq!(status(&server), 401, "{method} {path}");
            assert_eq!(status(&server.with_token("pp_wrong")), 401, "{method} {path}");
            for (role, token) in &tokens {
                let status = status(&server.with_token(token)).as_u16();
                let expected: &[u16] = match (roles_for(method, template).contains(role), method.as_str()) {
                    (false, _) => &[403],
                    (true, _) if path.contains("{name}") => &[404, 415],
                    (true, "post") => &[201, 400, 415, 422],
                    (true, _) => &[200, 204],
                };
                assert!(expected.contains(&status), "{role}: {method} {path} gave {status}");
            }
        }
    }
    assert_eq!(server.get("/healthz").json(200)["status"], "ok");
}

#[test]
fn a_station_has_its_own_results_and_keys_until_its_token_is_removed() {
    let site = Site::new();
    let tokens = ["east", "west"].map(|name| site.token(name, "station"));
    let server = site.serve("");
    let [east, west] = tokens.map(|token| server.with_token(&token).with_key("1"));
    let reply = east.post(&passing("A"));
    assert_eq!(east.get(reply.header("location")).json(200)["station"], "east");
    west.get(reply.header("location")).error(403, "forbidden");
    west.post(&unusable("B")).error(422, "missing_frame");

    assert_eq!(site.json("token add east", 2)["error"]["code"], "conflict");
    site.json("token remove east", 0);
    site.json("token remove west", 0);
    assert_eq!(site.json("token list", 0)["accounts"], json!([]));
    east.post(&passing("C")).error(401, "unauthorized");
    server.get(INSPECTIONS).error(401, "unauthorized");
}

#[test]
fn an_open_service_is_out_of_a_web_pages_reach() {
    let site = Site::new();
    let server = site.serve("");
    for (header, value) in [
        ("host", "panels.example"),
        ("host", "127.0.0.1.example:80"),
        ("origin", "http://panels.example"),
        ("origin", "http://127.0.0.1:1"),
        ("origin", "null"),
        ("sec-fetch-site", "cross-site"),
        ("x-forwarded-for", "192.0.2.1"),
    ] {
        server.with(header, value).post(&passing("A")).error(403, "forbidden");
    }
    assert!(server.with("origin", &server.url).serials("status=any").is_empty());
    server.with("host", "[::1]:8080").get(INSPECTIONS).json(200);
}

#[test]
fn a_service_that_others_can_reach_is_closed_from_the_start() {
    for options in ["--listen 0.0.0.0:0", "--listen 127.0.0.1:0 --public-url https://panels.example"] {
        let site = Site::new();
        let server = site.start(site.command(&format!("serve --json {options}")));
        server.get(INSPECTIONS).error(401, "unauthorized");
        server.get("/healthz").json(200);
    }
}

#[test]
fn a_person_signs_in_reviews_under_their_own_name_and_signs_out() {
    let site = Site::new();
    let server = site.serve("");
    let reviews = format!("{}/reviews", server.inspect(&passing("A")));
    site.json_with_input("user add mei --role reviewer", "short\n", 2);
    site.json_with_input("user add mei --role reviewer", &format!("{PASSWORD}\r\n"), 0);
    assert_eq!(site.json("user list", 0)["accounts"][0]["role"], "reviewer");

    let reply = sign_in(&server, "mei", PASSWORD);
    let (cookie, attributes) = reply.header("set-cookie").split_once(';').unwrap();
    assert!(attributes.contains("HttpOnly") && attributes.contains("SameSite"));
    let browser = server.with("cookie", &format!("other=1; {cookie}"));
    let review = json!({"version": 0, "reviewer": "someone else", "disposition": "pass", "comment": "Seen."});
    browser.with("origin", "http://panels.example").post_json(&reviews, &review).error(403, "forbidden");
    assert_eq!(browser.post_json(&reviews, &review).json(201)["by"], "mei");
    browser.send("DELETE", SESSION, Vec::new()).unwrap().bytes(204);
    browser.get(SESSION).error(401, "unauthorized");
}

#[test]
fn sessions_end_with_their_time_the_password_or_the_account() {
    let site = Site::new();
    let server = site.serve("");
    site.json_with_input("user add mei", PASSWORD, 0);
    let endings: [&dyn Fn(); 3] = [
        &|| site.run_sql("UPDATE sessions SET expires_at = 0"),
        &|| drop(site.json_with_input("user password mei", PASSWORD, 0)),
        &|| drop(site.json("user remove mei", 0)),
    ];
    for end in endings {
        let mei = server.with_token(sign_in(&server, "mei", PASSWORD).json(201)["token"].as_str().unwrap());
        assert_eq!(mei.get(SESSION).json(200), json!({"name": "mei", "role": "viewer"}));
        end();
        mei.get(SESSION).error(401, "unauthorized");
    }
    sign_in(&server, "mei", PASSWORD).error(401, "unauthorized");
}

#[test]
fn guessing_is_cut_short_and_no_secret_is_stored_or_logged() {
    let site = Site::new();
    let (server, token) = (site.serve(""), site.token("east", "station"));
    site.json_with_input("user add mei", PASSWORD, 0);
    let session = sign_in(&server, "mei", PASSWORD).json(201)["token"].as_str().unwrap().to_owned();
    for _ in 0..5 {
        sign_in(&server, "mei", "a wrong guess").error(401, "unauthorized");
    }
    sign_in(&server, "mei", PASSWORD).error(429, "too_many_attempts");

    for file in site.files("").into_iter().chain([site.path("log")]) {
        let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
        assert!(
            ![PASSWORD, "a wrong guess", &token, &session].iter().any(|secret| text.contains(secret)),
            "{file:?}"
        );
    }
}
