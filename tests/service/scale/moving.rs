use serde_json::json;

use super::cluster::Cluster;
use crate::lots::set_up;
use crate::sets::{PASSING, failing, file, passing, unusable};

#[test]
#[ignore = "needs PostgreSQL, nats-server and S3"]
fn a_store_moves_whole_into_postgres_and_comes_back_by_a_backup() {
    let cluster = Cluster::new();
    let (local, token) = (cluster.serve(""), cluster.token("mei", "admin"));
    let client = local.with_token(&token);
    let paths = [passing("A"), failing("液晶 'B'")].map(|form| client.inspect(&form));
    client.post(&unusable("C"));
    let review = json!({"version": 0, "disposition": "pass", "comment": "Accepted by the customer."});
    client.post_json(&format!("{}/reviews", paths[1]), &review).json(201);
    set_up(&client, json!({})).json(201);
    let lists = ["/api/v1/inspections?status=any", "/api/v1/statistics?from=2020-01-01", "/api/v1/lots"];
    let pages = [&paths[0], &paths[1], lists[0], lists[1], lists[2]];
    let before = pages.map(|path| client.get(path).json(200));

    let move_it = format!("move {}", cluster.store_options("panelproof-data"));
    assert!(cluster.json(&move_it, 2)["error"]["message"].to_string().contains("is serving"));
    local.stop();
    assert_eq!(cluster.json(&move_it, 0)["inspections"], 3);
    assert!(cluster.json(&move_it, 2)["error"]["message"].to_string().contains("holds a store already"));

    for stale in
        ["token remove mei", "token add late", "token list", "backup stale", "serve --listen 127.0.0.1:0"]
    {
        assert!(cluster.json(stale, 2)["error"]["message"].to_string().contains("in PostgreSQL"), "{stale}");
    }
    cluster.json(&format!("standards list --standards {}", cluster.database), 0);
    cluster.json(&format!("verify {}", cluster.store_options("east")), 0);

    cluster.json(&format!("backup copy {}", cluster.store_options("east")), 0);
    cluster.json("restore copy --data restored", 0);
    for server in [cluster.serve(&cluster.store_options("east")), cluster.serve("--data restored")] {
        let client = server.with_token(&token);
        assert_eq!(pages.map(|path| client.get(path).json(200)), before);
        assert!(client.get(&format!("{}/frames/white", paths[0])).bytes(200) == file(&PASSING, "white.tiff"));
        client.inspect(&passing("D"));
        set_up(&client, json!({"lot": "another"})).json(201);
    }
    cluster.json(&format!("backup copy {}", cluster.store_options("east")), 0);
    assert!(
        cluster.json("token add late --data east", 2)["error"]["message"]
            .to_string()
            .contains("in PostgreSQL")
    );
}
