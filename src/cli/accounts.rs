//! `panelproof user` and `panelproof token`

use std::io::{self, IsTerminal};
use std::path::Path;

use serde_json::json;

use super::output::Output;
use super::settings::Location;
use crate::error::{Error, ErrorCode, Result};
use crate::store::{Account, AccountChange, AccountKind, Actor, NewAccount, Role, Secret, Site, Store, word};
use crate::text::printable;

/// Manage the people who may sign in to the service
#[derive(clap::Args)]
#[command(after_help = "A password is asked for, or read as one line from standard input.

Example:
  panelproof user add qa-day-shift --role reviewer")]
pub(super) struct UserArguments {
    #[command(subcommand)]
    action: UserAction,
    #[command(flatten)]
    location: Location,
}

#[derive(clap::Subcommand)]
enum UserAction {
    /// Add a person
    #[command(after_help = "Example:\n  panelproof user add qa-day-shift --role reviewer")]
    Add {
        /// What they sign in with
        name: String,
        /// What they may do
        #[arg(long, value_enum, default_value = "viewer")]
        role: Role,
    },
    /// Set a new password, and end the person's sessions
    #[command(after_help = "Example:\n  panelproof user password qa-day-shift")]
    Password {
        /// What they sign in with
        name: String,
    },
    /// Change what a person may do
    #[command(after_help = "Example:\n  panelproof user role qa-day-shift admin")]
    Role(NewRole),
    /// List the people
    #[command(after_help = "Example:\n  panelproof user list")]
    List,
    /// Remove a person. Their reviews stay
    #[command(after_help = "Example:\n  panelproof user remove qa-day-shift")]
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
        /// Let it post only under this station's name
        #[arg(long, value_name = "NAME")]
        station: Option<String>,
    },
    /// Replace a token with a new one, and print that
    #[command(after_help = "Example:\n  panelproof token renew line-1 > station.token")]
    Renew {
        /// The name that it was added with
        name: String,
    },
    /// Change what a token may do
    #[command(after_help = "Example:\n  panelproof token role mes viewer")]
    Role(NewRole),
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

#[derive(clap::Args)]
struct NewRole {
    /// The account's name
    name: String,
    /// What it may do from now on
    #[arg(value_enum)]
    role: Role,
}

/// The users or the tokens of one store.
struct Accounts<'a> {
    site: Site,
    kind: AccountKind,
    output: &'a Output,
}

pub(super) async fn user(arguments: UserArguments, output: &Output) -> Result<()> {
    let users = Accounts { site: arguments.location.site()?, kind: AccountKind::User, output };
    match arguments.action {
        UserAction::Add { name, role } => {
            let secret = Secret::password(password()?).await?;
            users.add(NewAccount { name, role, secret, station: None }).await
        }
        UserAction::Password { name } => {
            users.change(&name, AccountChange::Secret(Secret::password(password()?).await?)).await
        }
        UserAction::Role(NewRole { name, role }) => users.change(&name, AccountChange::Role(role)).await,
        UserAction::List => users.list().await,
        UserAction::Remove { name } => users.change(&name, AccountChange::Remove).await,
    }
}

pub(super) async fn token(arguments: TokenArguments, output: &Output) -> Result<()> {
    let tokens = Accounts { site: arguments.location.site()?, kind: AccountKind::Token, output };
    match arguments.action {
        TokenAction::Add { name, role, station } => {
            tokens.add(NewAccount { name, role, secret: Secret::token()?, station }).await
        }
        TokenAction::Renew { name } => tokens.change(&name, AccountChange::Secret(Secret::token()?)).await,
        TokenAction::Role(NewRole { name, role }) => tokens.change(&name, AccountChange::Role(role)).await,
        TokenAction::List => tokens.list().await,
        TokenAction::Remove { name } => tokens.change(&name, AccountChange::Remove).await,
    }
}

impl Accounts<'_> {
    async fn add(&self, new: NewAccount) -> Result<()> {
        new.check()?;
        let advice = "If the service uses another, run this again with its --data, --database or --config.";
        let warning = format!("There was no store in {}, so a new one is made. {advice}", self.site);
        let warning = (!Store::is_at(&self.site).await?).then_some(warning);
        let store = Store::open_at(&self.site).await?;
        let added = store.add_account(&new, &Actor::CommandLine).await;
        store.close().await;
        let account = added?;
        let done = format!("Added {} as {}", account.signature(), word(account.role));
        self.report(&account, &done, new.secret.token.as_deref(), warning)
    }

    async fn change(&self, name: &str, change: AccountChange) -> Result<()> {
        let store = Store::open_existing_at(&self.site).await?;
        let changed = store.change_account(name, Some(self.kind), &change, &Actor::CommandLine).await;
        store.close().await;
        let account = changed?;
        let (done, token) = match &change {
            AccountChange::Role(role) => (format!("Made {name} {}", word(role)), None),
            AccountChange::Secret(secret) => (format!("Set the password of {name}"), secret.token.as_deref()),
            AccountChange::Remove => (format!("Removed {name}"), None),
        };
        self.report(&account, &done, token, None)
    }

    /// A token stands alone, so that it can be sent to a file.
    fn report(
        &self,
        account: &Account,
        done: &str,
        token: Option<&str>,
        warning: Option<String>,
    ) -> Result<()> {
        let mut document =
            json!({ "name": account.name, "role": account.role, "store": self.site.to_string() });
        if let Some(token) = token {
            document["token"] = token.into();
        }
        if let Some(warning) = warning {
            self.output.warn(&warning);
            document["warnings"] = json!([warning]);
        }
        self.output.show(&document, || match token {
            Some(token) => format!("{token}\n"),
            None => format!("{}.\n", printable(&format!("{done} in {}", self.site))),
        })
    }

    async fn list(&self) -> Result<()> {
        let accounts = Store::open_to_read_at(&self.site).await?.accounts(Some(self.kind)).await?;
        self.output.show(&json!({ "accounts": accounts }), || {
            let lines = accounts.iter().map(|account| {
                format!("{:<9} {:.0}  {}\n", word(account.role), account.created_at, printable(&account.name))
            });
            if accounts.is_empty() { format!("There is no {}.\n", word(self.kind)) } else { lines.collect() }
        })
    }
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
