#!/usr/bin/env python3
"""Records what a release stores, from simulated captures of a small panel: record.py PROGRAM

It makes a folder beside itself that is named after the version. It needs curl.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
LOGIN = {"name": "quality", "password": "only for this test"}
STATION = """name = "line-1"
panel = "SMALL"
patterns = ["gray"]
camera.kind = "virtual"
virtual = { camera = "compact", scale = 3.3, defect_rate = 0 }
server.token_file = "token"
"""
STANDARDS = "--standards standards"
CONFIG = f"--config station.toml {STANDARDS}"


def run(words: str, typed: str = "") -> dict:
    done = subprocess.run([PROGRAM, *words.split(), "--json"], input=typed, capture_output=True, text=True)
    assert done.returncode != 2, done.stdout
    return json.loads(done.stdout)


def ask(url: str, token: str, *options: str) -> dict:
    command = ["curl", "--silent", "--noproxy", "*", "-H", f"Authorization: Bearer {token}", *options, url]
    return json.loads(subprocess.check_output(command))


def record_files() -> None:
    standard = (HERE / "../../standards/TCG104SVLELVNN-AN31.toml").read_text().replace("TCG104SVLELVNN-AN31", "SMALL")
    Path("standards").mkdir()
    Path("standards/small.toml").write_text(standard.replace("columns = 800\nrows = 600", "columns = 128\nrows = 96"))
    Path("station.toml").write_text(STATION)
    Path("meter.toml").write_text("white_cd_m2 = 702.0\n")
    simulate = f"simulate --panel SMALL {STANDARDS} --camera compact --scale 3.3 --format png"
    run(f"{simulate} --patterns dark,flat --out reference")
    run(f"calibrate reference {STANDARDS} --meter meter.toml --out calibration.json --valid-days 3650")
    shutil.rmtree("reference")
    Path("station.toml").write_text('calibration = "calibration.json"\n' + STATION)
    run(f"{simulate} --patterns gray --defects bright_dot:1:3,dark_spot:1:0.8 --out set")
    Path("result.json").write_text(json.dumps(run(f"inspect set {STANDARDS} --calibration calibration.json")))
    run(f"rejudge set {STANDARDS} --out run")
    shutil.move("run/results.jsonl", ".")
    shutil.rmtree("run")


def record_store(url: str) -> None:
    api = f"{url}/api/v1"
    token = ask(f"{api}/session", "", "--json", json.dumps(LOGIN))["token"]
    run(f"station {CONFIG} --count 1 --server {url}")
    run(f"station check {CONFIG} --server {url}")
    fields = ["-Fmanifest=@set/capture.json", *(f"-F{name}=@set/{name}.png" for name in ("white", "black", "gray"))]
    failed = ask(f"{api}/inspections", token, "-Flot=4X-17-1", *fields)["id"]
    ask(f"{api}/inspections", token, "-Fpanel=SMALL", fields[1])
    review = {"version": 0, "changes": [{"finding": 1, "action": "confirm"}], "disposition": "fail", "comment": "Seen."}
    ask(f"{api}/inspections/{failed}/reviews", token, "--json", json.dumps(review))
    tighter = re.sub(r"bright_singles = \d+", "bright_singles = 1", Path("standards/small.toml").read_text())
    in_force = ask(f"{api}/inspections/{failed}", token)["standard_version"]
    adoption = {"toml": tighter, "replaces": in_force, "reason": "A tighter contract."}
    ask(f"{api}/standards/SMALL/adoptions", token, "--json", json.dumps(adoption))
    ask(f"{api}/inspections/{failed}/rejudge", token, "-XPOST")

    passing = {"version": 2, "disposition": "pass", "comment": "By mistake."}
    for step in (passing, {"version": 3, "undo": True}):
        assert "error" not in ask(f"{api}/inspections/{failed}/reviews", token, "--json", json.dumps(step))
    lot = {"lot": "4X-17-1", "panel": "SMALL", "size": 1, "received_on": time.strftime("%F")}
    assert "error" not in ask(f"{api}/lots", token, "--json", json.dumps(lot))

    paths = ["inspections?status=any", "checks", "standards/SMALL/adoptions", "findings", "lots", "audit?topic=verdict"]
    paths += [f"inspections/{item['id']}" for item in ask(f"{api}/{paths[0]}", token)["items"]]
    answers = {f"/api/v1/{path}": ask(f"{api}/{path}", token) for path in paths}
    Path("answers.json").write_text(json.dumps(answers))


def record_spool(url: str) -> None:
    """With a wrong token, all that the station makes has to wait."""
    token = Path("token").read_text()
    Path("token").write_text("wrong")
    run(f"station check {CONFIG} --server {url}")
    with subprocess.Popen([PROGRAM, *f"station {CONFIG} --count 1 --lot SPOOLED --server {url}".split()]) as station:
        while station.poll() is None and not any(Path("spool/waiting").iterdir()):
            time.sleep(0.1)
        station.terminate()
    Path("token").write_text(token)


if __name__ == "__main__":
    PROGRAM = str(Path(sys.argv[1]).resolve())
    folder = HERE / subprocess.check_output([PROGRAM, "--version"], text=True).split()[-1]
    folder.mkdir()
    os.chdir(folder)
    record_files()
    Path("login.json").write_text(json.dumps(LOGIN))
    run(f"user add {LOGIN['name']} --role admin --data store", LOGIN["password"])
    Path("token").write_text(run("token add line-1 --data store")["token"])
    serve = [PROGRAM, *f"serve --json --listen 127.0.0.1:0 --data store {STANDARDS}".split()]
    with subprocess.Popen(serve, stdout=subprocess.PIPE) as service:
        try:
            address = json.loads(service.stdout.readline())["url"]
            record_store(address)
            record_spool(address)
        finally:
            service.terminate()
    run("backup backup --data store")
    for scratch in [*folder.rglob("*lock"), *folder.rglob("*-shm"), *folder.rglob("reserve")]:
        scratch.unlink()
