//! Standards without TOML: the form's fields and edits, and a new part from its size.

use std::collections::BTreeMap;

use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::proposals::{checked, signed, store};
use crate::capture::Labels;
use crate::error::{Error, ErrorCode};
use crate::panel::{DotLayout, Geometry, SizeMm};
use crate::server::Shared;
use crate::server::access::Caller;
use crate::server::failure::{Answer, Failure};
use crate::server::standard_form::{FieldGroup, edited, field_groups};
use crate::standard::{Standard, draft, pitch_of_diagonal};
use crate::store::Adoption;
use crate::text::printable;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Edit {
    /// The text to edit. The default is that of the standard in force.
    toml: Option<String>,
    /// New values as they would be typed, by their fields' paths.
    #[serde(default)]
    changes: BTreeMap<String, String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Edited {
    /// With the changes, and with its comments.
    toml: String,
    /// The fields of that text.
    groups: Vec<FieldGroup>,
}

/// It needs `diagonal_in` or `pitch_mm`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct NewPart {
    /// The part number.
    panel: String,
    columns: u32,
    rows: u32,
    /// The diagonal of the active area, in inches.
    diagonal_in: Option<f64>,
    /// From one whole pixel to the next.
    pitch_mm: Option<f64>,
    #[serde(default)]
    layout: DotLayout,
    /// Where the limits come from: a known part, or a class from `iso9241-307-0` to `iso9241-307-3`.
    like: String,
    /// Why.
    reason: String,
    /// Who adds it, on an open service. Elsewhere it is the caller's account.
    admin: Option<String>,
}

/// Edit a copy of a standard by its usual limits
///
/// Without `changes` it only lists the fields. Nothing is stored: try or adopt the `toml` of the answer.
#[utoipa::path(
    post,
    path = "/api/v1/standards/{panel}/edits",
    operation_id = "edit_standard",
    params(("panel" = String, Path)),
    request_body = Edit,
    responses(
        (status = 200, description = "The edited copy", body = Edited),
        (status = 422, description = "A value is wrong; the message names its field or its line", body = Failure),
    )
)]
pub(super) async fn edit(
    State(service): State<Shared>,
    Path(panel): Path<String>,
    Json(edit): Json<Edit>,
) -> Answer<Json<Edited>> {
    let in_force = service.standard_in_force(&panel).await?;
    let toml = edit.toml.unwrap_or(in_force.toml);
    let before = checked(&service, toml.clone(), &in_force.standard).await?;
    let toml = service.compute(move || edited(&toml, &before, &edit.changes)).await?;
    let after = checked(&service, toml.clone(), &in_force.standard).await?;
    Ok(Json(Edited { toml, groups: field_groups(&after) }))
}

/// Add a part
///
/// Its first standard is written as `panelproof standards new` writes it, and is in force at once.
#[utoipa::path(
    post,
    path = "/api/v1/standards",
    request_body = NewPart,
    responses(
        (status = 201, description = "Stored, and in force", body = Adoption),
        (status = 409, description = "The part has a standard already", body = Failure),
    )
)]
pub(super) async fn add_part(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Json(part): Json<NewPart>,
) -> Answer<(StatusCode, Json<Adoption>)> {
    let (catalog, geometry) = (service.in_force().await?, part.geometry()?);
    if let Ok(known) = catalog.find(&part.panel) {
        let message = format!("{} has a standard already", known.part_number());
        return Err(Failure::new(
            ErrorCode::Conflict,
            message,
            "Edit that one, or choose another part number.",
        ));
    }
    let hint = "Check the part number, the pixels, the size and where the limits come from.";
    let toml = draft(&part.panel, geometry, &part.like, &catalog)
        .map_err(|error| Error { hint: hint.into(), ..error })?;
    let standard = Standard::parse(&toml, &part.panel)?;
    store(&service, signed(&standard, toml, caller.name.or(part.admin), part.reason)?).await
}

impl NewPart {
    fn geometry(&self) -> Answer<Geometry> {
        Labels { panel: Some(self.panel.clone()), ..Labels::default() }.check()?;
        if !self.panel.contains(char::is_alphanumeric) || printable(&self.panel) != self.panel {
            return Err(Failure::malformed(
                "a part number needs a letter or a digit, and no control character",
            ));
        }
        let pitch = match (self.pitch_mm, self.diagonal_in) {
            (Some(pitch), None) => pitch,
            (None, Some(inches)) => pitch_of_diagonal(inches, self.columns, self.rows),
            _ => {
                return Err(Failure::malformed(
                    "a new part needs either its `diagonal_in` or its `pitch_mm`",
                ));
            }
        };
        Ok(Geometry::new(self.columns, self.rows, SizeMm { width: pitch, height: pitch }, self.layout))
    }
}
