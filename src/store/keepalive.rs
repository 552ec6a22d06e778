//! TCP keepalive on both ends of a connection to PostgreSQL, so that each notices within a minute that the other is gone.

use sqlx::{AnyConnection, Executor};

/// A client that has vanished would otherwise keep its locks for hours.
const SERVER_PROBES: &str =
    "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3";

/// `port` is the server's.
pub(super) async fn keep_alive(connection: &mut AnyConnection, port: u16) -> sqlx::Result<()> {
    probe_connections_to(port);
    connection.execute(SERVER_PROBES).await.map(drop)
}

/// The driver has no setting for this and does not lend its socket, which is therefore found among the open files.
#[cfg(unix)]
fn probe_connections_to(port: u16) {
    use std::os::fd::{BorrowedFd, RawFd};
    use std::time::Duration;

    const IDLE: Duration = Duration::from_secs(20);
    const INTERVAL: Duration = Duration::from_secs(10);
    const PROBES: u32 = 3;

    let open_files = std::fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    for number in open_files.filter_map(|file| file.file_name().to_str()?.parse::<RawFd>().ok()) {
        // SAFETY: the descriptor is neither read, written nor closed. If another thread has closed it, the calls
        // below fail, or at worst turn keepalive on for the socket that took its number.
        #[expect(unsafe_code, reason = "there is no other way to the driver's socket")]
        let descriptor = unsafe { BorrowedFd::borrow_raw(number) };
        let socket = socket2::SockRef::from(&descriptor);
        if socket.peer_addr().ok().and_then(|peer| peer.as_socket()).is_some_and(|peer| peer.port() == port) {
            let probes =
                socket2::TcpKeepalive::new().with_time(IDLE).with_interval(INTERVAL).with_retries(PROBES);
            // A connection without probes still works.
            let _ = socket.set_tcp_keepalive(&probes);
            // No probe is sent while a query itself waits to be acknowledged.
            #[cfg(target_os = "linux")]
            let _ = socket.set_tcp_user_timeout(Some(IDLE + INTERVAL * PROBES));
        }
    }
}

/// Windows does not list a process's sockets, so there only the server probes.
#[cfg(not(unix))]
fn probe_connections_to(_port: u16) {}
