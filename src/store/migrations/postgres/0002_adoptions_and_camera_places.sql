-- Where the camera saw a finding, in its pixels, and their size. NULL where the record does not tell.
ALTER TABLE findings ADD COLUMN camera_x DOUBLE PRECISION;
ALTER TABLE findings ADD COLUMN camera_y DOUBLE PRECISION;
ALTER TABLE findings ADD COLUMN mm_per_pixel DOUBLE PRECISION;

-- Standards that an admin adopted, each written once. A panel's highest number is in force.
CREATE TABLE adoptions (
    panel    TEXT COLLATE "C" NOT NULL,
    number   BIGINT NOT NULL,
    adoption TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (panel, number)
);
