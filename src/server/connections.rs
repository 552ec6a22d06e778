//! The socket: HTTP/1.1 with or without TLS, for a bounded number of clients.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::ConnectInfo;
use axum::{Extension, Router};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use super::{Settings, Tls};
use crate::error::{Error, ErrorCode, Result};
use crate::net::cryptography;

/// With their files, these stay under the usual limit of 1,024 descriptors. Further clients wait.
const MAX_CONNECTIONS: usize = 400;
/// For a TLS handshake, and for a request's headers.
const GREETING_TIMEOUT: Duration = Duration::from_secs(30);
/// How long requests in flight may take after the signal to stop.
const GRACE: Duration = Duration::from_secs(60);
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(100);

pub(super) struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
}

impl Listener {
    pub async fn bind(settings: &Settings) -> Result<Self> {
        let tls = settings.tls.as_ref().map(acceptor).transpose()?;
        let cannot_listen = |cause| {
            let message = format!("cannot listen on {}: {cause}", settings.listen);
            Error::new(ErrorCode::Io, message, "Choose another address or port with --listen.")
        };
        let socket = TcpListener::bind(settings.listen).await.map_err(cannot_listen)?;
        Ok(Self { address: socket.local_addr().map_err(cannot_listen)?, socket, tls })
    }

    pub fn url(&self) -> String {
        format!("{}://{}", if self.tls.is_some() { "https" } else { "http" }, self.address)
    }

    /// Returns when `stopping` is cancelled and the requests in flight are answered.
    pub async fn serve(self, router: Router, stopping: &CancellationToken) {
        let (shutdown, room) = (GracefulShutdown::new(), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
        let accept = async || (room.clone().acquire_owned().await, self.socket.accept().await);
        while let Some((place, accepted)) = stopping.run_until_cancelled(accept()).await {
            match accepted {
                Ok((stream, peer)) => {
                    let router = router.clone().layer(Extension(ConnectInfo(peer)));
                    let connection = handshake(stream, self.tls.clone(), router, shutdown.watcher());
                    tokio::spawn(async move { (connection.await, drop(place)) });
                }
                Err(cause) => {
                    tracing::warn!(%cause, "cannot accept a connection");
                    sleep(PAUSE_AFTER_FAILURE).await;
                }
            }
        }
        drop(self.socket);
        if timeout(GRACE, shutdown.shutdown()).await.is_err() {
            tracing::warn!("some requests were cut off");
        }
    }
}

async fn handshake(stream: TcpStream, tls: Option<TlsAcceptor>, router: Router, watcher: Watcher) {
    // Without it, small answers only come later.
    let _ = stream.set_nodelay(true);
    let Some(tls) = tls else { return serve_connection(stream, router, watcher).await };
    if let Ok(Ok(stream)) = timeout(GREETING_TIMEOUT, tls.accept(stream)).await {
        serve_connection(stream, router, watcher).await;
    }
}

async fn serve_connection(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    router: Router,
    watcher: Watcher,
) {
    let connection = hyper::server::conn::http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(GREETING_TIMEOUT)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(router));
    // A client that hangs up or idles out is no news.
    let _ = watcher.watch(connection).await;
}

fn acceptor(tls: &Tls) -> Result<TlsAcceptor> {
    let certificates = CertificateDer::pem_file_iter(&tls.certificates)
        .and_then(Iterator::collect)
        .map_err(|cause| unusable(&tls.certificates, cause))?;
    let key = PrivateKeyDer::from_pem_file(&tls.key).map_err(|cause| unusable(&tls.key, cause))?;
    let config = rustls::ServerConfig::builder_with_provider(cryptography().into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(certificates, key))
        .map_err(|cause| unusable(&tls.certificates, cause))?;
    Ok(TlsAcceptor::from(Arc::new(config)))
}

fn unusable(path: &Path, cause: impl std::fmt::Display) -> Error {
    let hint = "Give the certificate chain and its unencrypted private key as PEM files.";
    Error::new(ErrorCode::InvalidArguments, format!("cannot use {} for TLS: {cause}", path.display()), hint)
}
