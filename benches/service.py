#!/usr/bin/env python3
"""Measures the service on Linux. It needs curl, and works in a temporary folder that it removes.

    service.py PROGRAM answer SET...   a post, against `inspect` plus writing and syncing the same bytes
    service.py PROGRAM load SET...     8 clients post 60 sets
    service.py PROGRAM million SET     lists, statistics and pages on 1,000,000 made-up records and that set's.
                                       Under .ci/with-servers, it uses PostgreSQL
    service.py PROGRAM trial SET...    a tighter standard on 100,000 copies of these sets' records, all of one part
"""

import collections
import contextlib
import json
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

ROUNDS = 3
CLIENTS, SETS, QUEUE = 8, 60, 4
MAX_RETRIES, RETRY_SECONDS = 300, 2
RECORDS, RECORDS_A_DAY, REQUESTS = 1_000_000, 10_000, 11
TRIED = 100_000
DAY = 86_400_000
ID_PREFIX = "0" * 30
MARK = json.dumps({"kind": "dust", "x_mm": 1, "y_mm": 1, "a_mm": 0.2, "b_mm": 0.2})
PLANT = ["--time-zone", "Asia/Tokyo", "--shift-starts", "6:00,14:00,22:00"]
FIRST_MILLISECOND = int(1000 * time.time()) - RECORDS // RECORDS_A_DAY * DAY
START, NEXT_DAY, NEXT_MONTH = [
    time.strftime("%F", time.gmtime((FIRST_MILLISECOND + days * DAY) / 1000)) for days in (31, 32, 61)
]

# Both engines take this. Each record has two findings, and its result holds only those.
SEED = f"""
WITH RECURSIVE n(i) AS (SELECT CAST(0 AS BIGINT) UNION ALL SELECT i + 1 FROM n WHERE i < {RECORDS - 1}),
made AS (SELECT i, CASE WHEN i % 97 = 0 THEN 'review' WHEN i % 13 = 0 THEN 'fail' ELSE 'pass' END AS verdict FROM n)
INSERT INTO inspections (id, received_at, posted_by, digest, status, unfinished, panel, serial, lot, station, simulated,
    verdict, disposition, reason, headline, deciding_row, finding_count, first_verdict, standard_version, lead_finding,
    contrast, brightness)
SELECT '{ID_PREFIX}' || i, {FIRST_MILLISECOND} + i * {DAY // RECORDS_A_DAY}, '', '{"0" * 64}', 'done', 0,
    CASE WHEN i / 500 % 5 = 0 THEN '@PANEL' ELSE 'PART-' || (i / 500 % 5) END,
    'K26-S' || i, 'L' || (i / 500), 'line-' || (i % 4), 1, verdict, verdict, 'Every row is within its limit.',
    '2 defects within the limits.', CASE WHEN verdict <> 'pass' THEN 'Row ' || (i % 7) END, 2, 1, '000000000000', 1,
    650 + i * 7919 % 101, 680 + i * 7907 % 41
FROM made;
INSERT INTO findings (inspection, number, kind, x_mm, y_mm, size_mm)
SELECT seq, 1, CASE WHEN seq % 1000 = 0 THEN 'mura' ELSE 'dust' END, seq * 7919 % 1511 / 10.0, seq * 7907 % 1129 / 10.0,
    CASE WHEN seq % 1000 = 0 THEN 9 ELSE seq % 487 / 1000.0 END FROM inspections;
INSERT INTO findings (inspection, number, kind, x_mm, y_mm, size_mm)
SELECT seq, 2, CASE WHEN seq % 3 = 0 THEN 'dark_spot' ELSE 'white_spot' END, seq * 7901 % 1499 / 10.0,
    seq * 7883 % 1123 / 10.0, seq % 601 / 1000.0 FROM inspections;
INSERT INTO kinds SELECT kind, received_at, seq FROM findings JOIN inspections ON seq = inspection ORDER BY 1, 2;
INSERT INTO results SELECT seq, '{{"findings": [{MARK}, {MARK}]}}' FROM inspections;
"""
COPIES = f"""
WITH RECURSIVE n(i) AS (SELECT MAX(seq) + 1 FROM inspections UNION ALL SELECT i + 1 FROM n WHERE i < {TRIED})
INSERT INTO inspections (seq, id, serial, received_at, posted_by, digest, status, unfinished, panel, simulated, verdict,
    first_verdict, standard_version)
SELECT i, printf('%036d', i), 'S' || i, received_at - {TRIED} + i, '', '', status, 0, panel, simulated, verdict, 1,
    standard_version
FROM n JOIN inspections ON seq = 1 + i % {{sets}};
INSERT INTO results SELECT seq, record FROM inspections JOIN results ON inspection = 1 + seq % {{sets}} WHERE seq > {{sets}};
"""
WHOLE_LOT = f"""
UPDATE results SET record = (SELECT record FROM results JOIN inspections ON seq = inspection WHERE serial = 'REAL')
WHERE inspection IN (SELECT seq FROM inspections WHERE lot = 'L{RECORDS // 500 - 1}');
"""
PAGES = [f"?days={days}" for days in (1, 7, 30, 90)] + ["?days=7&by=hour", "?days=90&by=shift", "?station=line-1"]
PAGES += ["?lot=L1900", "inspections", "reviews", "stations", "standards", "upload", "lots"]
PAGES += [f"lot?lot=L{RECORDS // 500 - 1}", f"inspections/{ID_PREFIX}{RECORDS - 1}/review"]
PAGES += [f"inspections?{query}" for query in ("search=no-such", "search=real", "search=s12", "deciding_row=Row+3")]
PAGES += [
    f"defects?{query}"
    for query in ("", "kind=mura", "min_size_mm=5", "min_size_mm=0.55", "kind=dark_spot&station=line-1&panel=PART-2")
]
PAGES += ["defects?lot=L77", f"defects?to={START}&disposition=fail", "defects?kind=dust&min_size_mm=0.55"]
QUERIES = [
    "inspections",
    f"inspections?cursor={FIRST_MILLISECOND + DAY}_0",
    "inspections?serial=K26-S123456",
    "inspections?lot=L77&verdict=fail",
    "inspections?panel=PART-3&verdict=fail",
    f"inspections?station=line-2&to={START}",
    "inspections?disposition=review&order=oldest",
    "inspections?kind=mura",
    "inspections?search=NO-SUCH",
    "findings?kind=dark_spot",
    "inspections?kind=dust&verdict=review",
    "inspections?status=refused",
    "inspections?station=line-2&panel=NO-SUCH&verdict=pass",
    "inspections?kind=dark_spot&station=no-such",
    "inspections?kind=mura&station=line-3",
    f"statistics?from={START}&to={NEXT_DAY}",
    f"statistics?from={START}&to={NEXT_DAY}&by=lot",
    f"statistics?from={START}&to={NEXT_DAY}&station=line-1",
    f"statistics?from={START}&to={NEXT_MONTH}",
]


@contextlib.contextmanager
def serve(program, folder, *options):
    command = [program, "serve", "--json", "--listen", "127.0.0.1:0", "--data", folder / "data", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield json.loads(process.stdout.readline())["url"] + "/api/v1/", process.pid
        finally:
            process.kill()


def get(url):
    return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read()


def memory(pid, name):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return " ".join(next(line for line in lines if name in line).split())


def frames(folder):
    listed = json.loads((folder / "capture.json").read_text())["frames"]
    return [(frame["pattern"], folder / frame["file"]) for frame in listed]


def post(api, folder, serial):
    fields = [f"{name}=@{path}" for name, path in [("manifest", folder / "capture.json"), *frames(folder)]]
    command = ["curl", "-s", "--noproxy", "*", "-w", "\n%{http_code}", "-F", f"serial={serial}", api + "inspections"]
    output = subprocess.run(command + [word for field in fields for word in ("-F", field)], capture_output=True)
    body, _, status = output.stdout.rpartition(b"\n")
    return int(status), body


def timed(work, *arguments, **options):
    start = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - start, result


def write_and_sync(contents, folder):
    for number, content in enumerate(contents):
        with open(folder / str(number), "wb", buffering=0) as file:
            file.write(content)
            os.fsync(file.fileno())


def answer(program, folder, sets):
    rounds = []
    for capture in sets * ROUNDS:
        contents = [path.read_bytes() for _, path in frames(capture)]
        inspecting, _ = timed(subprocess.run, [program, "inspect", capture, "--json"], capture_output=True)
        # A service for each post, so that no compression of an earlier one runs meanwhile.
        with tempfile.TemporaryDirectory(dir=folder) as scratch, serve(program, Path(scratch)) as (api, _):
            writing, _ = timed(write_and_sync, contents, Path(scratch))
            posting, (status, body) = timed(post, api, capture, "A")
        assert status == 201, body
        rounds.append((inspecting, writing, posting, posting / (inspecting + writing)))
        print("inspect %.2f s, write %.2f s, post %.2f s, ratio %.2f" % rounds[-1], flush=True)
    print("medians: inspect %.2f s, write %.2f s, post %.2f s, ratio %.2f" % tuple(map(median, zip(*rounds))))


def load(program, folder, sets):
    with serve(program, folder, "--queue", str(QUEUE)) as (api, pid):

        def post_until_taken(number):
            statuses = [post(api, sets[number % len(sets)], number)[0]]
            while statuses[-1] == 503 and len(statuses) < MAX_RETRIES:
                time.sleep(RETRY_SECONDS)
                statuses.append(post(api, sets[number % len(sets)], number)[0])
            return statuses

        with ThreadPoolExecutor(CLIENTS) as clients:
            seconds, answers = timed(lambda: sum(clients.map(post_until_taken, range(SETS)), []))
        stored = len(json.loads(get(api + "inspections?limit=1000"))["items"])
        peak = memory(pid, "VmHWM")
        print(f"{dict(collections.Counter(answers))} in {seconds:.0f} s, {stored} stored, {peak}")


def run_sql(folder, database, script):
    """Gives the first cell that the last statement selects."""
    if database:
        command = ["psql", database, "--quiet", "--tuples-only", "--set", "ON_ERROR_STOP=1"]
        return subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.PIPE).stdout.strip()
    with contextlib.closing(sqlite3.connect(folder / "data/records.sqlite", timeout=600)) as connection:
        if script.startswith("SELECT"):
            return connection.execute(script).fetchone()[0]
        connection.executescript(f"PRAGMA cache_size = -500000; BEGIN; {script} COMMIT;")


def million(program, folder, sets):
    server, database = os.environ.get("PANELPROOF_TEST_POSTGRES"), None
    if server:
        run_sql(folder, f"{server}/postgres", "CREATE DATABASE million")
        database = f"{server}/million"
    options = PLANT + (["--database", database] if database else [])
    with serve(program, folder, *options):
        pass
    run_sql(folder, database, SEED.replace("@PANEL", json.loads((sets[0] / "capture.json").read_text())["panel"]))
    if database:
        # Autovacuum does this on a store that grew over months.
        run_sql(folder, database, "VACUUM ANALYZE")
    with serve(program, folder, *options) as (api, _):
        real = json.loads(post(api, sets[0], "REAL")[1])["id"]
        # The newest lot gets whole records, which its report and the review page read.
        run_sql(folder, database, WHOLE_LOT)
        while int(run_sql(folder, database, "SELECT COUNT(*) FROM summed_days")) < RECORDS // RECORDS_A_DAY:
            time.sleep(1)
        pages = PAGES + [f"inspections/{real}", f"inspections/{real}/certificate"]
        site = api.removesuffix("api/v1/")
        for url in [api + query for query in QUERIES] + [site + page for page in pages]:
            times = [1000 * timed(get, url)[0] for _ in range(REQUESTS)]
            print(f"median {median(times):7.1f} ms, max {max(times):7.1f} ms  /{url.removeprefix(site)}", flush=True)


def trial(program, folder, sets):
    with serve(program, folder) as (api, _):
        (panel,) = {json.loads(post(api, capture, number)[1])["panel"] for number, capture in enumerate(sets)}
    with contextlib.closing(sqlite3.connect(folder / "data/records.sqlite")) as database:
        # The next service must not spend its time and memory on drawing and compressing what this one left.
        database.executescript("BEGIN; UPDATE inspections SET unfinished = 0; DELETE FROM uncompressed_files; COMMIT;")
        database.executescript(f"BEGIN; {COPIES.format(sets=len(sets))} COMMIT;")
    with serve(program, folder) as (api, pid):
        toml = re.sub(r"bright_singles = \d+", "bright_singles = 0", get(f"{api}standards/{panel}/toml").decode())
        body, headers = json.dumps({"toml": toml}).encode(), {"Content-Type": "application/json"}
        for _ in range(ROUNDS):
            seconds, reply = timed(get, urllib.request.Request(f"{api}standards/{panel}/trials", body, headers))
            tried = json.loads(reply)
            print(f"{tried['changed_count']} of {tried['panels']} change, {seconds:.1f} s, {memory(pid, 'VmHWM')}")


if __name__ == "__main__":
    measurements = {"answer": answer, "load": load, "million": million, "trial": trial}
    if len(sys.argv) < 3 or sys.argv[2] not in measurements:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        measurements[sys.argv[2]](sys.argv[1], Path(work), [Path(path) for path in sys.argv[3:]])
