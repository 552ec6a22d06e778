//! A store's jobs in NATS JetStream, which leases them to workers and delivers them again when a lease runs out.

use std::time::Duration;

use async_nats::jetstream::consumer::{PullConsumer, pull};
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::PublishMessage;
use async_nats::jetstream::{self, stream};
use async_nats::{Client, ConnectErrorKind, ConnectOptions, ServerAddr};
use futures_util::{Stream, StreamExt};

use super::Outcome;
use crate::error::{Error, ErrorCode, Result};
use crate::store::{NotUp, Store};

/// Far more jobs than any number of workers has in hand, and those that wait for a retry count too.
const MAX_LEASED: i64 = 100_000;
/// The client gives a server up after three pings, which by its default takes three minutes.
const PING_INTERVAL: Duration = Duration::from_secs(10);

/// Workers empty the first before they take from the second.
#[derive(Clone, Copy)]
pub(crate) enum Lane {
    Live,
    Rejudge,
}

/// Clones share one connection, which mends itself.
#[derive(Clone)]
pub(crate) struct Broker {
    client: Client,
    jetstream: jetstream::Context,
    store: Store,
    /// The stream's name, and the first word of every subject. Each store has its own.
    name: String,
}

impl Lane {
    fn name(self) -> &'static str {
        match self {
            Self::Live => "live",
            Self::Rejudge => "rejudge",
        }
    }
}

impl Broker {
    /// `urls` has commas between the servers of a cluster. Messages leave it out, as it may hold a password.
    pub async fn connect(urls: &str, store: &Store) -> Result<Self> {
        let servers: Vec<ServerAddr> =
            urls.split(',').map(|url| url.trim().parse()).collect::<std::io::Result<_>>().map_err(failed)?;
        let connected = credentials(&servers[0]).ping_interval(PING_INTERVAL).connect(servers).await;
        let client = connected.map_err(|cause| match cause.kind() {
            ConnectErrorKind::Dns | ConnectErrorKind::Io | ConnectErrorKind::TimedOut => {
                failed(cause).caused_by(NotUp)
            }
            _ => failed(cause),
        })?;
        let (jetstream, name) = (jetstream::new(client.clone()), format!("panelproof-{}", store.id().await?));
        let broker = Self { client, jetstream, store: store.clone(), name };
        // A cluster takes connections before it has a leader for JetStream.
        broker.stream().await.map_err(|error| error.caused_by(NotUp))?;
        Ok(broker)
    }

    /// It is made anew if the broker has lost it. One that is there keeps its settings, such as its replicas.
    async fn stream(&self) -> Result<stream::Stream> {
        let config = stream::Config {
            name: self.name.clone(),
            subjects: vec![format!("{}.jobs.>", self.name)],
            retention: stream::RetentionPolicy::WorkQueue,
            ..stream::Config::default()
        };
        self.jetstream.get_or_create_stream(config).await.map_err(failed)
    }

    /// Adds nothing while a job with this key waits or is being done. `key` has no dots or spaces.
    pub async fn offer(&self, lane: Lane, key: &str, job: Vec<u8>) -> Result<()> {
        let subject = format!("{}.jobs.{}.{key}", self.name, lane.name());
        let message = PublishMessage::build().payload(job.into()).expected_last_subject_sequence(0);
        let sent = async { self.jetstream.send_publish(subject, message).await?.await };
        match sent.await {
            Err(cause) if cause.kind() == PublishErrorKind::StreamNotFound => {
                self.stream().await.and(Err(failed(cause)))
            }
            Err(cause) if cause.kind() == PublishErrorKind::MaxPayloadExceeded => {
                let message = format!("the set's list of files is too long for the broker: {cause}");
                Err(Error::new(ErrorCode::TooLarge, message, "Keep only one panel's frames in a set."))
            }
            Err(cause) if cause.kind() != PublishErrorKind::WrongLastSequence => Err(failed(cause)),
            _ => Ok(()),
        }
    }

    pub(super) async fn consumer(&self, lane: Lane, lease: Duration) -> Result<PullConsumer> {
        let config = pull::Config {
            durable_name: Some(lane.name().to_owned()),
            filter_subject: format!("{}.jobs.{}.>", self.name, lane.name()),
            ack_wait: lease,
            max_ack_pending: MAX_LEASED,
            ..pull::Config::default()
        };
        self.stream().await?.create_consumer(config).await.map_err(failed)
    }

    /// Tells the other processes whenever this one changes the store. If a message is lost, they see it by polling.
    pub(super) async fn tell_changes(&self) {
        let mut changes = self.store.changes();
        while changes.changed().await.is_ok() {
            let _ = self.client.publish(format!("{}.changed", self.name), Vec::new().into()).await;
        }
    }

    /// Wakes those who wait on the store whenever a worker has changed it.
    pub async fn follow_changes(&self) -> Result<impl Future<Output = ()> + use<>> {
        let notices = self.client.subscribe(format!("{}.changed", self.name)).await.map_err(failed)?;
        let store = self.store.clone();
        Ok(notices.for_each(move |_| {
            store.note_change();
            std::future::ready(())
        }))
    }

    pub(super) fn tell_outcome(&self, outcome: &Outcome) {
        let (client, subject) = (self.client.clone(), format!("{}.outcome", self.name));
        let json = serde_json::to_vec(outcome).unwrap_or_default();
        tokio::spawn(async move { client.publish(subject, json.into()).await });
    }

    /// Each outcome reaches one of those who listen, so that their counts add up.
    pub async fn outcomes(&self) -> Result<impl Stream<Item = Outcome> + use<>> {
        let subscribed = self.client.queue_subscribe(format!("{}.outcome", self.name), "counters".to_owned());
        let messages = subscribed.await.map_err(failed)?;
        Ok(messages.filter_map(|message| std::future::ready(serde_json::from_slice(&message.payload).ok())))
    }
}

/// The client does not read them from the address by itself.
fn credentials(server: &ServerAddr) -> ConnectOptions {
    let decoded = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
    match (server.username().map(decoded), server.password().map(decoded)) {
        (Some(user), Some(password)) => ConnectOptions::with_user_and_password(user, password),
        (Some(token), None) => ConnectOptions::with_token(token),
        _ => ConnectOptions::new(),
    }
}

pub(super) fn failed(cause: impl std::fmt::Display) -> Error {
    let hint = "Check that nats-server runs with --jetstream, and write its address as nats://USER:PASSWORD@HOST:PORT.";
    Error::new(ErrorCode::Io, format!("cannot use the broker: {cause}"), hint)
}
