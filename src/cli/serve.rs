//! `reedbed serve`.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use graph_compiler::{Registry, Threads};

use super::interrupt::watch_for_interrupt;
use super::{report, settings};
use crate::failure::Result;
use crate::files::open_patch;
use crate::instrument::Instrument;
use crate::instrument::document::Document;
use crate::server::Server;

const POLL_INTERVAL: Duration = Duration::from_millis(5);

#[derive(clap::Args)]
pub struct Arguments {
    /// A .ron patch, or the name of a built-in patch such as chordspace
    patch: PathBuf,
    #[command(flatten)]
    settings: settings::Arguments,
    /// The port to listen on; 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = 7474)]
    port: u16,
    /// The address to listen on. Any but a loopback one lets in whoever has the printed link; 0.0.0.0 is all of them
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into(), value_parser = parse_address)]
    bind: IpAddr,
}

fn parse_address(text: &str) -> std::result::Result<IpAddr, String> {
    let text = if text == "localhost" { "127.0.0.1" } else { text };
    text.trim_matches(['[', ']'])
        .parse()
        .map_err(|_| format!("`{text}` is not an IP address such as 127.0.0.1 or 0.0.0.0"))
}

pub fn run(registry: Registry, arguments: &Arguments, threads: Threads) -> Result<()> {
    let mut patch = open_patch(&registry, &arguments.patch)?;
    arguments.settings.apply(&registry, &mut patch)?;
    let mut instrument = Instrument::new(Document::new(registry.into(), patch), Arc::new(|| {}));
    instrument.threads = threads;
    report::diagnostics(instrument.compile()?.warnings());
    let is_interrupted = watch_for_interrupt();
    let mut server = Server::start(instrument, (arguments.bind, arguments.port).into())?;
    report::result(&(server.links().join("\n") + "\n"))?;
    report::note("open that in a browser; Ctrl-C stops");
    let mut faults_reported = HashSet::new();
    while !is_interrupted() {
        server.poll();
        report::faulty_nodes(&server.instrument, &mut faults_reported);
        std::thread::sleep(POLL_INTERVAL);
    }
    Ok(())
}
