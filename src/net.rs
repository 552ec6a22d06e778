//! What all network connections share: the cryptography behind TLS, and one way to call an HTTP server.

use std::sync::Arc;
use std::time::Duration;

use rustls::crypto::CryptoProvider;
use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig};

#[expect(deprecated, reason = "ring has no post-quantum key exchange, but builds with only a C compiler")]
pub(crate) fn cryptography() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// A client that calls the given address and no other. It uses no proxy and follows no redirect.
///
/// Every status is an answer and no error. `timeout` is for a whole call.
pub(crate) fn http_client(roots: RootCerts, connect_timeout: Duration, timeout: Duration) -> Agent {
    let tls =
        TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(cryptography())).root_certs(roots);
    Agent::config_builder()
        .tls_config(tls.build())
        .http_status_as_error(false)
        .proxy(None)
        .max_redirects(0)
        // A kept connection that the server has closed would look like an outage.
        .max_idle_connections(0)
        .timeout_connect(Some(connect_timeout))
        .timeout_global(Some(timeout))
        .build()
        .new_agent()
}
