//! Stands between the program and a test's server, to be late or to answer as a stricter server would.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};

/// One on loopback at which nothing listens.
pub fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

/// Passes connections at `address` on to `server` until the tests end. `edit` sees each piece of the answers.
pub fn relay(address: &str, server: &str, edit: fn(&mut [u8])) {
    let (listener, server) = (TcpListener::bind(address).unwrap(), server.to_owned());
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let upstream = TcpStream::connect(&server).unwrap();
            let (from, to) = (client.try_clone().unwrap(), upstream.try_clone().unwrap());
            std::thread::spawn(move || pass_on(from, to, |_| {}));
            std::thread::spawn(move || pass_on(upstream, client, edit));
        }
    });
}

fn pass_on(mut from: TcpStream, mut to: TcpStream, edit: fn(&mut [u8])) -> io::Result<()> {
    let mut buffer = vec![0; 1 << 16];
    to.set_nodelay(true)?;
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        edit(&mut buffer[..length]);
        to.write_all(&buffer[..length])?;
    }
    to.shutdown(Shutdown::Write)
}
