//! The service as stations and people use it: the real process, on a real store, over loopback.
//!
//! Every capture is simulated, and of a panel that is small enough to inspect in a moment.
#![cfg(unix)]

mod access;
mod accounts;
mod backup;
mod checks;
mod client;
#[path = "../common/mod.rs"]
mod common;
mod damage;
mod demo;
mod disk;
mod durability;
mod events;
mod findings;
mod formats;
mod interface;
mod limits;
mod lots;
mod overview;
mod pages;
mod postgres;
mod posting;
mod refused;
mod rejudge;
mod releases;
mod reviews;
mod scale;
mod search;
mod sets;
mod settings;
mod site;
mod standard_form;
mod what_if;
mod wrong_store;
