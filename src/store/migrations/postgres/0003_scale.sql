-- Whole days in UTC whose sums in the next two tables are up to date. A change to a day removes it from here.
CREATE TABLE summed_days (midnight BIGINT PRIMARY KEY);

-- Columns are named as in `inspections`, so that one query reads either. `received_at` is the day's midnight.
CREATE TABLE daily_inspections (
    received_at   BIGINT NOT NULL,
    panel         TEXT COLLATE "C",
    station       TEXT COLLATE "C",
    status        TEXT COLLATE "C" NOT NULL,
    verdict       TEXT COLLATE "C",
    disposition   TEXT COLLATE "C",
    simulated     BIGINT NOT NULL,
    first_verdict BIGINT NOT NULL,
    deciding_row  TEXT COLLATE "C",
    error_code    TEXT COLLATE "C",
    count         BIGINT NOT NULL
);
CREATE INDEX daily_inspections_by_time ON daily_inspections (received_at);

CREATE TABLE daily_findings (
    received_at BIGINT NOT NULL,
    panel       TEXT COLLATE "C",
    station     TEXT COLLATE "C",
    kind        TEXT COLLATE "C" NOT NULL,
    count       BIGINT NOT NULL
);
CREATE INDEX daily_findings_by_time ON daily_findings (received_at);

-- A re-judgement that workers help with. Its rows go when it ends.
CREATE TABLE batch_runs (
    run   TEXT COLLATE "C" PRIMARY KEY,
    terms TEXT COLLATE "C" NOT NULL
);

-- The first answer to a task stands, however often it was delivered.
CREATE TABLE batch_answers (
    run    TEXT COLLATE "C" NOT NULL REFERENCES batch_runs (run) ON DELETE CASCADE,
    task   TEXT COLLATE "C" NOT NULL,
    answer TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (run, task)
);
