-- What lists, the gallery and control charts show of a record. The service fills these in for older records.
ALTER TABLE inspections ADD COLUMN headline TEXT; -- follows the amendments
ALTER TABLE inspections ADD COLUMN lead_finding BIGINT;
ALTER TABLE inspections ADD COLUMN contrast DOUBLE PRECISION;
ALTER TABLE inspections ADD COLUMN brightness DOUBLE PRECISION;
ALTER TABLE findings ADD COLUMN size_mm DOUBLE PRECISION;
CREATE INDEX inspections_without_headline ON inspections (seq) WHERE headline IS NULL AND verdict IS NOT NULL;
CREATE INDEX inspections_by_row ON inspections (deciding_row, received_at) WHERE deciding_row IS NOT NULL;
CREATE INDEX findings_by_size ON findings (kind, size_mm);

-- A search for part of a serial reads this index alone.
DROP INDEX inspections_by_time;
CREATE INDEX inspections_by_time ON inspections (received_at, seq, serial);

-- A day's sums are now cut at the plant's midnight and shift starts, and `received_at` is the start of a piece.
DELETE FROM summed_days;
ALTER TABLE summed_days ADD COLUMN calendar TEXT;
ALTER TABLE daily_inspections ADD COLUMN finding_count BIGINT;
ALTER TABLE daily_inspections ADD COLUMN contrast DOUBLE PRECISION;
ALTER TABLE daily_inspections ADD COLUMN contrast_count BIGINT;
ALTER TABLE daily_inspections ADD COLUMN brightness DOUBLE PRECISION;
ALTER TABLE daily_inspections ADD COLUMN brightness_count BIGINT;
