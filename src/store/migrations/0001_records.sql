-- Times are milliseconds since 1970 in UTC, and flags are 0 or 1. A released migration is never edited.

CREATE TABLE properties (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- One narrow row a posted set, so that lists and statistics never read a result.
CREATE TABLE inspections (
    seq               INTEGER PRIMARY KEY,
    id                TEXT NOT NULL UNIQUE,
    received_at       BIGINT NOT NULL,
    posted_by         TEXT NOT NULL, -- empty on an open service
    idempotency_key   TEXT,
    digest            TEXT NOT NULL,
    status            TEXT NOT NULL, -- queued, done or refused
    unfinished        BIGINT NOT NULL DEFAULT 1, -- until its verdict and its pictures are stored
    attempts          BIGINT NOT NULL DEFAULT 0,
    panel             TEXT,
    serial            TEXT,
    lot               TEXT,
    station           TEXT,
    simulated         BIGINT NOT NULL DEFAULT 0,
    verdict           TEXT,
    reason            TEXT,
    deciding_row      TEXT,
    finding_count     BIGINT NOT NULL DEFAULT 0,
    first_verdict     BIGINT NOT NULL DEFAULT 0,
    standard_version  TEXT,
    error_code        TEXT,
    error             TEXT,
    disposition       TEXT, -- follows the amendments
    version           BIGINT NOT NULL DEFAULT 0, -- how many amendments it has
    frames_dropped_at BIGINT
);
CREATE UNIQUE INDEX inspections_by_key ON inspections (posted_by, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX inspections_by_time ON inspections (received_at);
CREATE INDEX inspections_by_serial ON inspections (serial, received_at);
CREATE INDEX inspections_by_lot ON inspections (lot, received_at);
CREATE INDEX inspections_by_station ON inspections (station, received_at);
CREATE INDEX inspections_by_station_and_panel ON inspections (station, panel, received_at);
CREATE INDEX inspections_by_panel ON inspections (panel, received_at);
CREATE INDEX inspections_by_status ON inspections (status, received_at);
CREATE INDEX inspections_by_verdict ON inspections (verdict, received_at);
CREATE INDEX inspections_by_disposition ON inspections (disposition, received_at);
CREATE INDEX inspections_unfinished ON inspections (seq) WHERE unfinished = 1;
CREATE INDEX inspections_with_frames ON inspections (disposition, received_at) WHERE frames_dropped_at IS NULL;

-- Written once.
CREATE TABLE results (
    inspection BIGINT PRIMARY KEY REFERENCES inspections (seq),
    record     TEXT NOT NULL
);

CREATE TABLE findings (
    inspection BIGINT NOT NULL REFERENCES inspections (seq),
    number     BIGINT NOT NULL,
    kind       TEXT NOT NULL,
    x_mm       DOUBLE PRECISION NOT NULL,
    y_mm       DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (inspection, number)
) WITHOUT ROWID;

-- Lists a kind's inspections in the order of time.
CREATE TABLE kinds (
    kind        TEXT NOT NULL,
    received_at BIGINT NOT NULL,
    inspection  BIGINT NOT NULL REFERENCES inspections (seq),
    PRIMARY KEY (kind, received_at, inspection)
) WITHOUT ROWID;

-- Reviews and re-judgements, each written once.
CREATE TABLE amendments (
    inspection BIGINT NOT NULL REFERENCES inspections (seq),
    version    BIGINT NOT NULL,
    amendment  TEXT NOT NULL,
    PRIMARY KEY (inspection, version)
);

CREATE TABLE standards (
    version       TEXT PRIMARY KEY,
    panel         TEXT NOT NULL,
    first_used_at BIGINT NOT NULL,
    standard      TEXT NOT NULL
);

CREATE TABLE files (
    inspection BIGINT NOT NULL REFERENCES inspections (seq),
    name       TEXT NOT NULL,
    purpose    TEXT NOT NULL, -- frame, manifest or picture
    hash       TEXT NOT NULL,
    bytes      BIGINT NOT NULL,
    PRIMARY KEY (inspection, name)
) WITHOUT ROWID;
CREATE INDEX files_by_hash ON files (hash);

-- Contents that may be on disk with no row in `files`.
CREATE TABLE loose_files (hash TEXT PRIMARY KEY);

CREATE TABLE uncompressed_files (
    hash      TEXT PRIMARY KEY,
    stored_at BIGINT NOT NULL
);

-- Written in the transaction of what they tell, so that none is lost and none is false.
CREATE TABLE events (
    seq   INTEGER PRIMARY KEY,
    topic TEXT NOT NULL,
    body  TEXT NOT NULL
);

CREATE TABLE accounts (
    name        TEXT PRIMARY KEY,
    kind        TEXT NOT NULL, -- user or token
    role        TEXT NOT NULL,
    secret_hash TEXT UNIQUE, -- NULL once it is removed; the row stays, so that the service stays closed
    created_at  BIGINT NOT NULL
);

CREATE TABLE sessions (
    secret_hash TEXT PRIMARY KEY,
    account     TEXT NOT NULL REFERENCES accounts (name),
    expires_at  BIGINT NOT NULL
);
