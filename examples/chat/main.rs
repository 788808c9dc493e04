//! A TCP chat server on tokio, with rooms.
//!
//! Start it with `cargo run --release --example chat [ADDRESS]`, and talk to it with
//! `nc 127.0.0.1 7878`. It has no encryption or login, so it listens on loopback unless it is given
//! another address. Ctrl-C or SIGTERM says goodbye to every client and waits for them to be closed.

mod protocol;
mod server;
#[cfg(test)]
mod tests;

use std::io;
use std::process::ExitCode;
use std::time::Duration;

use tokio::net::TcpListener;

const DEFAULT_ADDRESS: &str = "127.0.0.1:7878";
/// Open files that are not clients: the listener, the runtime's own, and one to refuse a client on.
const SPARE_FILES: u64 = 32;

/// What one client can cost the server.
#[derive(Clone, Copy)]
struct Limits {
    clients: u32,
    line_bytes: usize,
    /// The pause after each line that is read, so that one client cannot flood a room.
    line_gap: Duration,
    /// A client that falls this many lines behind is dropped.
    backlog: usize,
    /// A client that sends nothing for this long is dropped.
    idle: Duration,
    /// A client that takes this long over one write is dropped.
    write: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            clients: 10_000,
            line_bytes: 1024,
            line_gap: Duration::from_millis(50),
            backlog: 1024,
            idle: Duration::from_secs(600),
            write: Duration::from_secs(10),
        }
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let address = std::env::args().nth(1).unwrap_or_else(|| DEFAULT_ADDRESS.into());
    match run(&address).await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("cannot serve on {address}: {error}\nusage: chat [HOST:PORT]");
            ExitCode::FAILURE
        }
    }
}

async fn run(address: &str) -> io::Result<()> {
    let mut limits = Limits::default();
    let files = rlimit::increase_nofile_limit(u64::from(limits.clients) + SPARE_FILES)?;
    limits.clients = files.saturating_sub(SPARE_FILES).min(limits.clients.into()) as u32;

    let stop = stop_signal()?;
    let listener = TcpListener::bind(address).await?;
    println!("listening on {}, for up to {} clients", listener.local_addr()?, limits.clients);
    server::serve(listener, limits, stop).await;
    println!("every connection is closed");
    Ok(())
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { _ = interrupt.recv().await })
}
