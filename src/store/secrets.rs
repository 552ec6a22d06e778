//! Making secrets, and the hashes that are stored in their place.

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use ring::rand::{SecureRandom, SystemRandom};

use crate::error::{Error, Result};

/// The prefix lets people and secret scanners tell what it is.
pub(super) fn new_secret() -> Result<String> {
    let mut bytes = [0; 32];
    SystemRandom::new()
        .fill(&mut bytes)
        .map_err(|_| Error::internal("the system gives no random numbers"))?;
    Ok(format!("pp_{}", URL_SAFE_NO_PAD.encode(bytes)))
}

/// 256 random bits cannot be guessed, so a fast hash is enough.
pub(super) fn hash_secret(secret: &str) -> String {
    blake3::hash(secret.as_bytes()).to_string()
}

/// Slow on purpose.
pub(super) fn hash_password(password: &str) -> Result<String> {
    Ok(Argon2::default().hash_password(password.as_bytes()).map_err(Error::internal)?.to_string())
}

/// Takes as long without a hash, so that the time does not tell which names exist.
pub(super) fn password_matches(password: &str, hash: Option<&str>) -> bool {
    match hash.and_then(|hash| PasswordHash::new(hash).ok()) {
        Some(hash) => Argon2::default().verify_password(password.as_bytes(), &hash).is_ok(),
        None => {
            std::hint::black_box(hash_password(password).is_ok());
            false
        }
    }
}
