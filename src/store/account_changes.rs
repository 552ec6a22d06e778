//! Adding, changing and removing accounts. Each change is written with its entry in the audit log.

use std::ops::RangeInclusive;

use super::accounts::{Account, AccountKind, Role, account_hash};
use super::audit::{AuditChange, AuditTopic, Via};
use super::columns::{now, word};
use super::database::Transaction;
use super::secrets::{hash_password, hash_secret, new_secret};
use super::{Store, blocking};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode, Result};
use crate::text::printable;

const NAME_CHARACTERS: RangeInclusive<usize> = 1..=64;
const PASSWORD_CHARACTERS: RangeInclusive<usize> = 8..=1024;

/// Who makes a change.
pub(crate) enum Actor {
    /// Whoever can open the store itself. They may remove the last admin, since they can add another.
    CommandLine,
    /// A caller of a service that has no account yet.
    OpenService,
    Account(String),
}

/// A password or a token, as it is stored.
pub(crate) struct Secret {
    hash: String,
    /// It is shown once, and cannot be had again.
    pub token: Option<String>,
}

pub(crate) struct NewAccount {
    pub name: String,
    pub role: Role,
    pub secret: Secret,
    pub station: Option<String>,
}

pub(crate) enum AccountChange {
    Role(Role),
    /// Ends the account's sessions too.
    Secret(Secret),
    Remove,
}

impl Secret {
    pub fn token() -> Result<Self> {
        let token = new_secret()?;
        Ok(Self { hash: hash_secret(&token), token: Some(token) })
    }

    pub async fn password(password: String) -> Result<Self> {
        if !PASSWORD_CHARACTERS.contains(&password.chars().count()) {
            let (min, max) = PASSWORD_CHARACTERS.into_inner();
            let message = format!("a password has {min} to {max} characters");
            return Err(invalid(message, "A few unrelated words make a good one."));
        }
        Ok(Self { hash: blocking(move || hash_password(&password)).await?, token: None })
    }

    fn kind(&self) -> AccountKind {
        if self.token.is_some() { AccountKind::Token } else { AccountKind::User }
    }
}

impl Store {
    pub async fn add_account(&self, new: &NewAccount, actor: &Actor) -> Result<Account> {
        new.check()?;
        let (name, kind) = (new.name.as_str(), word(new.secret.kind()));
        let mut transaction = self.database.begin().await?;
        if matches!(actor, Actor::OpenService) {
            require_first_admin(&mut transaction, new.role).await?;
        }
        let signs_as = signature_for(&mut transaction, name).await?;
        let sql = "INSERT INTO accounts VALUES ($1, $2, $3, $4, $5, NULLIF($6, ''), NULLIF($7, ''))
                   ON CONFLICT (name) DO UPDATE SET kind = $2, role = $3, secret_hash = $4, created_at = $5,
                   signs_as = NULLIF($6, ''), station = NULLIF($7, '')";
        let insert = sqlx::query(sql).bind(name).bind(&kind).bind(word(new.role)).bind(&new.secret.hash);
        let insert = insert.bind(now()).bind(signs_as.unwrap_or_default());
        insert.bind(new.station.clone().unwrap_or_default()).execute(&mut *transaction).await?;

        let account = find(&mut transaction, name, None).await?;
        let bound = new.station.as_ref().map(|station| format!(", only for {station}")).unwrap_or_default();
        let description = format!("added {kind} {} as {}{bound}", account.signature(), word(new.role));
        commit(transaction, name, description, actor).await.map(|()| account)
    }

    /// With a `kind`, an account of the other kind is not found. Tells the account with its role after the change.
    pub async fn change_account(
        &self,
        name: &str,
        kind: Option<AccountKind>,
        change: &AccountChange,
        actor: &Actor,
    ) -> Result<Account> {
        let mut transaction = self.database.begin().await?;
        let mut account = find(&mut transaction, name, kind).await?;
        if change.ends_admin_role() && account.role == Role::Admin && !matches!(actor, Actor::CommandLine) {
            require_another_admin(&mut transaction, &account).await?;
        }
        let description = change.describe(&account);
        match change {
            AccountChange::Role(role) => {
                let update = sqlx::query("UPDATE accounts SET role = $2 WHERE name = $1").bind(name);
                update.bind(word(role)).execute(&mut *transaction).await?;
                account.role = *role;
            }
            AccountChange::Secret(secret) => replace_secret(&mut transaction, name, &secret.hash).await?,
            AccountChange::Remove => replace_secret(&mut transaction, name, "").await?,
        }
        commit(transaction, name, description, actor).await.map(|()| account)
    }
}

impl NewAccount {
    pub fn check(&self) -> Result<()> {
        let name = self.name.as_str();
        // A browser drops `.` and `..` from an address.
        let is_plain = printable(name) == name && name.trim() == name && !matches!(name, "." | "..");
        if !is_plain || !NAME_CHARACTERS.contains(&name.chars().count()) {
            let message = format!("a name has 1 to {} printable characters", NAME_CHARACTERS.end());
            return Err(invalid(message, "Leave out spaces at its ends."));
        }
        let Some(station) = &self.station else { return Ok(()) };
        if self.role != Role::Station || station.is_empty() || station.trim() != station {
            let message = "only the role station is bound to a station, and by its exact name";
            return Err(invalid(message.to_owned(), "Leave the station out, or correct it."));
        }
        let labels = Labels { station: self.station.clone(), ..Labels::default() };
        labels.check().map_err(|error| invalid(error.message, &error.hint))
    }
}

impl AccountChange {
    fn ends_admin_role(&self) -> bool {
        !matches!(self, Self::Secret(_) | Self::Role(Role::Admin))
    }

    fn describe(&self, account: &Account) -> String {
        let (kind, name) = (word(account.kind), account.signature());
        match (self, account.kind) {
            (Self::Role(role), _) => {
                format!("changed {kind} {name} from {} to {}", word(account.role), word(role))
            }
            (Self::Secret(_), AccountKind::User) => format!("set the password of user {name}"),
            (Self::Secret(_), AccountKind::Token) => format!("renewed token {name}"),
            (Self::Remove, _) => format!("removed {kind} {name}"),
        }
    }
}

async fn find(transaction: &mut Transaction, name: &str, kind: Option<AccountKind>) -> Result<Account> {
    let query = sqlx::query("SELECT * FROM accounts WHERE name = $1 AND secret_hash IS NOT NULL").bind(name);
    let found =
        query.fetch_optional(&mut **transaction).await?.as_ref().map(Account::from_row).transpose()?;
    found.filter(|account| kind.is_none_or(|kind| kind == account.kind)).ok_or_else(|| {
        let message = format!("there is no {} `{name}`", kind.map_or("account".to_owned(), word));
        let hint = "The Admin page shows the names, as do `panelproof user list` and `token list`.";
        Error::new(ErrorCode::NotFound, message, hint)
    })
}

/// Refuses a name that is in use. One that was removed gets a number if its earlier holders have made changes.
async fn signature_for(transaction: &mut Transaction, name: &str) -> Result<Option<String>> {
    let in_use = "SELECT 1 FROM accounts WHERE (name = $1 AND secret_hash IS NOT NULL) OR signs_as = $1";
    if exists(transaction, in_use, name).await? {
        let message = format!("a user or a token is already named `{name}`");
        return Err(Error::new(
            ErrorCode::Conflict,
            message,
            "Choose another name, or remove that one first.",
        ));
    }
    let was_used = "SELECT 1 FROM accounts WHERE name = $1 AND EXISTS (SELECT 1 FROM audit WHERE actor = $1)";
    if !exists(transaction, was_used, name).await? {
        return Ok(None);
    }
    let is_taken = "SELECT 1 WHERE EXISTS (SELECT 1 FROM audit WHERE actor = $1)
                    OR EXISTS (SELECT 1 FROM accounts WHERE name = $1)";
    let mut holder = 2;
    while exists(transaction, is_taken, &format!("{name} ({holder})")).await? {
        holder += 1;
    }
    Ok(Some(format!("{name} ({holder})")))
}

/// The first account closes the service, and with any other role nobody could add a second.
async fn require_first_admin(transaction: &mut Transaction, role: Role) -> Result<()> {
    if sqlx::query("SELECT 1 FROM accounts LIMIT 1").fetch_optional(&mut **transaction).await?.is_some() {
        return Err(Error::new(ErrorCode::Unauthorized, "the service has an account by now", "Sign in."));
    }
    if role == Role::Admin {
        return Ok(());
    }
    let hint = "It closes the service to all others. Add an admin, sign in, and then add the rest.";
    Err(Error::new(ErrorCode::Conflict, "the first account must be an admin", hint))
}

/// A token cannot sign in to the dashboard, so it does not stand in for a user.
async fn require_another_admin(transaction: &mut Transaction, leaving: &Account) -> Result<()> {
    let sql = "SELECT 1 FROM accounts
               WHERE role = 'admin' AND secret_hash IS NOT NULL AND name <> $1 AND kind IN ('user', $2)";
    let other = sqlx::query(sql).bind(&leaving.name).bind(word(leaving.kind));
    if other.fetch_optional(&mut **transaction).await?.is_some() {
        return Ok(());
    }
    let message = format!("`{}` is the last admin", leaving.name);
    Err(Error::new(ErrorCode::Conflict, message, "Make another user an admin first."))
}

/// An empty hash removes the account.
async fn replace_secret(transaction: &mut Transaction, name: &str, hash: &str) -> Result<()> {
    let update = sqlx::query("UPDATE accounts SET secret_hash = NULLIF($2, '') WHERE name = $1");
    update.bind(name).bind(hash).execute(&mut **transaction).await?;
    sqlx::query("DELETE FROM sessions WHERE account = $1").bind(name).execute(&mut **transaction).await?;
    Ok(())
}

async fn commit(mut transaction: Transaction, name: &str, description: String, actor: &Actor) -> Result<()> {
    let (by, via) = match actor {
        Actor::CommandLine => (None, Via::CommandLine),
        Actor::OpenService => (None, Via::Service),
        Actor::Account(admin) => (Some(admin.clone()), Via::Service),
    };
    let row = Some(account_hash(&mut transaction, name).await?);
    let change = AuditChange::new(AuditTopic::Account, name.to_owned(), description);
    AuditChange { by, via, row, ..change }.log(&mut transaction).await?;
    Ok(transaction.commit().await?)
}

async fn exists(transaction: &mut Transaction, sql: &'static str, name: &str) -> Result<bool> {
    Ok(sqlx::query(sql).bind(name).fetch_optional(&mut **transaction).await?.is_some())
}

fn invalid(message: String, hint: &str) -> Error {
    Error::new(ErrorCode::InvalidArguments, message, hint)
}
