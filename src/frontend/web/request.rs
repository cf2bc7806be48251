//! What the handlers take from a request.

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use serde::de::DeserializeOwned;

use super::reply::Result;
use crate::frontend::http::{AuthenticatedRequest, HttpError, RequestBody};
use crate::frontend::{blocking, naming};
use crate::vfs::Session;

const MAX_JSON_BYTES: usize = 64 << 10;

/// The caller's files.
pub(super) struct Files(pub(super) Session);

impl Files {
    pub(super) async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(Session) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        blocking(move || work(self.0)).await
    }
}

impl<S: Sync> FromRequestParts<S> for Files {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        Ok(Self(
            AuthenticatedRequest::from_request_parts(parts, state).await?.session(&naming::WEB),
        ))
    }
}

/// A caller who is an admin.
pub(super) struct Admin(pub(super) AuthenticatedRequest);

impl<S: Sync> FromRequestParts<S> for Admin {
    type Rejection = HttpError;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self> {
        let authenticated = AuthenticatedRequest::from_request_parts(parts, state).await?;
        authenticated.check_admin().map(|()| Self(authenticated))
    }
}

/// A JSON body. Unlike with axum's extractor, one that stalls is given up.
pub(super) struct Posted<T>(pub(super) T);

impl<S: Sync, T: DeserializeOwned> FromRequest<S> for Posted<T> {
    type Rejection = HttpError;

    async fn from_request(request: Request, state: &S) -> Result<Self> {
        let bytes =
            RequestBody::from_request(request, state).await?.collect(MAX_JSON_BYTES).await?;
        // The parser's message may quote the body, and so a password.
        let malformed = |_| HttpError::new(StatusCode::BAD_REQUEST, "the request is malformed");
        serde_json::from_slice(&bytes).map(Self).map_err(malformed)
    }
}
