-- Stations' daily checks, each written once. `made_at` is the station's time, or that of the post if it is earlier.
CREATE TABLE checks (
    id      TEXT COLLATE "C" PRIMARY KEY,
    station TEXT COLLATE "C" NOT NULL,
    made_at BIGINT NOT NULL,
    result  TEXT COLLATE "C" NOT NULL
);
CREATE INDEX checks_by_station ON checks (station, made_at, id);
