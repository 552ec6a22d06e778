#!/usr/bin/env bash
# The simulated gauge study of docs/study.md: 10 panels, each seated 3 times on each of 2 stations.
# Usage: study.sh PROGRAM FOLDER. Frames are removed once they are inspected, and a stopped run goes on.
set -euo pipefail
program=$1
folder=$2

# The round marks' sizes rise from panel to panel, so that the parts span the standard's bands.
sizes=(0.22 0.26 0.30 0.34 0.38 0.42 0.46 0.50 0.54 0.58)
declare -A stations=(
  [A]="--camera mono --camera-seed 101 --patterns unlit,sidelit"
  [B]="--camera shop-floor --camera-seed 102 --patterns unlit,sidelit,dark,flat"
)

capture() {
  local panel=$1 station=$2 seating=$3 result=$4
  local size=${sizes[panel - 1]} frames=$folder/frames
  rm -rf "$frames"
  # shellcheck disable=SC2086 # A station's options are several words.
  "$program" simulate --panel TCG075VGLBA-G00 --out "$frames" --seed "$panel" \
    --defects "dark_spot:1:$size,circular_particle:1:$size,linear_particle:1" \
    --station "$station" --reseat "$seating" ${stations[$station]} >/dev/null
  cp "$frames/planted.json" "$folder/planted/$panel.json"
  # The exit code tells the verdict. A refusal is kept too, and the study names it.
  "$program" inspect "$frames" --json >"$folder/draft" || true
  mv "$folder/draft" "$result"
  rm -r "$frames"
}

mkdir -p "$folder/results" "$folder/planted"
for panel in {1..10}; do
  for station in A B; do
    for seating in 1 2 3; do
      result=$folder/results/$panel-$station-$seating.json
      [[ -e $result ]] || capture "$panel" "$station" "$seating" "$result"
    done
  done
done

# The verdicts that the planted defects deserve stand in for an inspector's.
echo "serial,verdict" >"$folder/verdicts.csv"
for panel in {1..10}; do
  verdict=pass
  "$program" judge "$folder/planted/$panel.json" >/dev/null || verdict=fail
  echo "SIM-$panel,$verdict" >>"$folder/verdicts.csv"
done

"$program" study "$folder/results" --verdicts "$folder/verdicts.csv" \
  --tolerance-w-mm 0.1 --tolerance-l-mm 4 --out "$folder/report"
