//! Many processes on one store, with real PostgreSQL and NATS and an emulated S3. `.ci/scale` runs these.

mod cluster;
mod moving;
mod posts;
mod rejudging;
