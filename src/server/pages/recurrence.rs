//! Places where findings recur, and whether that is the station or the process.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::numeric::quantile;
use crate::store::Sighting;

/// Findings within a square of this side, in millimetres, lie at one place.
const PLACE_MM: f64 = 2.0;
/// A place recurs on at least this many panels, and this fraction of those that its stations inspected.
const RECURS: (usize, f64) = (4, 0.05);
const MAX_RECURRENCES: usize = 3;
/// Panels were seated differently if a place moves this far in millimetres, which is well past a finding's own error,
const MIN_MOVE_MM: f64 = 0.3;
/// and this many times as far as it does where it stays.
const MOVES_FARTHER: f64 = 3.0;

/// A sighting with its two places, both in millimetres.
#[derive(Clone, Copy)]
struct Occurrence<'a> {
    sighting: &'a Sighting,
    on_panel: [f64; 2],
    in_camera: Option<[f64; 2]>,
}

#[derive(PartialEq)]
enum StaysWith {
    Camera,
    Panel,
    /// The panels lay alike, or their records do not tell how.
    Both,
}

/// One sentence a place.
pub(super) fn recurrences(sightings: &[Sighting]) -> Vec<String> {
    let marks = marks(sightings);
    let (mut sentences, mut explained) = (Vec::new(), Vec::new());
    for own in by_station(&marks) {
        for here in crowds(&own, |mark| mark.in_camera) {
            let sentence = in_the_camera(&here, sightings).filter(|_| stays_with(&here) == StaysWith::Camera);
            explained.extend(here.iter().filter(|_| sentence.is_some()).map(Occurrence::identity));
            sentences.extend(sentence);
        }
    }
    let explained: BTreeSet<_> = explained.into_iter().collect();
    let rest: Vec<Occurrence> =
        marks.into_iter().filter(|mark| !explained.contains(&mark.identity())).collect();
    let on_panels = crowds(&rest, |mark| Some(mark.on_panel));
    sentences.extend(on_panels.iter().filter_map(|here| on_the_panel(here, sightings)));
    sentences
}

pub(super) fn panels<'a>(sightings: impl IntoIterator<Item = &'a Sighting>) -> usize {
    sightings.into_iter().map(|sighting| sighting.inspection).collect::<BTreeSet<_>>().len()
}

impl Occurrence<'_> {
    fn identity(&self) -> (i64, [u64; 2]) {
        (self.sighting.inspection, self.on_panel.map(f64::to_bits))
    }
}

/// One scale serves for all of a station's pixels, since each panel's own would move them.
fn marks(sightings: &[Sighting]) -> Vec<Occurrence<'_>> {
    let mut scales = BTreeMap::new();
    let mut marks = Vec::new();
    for (sighting, on_panel) in sightings.iter().filter_map(|each| Some((each, each.place?))) {
        let in_camera = sighting.in_camera.map(|seen| {
            let scale = *scales.entry(&sighting.station).or_insert(seen.mm_per_pixel);
            [seen.point.x * scale, seen.point.y * scale]
        });
        marks.push(Occurrence { sighting, on_panel, in_camera });
    }
    marks
}

/// Only marks with a place in the camera, which means nothing to another station.
fn by_station<'a>(marks: &[Occurrence<'a>]) -> impl Iterator<Item = Vec<Occurrence<'a>>> {
    let mut stations: BTreeMap<_, Vec<Occurrence>> = BTreeMap::new();
    for mark in marks.iter().filter(|mark| mark.in_camera.is_some()) {
        stations.entry(&mark.sighting.station).or_default().push(*mark);
    }
    stations.into_values()
}

/// The marks of the few squares that the most panels have one in.
fn crowds<'a>(
    marks: &[Occurrence<'a>],
    place: fn(&Occurrence) -> Option<[f64; 2]>,
) -> Vec<Vec<Occurrence<'a>>> {
    // Squares overlap by half, so that no cluster is split between two.
    let mut squares: BTreeMap<[i64; 2], Vec<Occurrence>> = BTreeMap::new();
    for (mark, place) in marks.iter().filter_map(|mark| Some((mark, place(mark)?))) {
        let [column, row] = place.map(|mm| (2.0 * mm / PLACE_MM).floor() as i64);
        for square in [[column, row], [column + 1, row], [column, row + 1], [column + 1, row + 1]] {
            squares.entry(square).or_default().push(*mark);
        }
    }
    let mut crowded: Vec<_> = squares.into_iter().filter(|(_, here)| here.len() >= RECURS.0).collect();
    crowded.sort_by_cached_key(|(_, here)| Reverse(panels(here.iter().map(|mark| mark.sighting))));
    let mut distinct: Vec<([i64; 2], Vec<Occurrence>)> = Vec::new();
    for (square, here) in crowded {
        let is_new =
            distinct.iter().all(|(other, _)| (0..2).any(|axis| other[axis].abs_diff(square[axis]) > 1));
        if is_new && distinct.len() < MAX_RECURRENCES {
            distinct.push((square, here));
        }
    }
    distinct.into_iter().map(|(_, here)| here).collect()
}

fn stays_with(here: &[Occurrence]) -> StaysWith {
    let (mut on_panel, mut in_camera) = (Vec::new(), Vec::new());
    for own in by_station(here) {
        on_panel.extend(strays(own.iter().map(|mark| mark.on_panel).collect()));
        in_camera.extend(strays(own.iter().filter_map(|mark| mark.in_camera).collect()));
    }
    if in_camera.len() < RECURS.0 {
        return StaysWith::Both;
    }
    // Not the farthest, which a stray finding nearby would set.
    const MOST_OF_THEM: f64 = 0.75;
    let [on_panel, in_camera] = [on_panel, in_camera].map(|strays| quantile(strays, MOST_OF_THEM));
    let outruns = |moving: f64, staying: f64| moving >= MIN_MOVE_MM.max(MOVES_FARTHER * staying);
    if outruns(on_panel, in_camera) {
        StaysWith::Camera
    } else if outruns(in_camera, on_panel) {
        StaysWith::Panel
    } else {
        StaysWith::Both
    }
}

/// How far each place is from the middle of them all.
fn strays(places: Vec<[f64; 2]>) -> impl Iterator<Item = f64> {
    let middle = [0, 1].map(|axis| quantile(places.iter().map(|place| place[axis]), 0.5));
    places.into_iter().map(move |[x, y]| (x - middle[0]).hypot(y - middle[1]))
}

/// How many panels have a mark here and how many its stations inspected, if that is enough to recur.
fn prevalence(here: &[Occurrence], all: &[Sighting]) -> Option<(usize, usize)> {
    let stations = stations(here);
    let count = panels(here.iter().map(|mark| mark.sighting));
    let inspected = panels(all.iter().filter(|each| stations.contains(&each.station)));
    (count >= RECURS.0 && count as f64 >= RECURS.1 * inspected as f64).then_some((count, inspected))
}

fn stations<'a>(here: &[Occurrence<'a>]) -> BTreeSet<&'a Option<String>> {
    here.iter().map(|mark| &mark.sighting.station).collect()
}

fn in_the_camera(here: &[Occurrence], all: &[Sighting]) -> Option<String> {
    let ((count, inspected), first) = (prevalence(here, all)?, here.first()?.sighting);
    let station = first.station.as_ref().map_or("the station".to_owned(), |name| format!("station {name}"));
    let point = first.in_camera?.point;
    Some(format!(
        "{count} of {inspected} panels have a finding near camera pixel {:.0}, {:.0}. \
         It stays there however the panel is seated, so look at the camera and lights of {station}.",
        point.x, point.y
    ))
}

/// Where panels lie alike, what only one station sees is in that station's camera or fixture.
fn on_the_panel(here: &[Occurrence], all: &[Sighting]) -> Option<String> {
    let ((count, inspected), stations) = (prevalence(here, all)?, stations(here));
    let expected_elsewhere = count as f64 / inspected as f64 * (panels(all) - inspected) as f64;
    let cause = match stations.first() {
        _ if stays_with(here) == StaysWith::Panel => {
            "It stays there however the panel is seated, so look at the process.".to_owned()
        }
        _ if stations.len() > 1 => "Several stations see it, so look at the process.".to_owned(),
        Some(Some(station)) if expected_elsewhere >= RECURS.0 as f64 => {
            format!("Only station {station} sees it, so look at its camera and fixture.")
        }
        _ => "Shift a panel in the fixture: a mark that stays with the camera is the station's.".to_owned(),
    };
    let [x, y] = here.first()?.on_panel;
    Some(format!("{count} of {inspected} panels have a finding near x {x:.0}, y {y:.0} mm. {cause}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::panel::CameraPoint;
    use crate::store::InCamera;

    const MM_PER_PIXEL: f64 = 0.05;

    /// Twenty panels, in turn on stations A and B. `seat` and `x_mm` give each one's shift and its finding's place.
    fn told(seat: impl Fn(i64) -> Option<f64>, x_mm: impl Fn(i64) -> Option<f64>) -> Vec<String> {
        let sighting = |inspection: i64| {
            let [x, y] = x_mm(inspection).map_or([7.0 * inspection as f64, 5.0], |x| [x, 30.0]);
            let point = |seat: f64| CameraPoint { x: (x + seat) / MM_PER_PIXEL, y: y / MM_PER_PIXEL };
            Sighting {
                received_at: jiff::Timestamp::UNIX_EPOCH,
                inspection,
                station: Some(["A", "B"][inspection as usize % 2].to_owned()),
                place: Some([x, y]),
                in_camera: seat(inspection)
                    .map(|seat| InCamera { point: point(seat), mm_per_pixel: MM_PER_PIXEL }),
            }
        };
        recurrences(&(0..20).map(sighting).collect::<Vec<_>>())
    }

    fn on_every(step: i64, panel: i64) -> Option<f64> {
        (panel % step == 0).then_some(49.9 + panel as f64 / 100.0)
    }

    #[test]
    fn where_panels_lie_alike_or_nobody_knows_the_stations_tell_the_cause() {
        for seat in [None, Some(10.0)] {
            assert_eq!(told(|_| seat, |_| None), Vec::<String>::new());
            let by_station = "10 of 10 panels have a finding near x 50, y 30 mm. \
                              Only station A sees it, so look at its camera and fixture.";
            assert_eq!(told(|_| seat, |panel| on_every(2, panel)), [by_station]);
            let by_both = "7 of 20 panels have a finding near x 50, y 30 mm. \
                           Several stations see it, so look at the process.";
            assert_eq!(told(|_| seat, |panel| on_every(3, panel)), [by_both]);
        }
    }

    /// Within one square, scattered over many, and in two nests.
    const SEATINGS: [fn(i64) -> f64; 3] =
        [|panel| panel as f64 * 0.08, |panel| panel as f64 * 0.9, |panel| (panel % 4) as f64 * 4.0];

    #[test]
    fn a_mark_that_stays_with_the_camera_is_the_stations() {
        for seat in SEATINGS {
            let sentences = told(|panel| Some(seat(panel)), |panel| Some(on_every(2, panel)? - seat(panel)));
            let expected = "10 of 10 panels have a finding near camera pixel 998, 600. It stays there \
                            however the panel is seated, so look at the camera and lights of station A.";
            assert_eq!(sentences, [expected]);
        }
    }

    #[test]
    fn a_mark_that_stays_with_the_panel_points_at_the_process_though_one_station_sees_it() {
        for seat in SEATINGS {
            let expected = "10 of 10 panels have a finding near x 50, y 30 mm. \
                            It stays there however the panel is seated, so look at the process.";
            assert_eq!(told(|panel| Some(seat(panel)), |panel| on_every(2, panel)), [expected]);
        }
    }
}
