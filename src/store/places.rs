//! Where on the panels the findings of many inspections lie.

use jiff::Timestamp;
use sqlx::Row as _;

use super::columns::time;
use super::database::Row;
use super::sql::Sql;
use super::{Filter, Store};
use crate::error::Result;
use crate::panel::CameraPoint;

/// Bounds the work when the panels are shattered.
const MAX_ROWS: usize = 30_000;

/// A finding, or an inspection that has none.
#[derive(Debug)]
pub(crate) struct Sighting {
    pub inspection: i64,
    pub received_at: Timestamp,
    pub station: Option<String>,
    /// In millimetres.
    pub place: Option<[f64; 2]>,
    pub in_camera: Option<InCamera>,
}

/// Where the station's camera saw a finding.
#[derive(Debug, Clone, Copy)]
pub(crate) struct InCamera {
    pub point: CameraPoint,
    pub mm_per_pixel: f64,
}

impl Store {
    /// Of the `most` newest inspections that are a panel's first, so that one panel never counts twice.
    pub async fn sightings(&self, filter: &Filter, most: usize) -> Result<Vec<Sighting>> {
        let mut sql = Sql::new(
            "SELECT n.seq, n.received_at, n.station, f.x_mm, f.y_mm, f.camera_x, f.camera_y, f.mm_per_pixel",
        );
        sql.push(" FROM (SELECT i.seq, i.received_at, i.station");
        let time = filter.usual_scan().time_column();
        filter.push_source(&mut sql, filter.usual_scan(), "");
        sql.push(format_args!(
            " AND i.first_verdict = 1 AND i.error_code IS NULL ORDER BY {time} DESC LIMIT {most}) n"
        ));
        sql.push(format_args!(" LEFT JOIN findings f ON f.inspection = n.seq LIMIT {MAX_ROWS}"));
        let rows = sql.build().fetch_all(&self.database.readers).await?;
        rows.iter().map(Sighting::from_row).collect()
    }
}

impl Sighting {
    fn from_row(row: &Row) -> Result<Self> {
        let number = |column: &str| row.try_get::<Option<f64>, _>(column);
        let point = number("camera_x")?.zip(number("camera_y")?).map(|(x, y)| CameraPoint { x, y });
        Ok(Self {
            inspection: row.try_get("seq")?,
            received_at: time(row.try_get("received_at")?)?,
            station: row.try_get("station")?,
            place: number("x_mm")?.zip(number("y_mm")?).map(Into::into),
            in_camera: point
                .zip(number("mm_per_pixel")?)
                .map(|(point, mm_per_pixel)| InCamera { point, mm_per_pixel }),
        })
    }
}
