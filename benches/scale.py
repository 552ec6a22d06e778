#!/usr/bin/env python3
"""Measures a re-judgement on one machine and through workers, on Linux. Run it by way of .ci/with-servers:

    .ci/with-servers benches/scale.py PROGRAM cost SET...     40 sets, locally and queued, in turns
    .ci/with-servers benches/scale.py PROGRAM memory SET...   100 and 1,000 sets, locally and queued

Both read the same files from the same disk, so that storage takes no part in the difference.
"""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from service import memory, timed

COST_SETS, ROUNDS = 40, 3
MEMORY_SETS = (100, 1000)
QUIET = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, **QUIET) as process:
        try:
            yield process
        finally:
            process.kill()


@contextlib.contextmanager
def worker(program, folder):
    """A broker and one worker. Gives the worker's process id and the options that reach it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--data", folder / "data", "--broker", f"nats://127.0.0.1:{port}"]
    options += ["--database", os.environ["PANELPROOF_TEST_POSTGRES"] + "/postgres"]
    with running("nats-server", "--jetstream", "-a", "127.0.0.1", "-p", str(port), "-sd", folder / "jobs"):
        time.sleep(1)
        with running(program, "worker", "--json", *options) as process:
            assert json.loads(process.stdout.readline())["ready"]
            yield process.pid, options


def archive(folder, sets, count):
    root = folder / f"archive-{count}"
    for number in range(count):
        copy = root / str(number)
        copy.mkdir(parents=True)
        for file in sets[number % len(sets)].iterdir():
            (copy / file.name).symlink_to(file.resolve())
    return root


def rejudge(program, root, options):
    """Gives the run's peak memory in MB."""
    out = root.with_name("out")
    shutil.rmtree(out, ignore_errors=True)
    with running(program, "rejudge", root, "--out", out, "--json", *options) as process:
        process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and all("verdict" in json.loads(line) for line in (out / "results.jsonl").open())
    return usage.ru_maxrss / 1000


def cost(program, folder, sets):
    root, rounds = archive(folder, sets, COST_SETS), []
    with worker(program, folder) as (_, options):
        for _ in range(ROUNDS):
            local, queued = (timed(rejudge, program, root, each)[0] / COST_SETS for each in ([], options))
            rounds.append((local, queued, queued / local))
            print("a set: local %.3f s, queued %.3f s, ratio %.3f" % rounds[-1], flush=True)
    print("medians: local %.3f s, queued %.3f s, ratio %.3f" % tuple(map(median, zip(*rounds))))


def peak_memory(program, folder, sets):
    for count in MEMORY_SETS:
        root = archive(folder, sets, count)
        with worker(program, folder) as (pid, options):
            local, queued = rejudge(program, root, []), rejudge(program, root, options)
            print(f"{count} sets: local {local:.0f} MB, queued {queued:.0f} MB, worker {memory(pid, 'VmHWM')}")


if __name__ == "__main__":
    measurements = {"cost": cost, "memory": peak_memory}
    if len(sys.argv) < 4 or sys.argv[2] not in measurements:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as work:
        measurements[sys.argv[2]](sys.argv[1], Path(work), [Path(path) for path in sys.argv[3:]])
