//! Which requests the server accepts.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, header};

use crate::failure::Result;

pub struct AccessControl {
    /// Absent on loopback, which only this computer can reach.
    token: Option<String>,
}

impl AccessControl {
    pub fn new(address: IpAddr) -> Result<Self> {
        if address.is_loopback() {
            return Ok(Self { token: None });
        }
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|cause| format!("cannot make a token: {cause}"))?;
        Ok(Self { token: Some(format!("{:032x}", u128::from_le_bytes(bytes))) })
    }

    pub fn token(&self) -> Option<&str> {
        self.token.as_deref()
    }

    /// Keeps out other sites' pages. Such a page sends its own Origin, or else a Host name that it has pointed at this
    /// computer (DNS rebinding).
    pub fn check_source(&self, headers: &HeaderMap) -> std::result::Result<(), &'static str> {
        let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
        let authority = host.parse::<Authority>().ok().filter(|_| !host.contains('@'));
        let name = authority.map(|authority| authority.host().to_ascii_lowercase()).unwrap_or_default();
        let is_ours = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => address.is_loopback() || self.token.is_some(),
            Err(_) => name == "localhost" || (name.ends_with(".local") && self.token.is_some()),
        };
        if !is_ours {
            return Err("This server does not answer to that name. Use the link that it printed.");
        }
        match headers.get(header::ORIGIN) {
            Some(origin) if *origin != format!("http://{host}") && *origin != format!("https://{host}") => {
                Err("Other sites' pages may not use this server.")
            }
            _ => Ok(()),
        }
    }

    pub fn check_token(&self, query: Option<&str>) -> std::result::Result<(), &'static str> {
        let Some(token) = &self.token else { return Ok(()) };
        let given = parameter(query, "token").unwrap_or_default();
        // The comparison has no early exit, so that its timing reveals nothing of the token.
        let difference = given.bytes().zip(token.bytes()).fold(0, |difference, (a, b)| difference | (a ^ b));
        if difference == 0 && given.len() == token.len() {
            Ok(())
        } else {
            Err("This needs the whole link that the server printed, with its token.")
        }
    }
}

pub fn parameter<'a>(query: Option<&'a str>, name: &str) -> Option<&'a str> {
    query?.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
}
