//! Many processes on one store, with real PostgreSQL and NATS and an emulated S3. `.ci/with-servers` runs these.

mod cluster;
mod moving;
mod posts;
mod rejudging;
mod relay;
mod servers;
