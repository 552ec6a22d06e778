-- Every change to accounts, standards and verdicts, each written once. `hash` covers the row and the hash before it.
CREATE TABLE audit (
    seq   BIGINT PRIMARY KEY,
    topic TEXT NOT NULL,
    actor TEXT NOT NULL, -- empty when nobody is named
    entry TEXT NOT NULL,
    hash  TEXT NOT NULL
);
CREATE INDEX audit_by_topic ON audit (topic, seq);
CREATE INDEX audit_by_actor ON audit (actor, seq);

-- The name in records, where an earlier account of the same name has signed some.
ALTER TABLE accounts ADD COLUMN signs_as TEXT;
-- The only station that a token may post for.
ALTER TABLE accounts ADD COLUMN station TEXT;
