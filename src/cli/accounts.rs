//! `panelproof user` and `panelproof token`

use std::io::{self, IsTerminal};
use std::path::Path;

use serde_json::json;

use super::output::Output;
use super::settings::Location;
use crate::error::{Error, ErrorCode, Result};
use crate::store::{AccountKind, Role, Site, Store, word};
use crate::text::printable;

/// Manage the people who may sign in to the service
#[derive(clap::Args)]
#[command(after_help = "A password is asked for, or read as one line from standard input.

Example:
  panelproof user add mei --role reviewer")]
pub(super) struct UserArguments {
    #[command(subcommand)]
    action: UserAction,
    #[command(flatten)]
    location: Location,
}

#[derive(clap::Subcommand)]
enum UserAction {
    /// Add a person
    #[command(after_help = "Example:\n  panelproof user add mei --role reviewer")]
    Add {
        /// What they sign in with
        name: String,
        /// What they may do
        #[arg(long, value_enum, default_value = "viewer")]
        role: Role,
    },
    /// Set a new password, and end the person's sessions
    #[command(after_help = "Example:\n  panelproof user password mei")]
    Password {
        /// What they sign in with
        name: String,
    },
    /// List the people
    #[command(after_help = "Example:\n  panelproof user list")]
    List,
    /// Remove a person. Their reviews stay
    #[command(after_help = "Example:\n  panelproof user remove mei")]
    Remove {
        /// What they sign in with
        name: String,
    },
}

/// Manage the tokens of stations and other programs
#[derive(clap::Args)]
#[command(after_help = "Example:\n  panelproof token add line-1")]
pub(super) struct TokenArguments {
    #[command(subcommand)]
    action: TokenAction,
    #[command(flatten)]
    location: Location,
}

#[derive(clap::Subcommand)]
enum TokenAction {
    /// Make a token and print it, this once
    #[command(after_help = "Example:\n  panelproof token add line-1 > station.token")]
    Add {
        /// Who uses it, such as a station
        name: String,
        /// What it may do
        #[arg(long, value_enum, default_value = "station")]
        role: Role,
    },
    /// List the tokens' names
    #[command(after_help = "Example:\n  panelproof token list")]
    List,
    /// Revoke a token
    #[command(after_help = "Example:\n  panelproof token remove line-1")]
    Remove {
        /// The name that it was added with
        name: String,
    },
}

pub(super) async fn user(arguments: UserArguments, output: &Output) -> Result<()> {
    let site = arguments.location.site()?;
    match arguments.action {
        UserAction::Add { name, role } => {
            let password = password()?;
            change(&site, async |store| store.add_user(&name, role, password).await).await?;
            let text = || format!("Added {} as {}.\n", printable(&name), word(role));
            output.show(&json!({ "name": name, "role": role }), text)
        }
        UserAction::Password { name } => {
            let password = password()?;
            change(&site, async |store| store.set_password(&name, password).await).await?;
            output.show(&json!({ "name": name }), || format!("Set the password of {}.\n", printable(&name)))
        }
        UserAction::List => list(&site, AccountKind::User, output).await,
        UserAction::Remove { name } => remove(&site, &name, AccountKind::User, output).await,
    }
}

pub(super) async fn token(arguments: TokenArguments, output: &Output) -> Result<()> {
    let site = arguments.location.site()?;
    match arguments.action {
        TokenAction::Add { name, role } => {
            let token = change(&site, async |store| store.add_token(&name, role).await).await?;
            output.show(&json!({ "name": name, "role": role, "token": token }), || format!("{token}\n"))
        }
        TokenAction::List => list(&site, AccountKind::Token, output).await,
        TokenAction::Remove { name } => remove(&site, &name, AccountKind::Token, output).await,
    }
}

async fn change<T>(site: &Site, change: impl AsyncFnOnce(&Store) -> Result<T>) -> Result<T> {
    let store = Store::open_at(site).await?;
    let outcome = change(&store).await;
    store.close().await;
    outcome
}

async fn list(site: &Site, kind: AccountKind, output: &Output) -> Result<()> {
    let accounts = Store::open_to_read_at(site).await?.accounts(kind).await?;
    output.show(&json!({ "accounts": accounts }), || {
        let lines = accounts.iter().map(|account| {
            format!("{:<9} {:.0}  {}\n", word(account.role), account.created_at, printable(&account.name))
        });
        if accounts.is_empty() { format!("There is no {}.\n", word(kind)) } else { lines.collect() }
    })
}

async fn remove(site: &Site, name: &str, kind: AccountKind, output: &Output) -> Result<()> {
    change(site, async |store| store.remove_account(name, kind).await).await?;
    output.show(&json!({ "name": name }), || format!("Removed {}.\n", printable(name)))
}

/// Never from an argument, which other users and the shell's history would see.
fn password() -> Result<String> {
    let cannot_read = |cause| Error::io("read", Path::new("the password"), cause);
    if !io::stdin().is_terminal() {
        return io::stdin().lines().next().unwrap_or(Ok(String::new())).map_err(cannot_read);
    }
    let password = rpassword::prompt_password("Password: ").map_err(cannot_read)?;
    if rpassword::prompt_password("Again: ").map_err(cannot_read)? != password {
        return Err(Error::new(
            ErrorCode::InvalidArguments,
            "the two passwords differ",
            "Run the command again.",
        ));
    }
    Ok(password)
}
