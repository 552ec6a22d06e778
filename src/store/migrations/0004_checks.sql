-- Stations' daily checks, each written once. `made_at` is the station's time, or that of the post if it is earlier.
CREATE TABLE checks (
    id      TEXT PRIMARY KEY,
    station TEXT NOT NULL,
    made_at BIGINT NOT NULL,
    result  TEXT NOT NULL
);
CREATE INDEX checks_by_station ON checks (station, made_at, id);
