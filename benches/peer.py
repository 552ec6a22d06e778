#!/usr/bin/env python3
"""Times panelproof and a plain OpenCV search of the same set, in turns. It needs `opencv-python-headless`.

    peer.py PROGRAM SET

The set must be mono, as `panelproof simulate` makes it. The peer thresholds every frame against its own background and
sizes the blobs. It names no kinds and gives no verdict, and its time leaves out Python's start, so the ratio flatters it.
"""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import cv2
import numpy as np

# It warns of each TIFF tag that it does not need.
cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_ERROR)

ROUNDS = 7
# The background is taken from a copy that is this many times smaller.
BACKGROUND_STEP = 24
# The change from which a pixel is flagged: as a fraction of the frame's own light, and in black of white's.
THRESHOLDS = {"white": 0.1, "gray": 0.2, "black": 0.05, "unlit": 0.3, "sidelit": 2.0}
COLOR_THRESHOLD = 0.3
MIN_BLOB_PIXELS = 6


def read_frames(folder: Path, pool: ThreadPoolExecutor) -> dict[str, np.ndarray]:
    entries = json.loads((folder / "capture.json").read_text())["frames"]
    pictures = pool.map(lambda entry: cv2.imread(str(folder / entry["file"]), cv2.IMREAD_UNCHANGED), entries)
    return {entry["pattern"]: picture for entry, picture in zip(entries, pictures)}


def lit_area(white: np.ndarray) -> np.ndarray:
    """A mask of the panel, without its blurred edge."""
    small = cv2.resize(white, None, fx=1 / 8, fy=1 / 8, interpolation=cv2.INTER_AREA)
    hull = cv2.convexHull(cv2.findNonZero((small > np.percentile(small, 90) / 3).astype(np.uint8)))
    mask = cv2.erode(cv2.fillConvexPoly(np.zeros(small.shape, np.uint8), hull, 255), np.ones((7, 7), np.uint8))
    return cv2.resize(mask, white.shape[::-1], interpolation=cv2.INTER_NEAREST)


def lattice_period(white: np.ndarray) -> int:
    """Camera pixels per row of the panel, from the spectrum of a strip down the middle."""
    height, width = white.shape
    profile = white[height // 4 : 3 * height // 4, width // 2 : width // 2 + 16].mean(axis=1)
    spectrum = np.abs(np.fft.rfft(profile - profile.mean()))
    lowest = len(profile) // 20
    return round(len(profile) / (lowest + spectrum[lowest:].argmax()))


def flagged(pattern: str, frame: np.ndarray, period: int, white_level: float) -> np.ndarray:
    # Two passes, since the period is no whole number of pixels.
    even = cv2.blur(cv2.boxFilter(frame, cv2.CV_32F, (period, period)), (period, period))
    coarse = cv2.medianBlur(np.ascontiguousarray(even[::BACKGROUND_STEP, ::BACKGROUND_STEP]), 5)
    background = cv2.resize(coarse, frame.shape[::-1])
    threshold = THRESHOLDS.get(pattern, COLOR_THRESHOLD)
    allowed = threshold * white_level if pattern == "black" else threshold * background
    return cv2.compare(cv2.absdiff(even, background), allowed, cv2.CMP_GT)


def search(folder: Path) -> list[tuple[float, float]]:
    """The sides of each blob's smallest rectangle, in pixels."""
    with ThreadPoolExecutor(cv2.getNumberOfCPUs()) as pool:
        frames = read_frames(folder, pool)
        white = frames["white"]
        inside, period = lit_area(white), lattice_period(white)
        white_level = float(np.percentile(white[::BACKGROUND_STEP, ::BACKGROUND_STEP], 75))
        patterns = [pattern for pattern in frames if pattern not in ("align", "dark", "flat")]
        union = np.zeros_like(inside)
        for mask in pool.map(lambda pattern: flagged(pattern, frames[pattern], period, white_level), patterns):
            union |= mask
    contours, _ = cv2.findContours(union & inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    return [cv2.minAreaRect(contour)[1] for contour in contours if cv2.contourArea(contour) >= MIN_BLOB_PIXELS]


def compare(program: str, folder: Path) -> None:
    rounds = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        output = subprocess.run([program, "inspect", folder, "--json"], capture_output=True, check=False).stdout
        middle = time.perf_counter()
        blobs = search(folder)
        own, peer = middle - start, time.perf_counter() - middle
        rounds.append((own, peer, peer / own))
    print(f"panelproof lists {len(json.loads(output)['findings'])} findings, and the peer {len(blobs)} blobs")
    print("medians: panelproof %.2f s, peer %.2f s, ratio %.1f" % tuple(map(median, zip(*rounds))))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    compare(sys.argv[1], Path(sys.argv[2]))
