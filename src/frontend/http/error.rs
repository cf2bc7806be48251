//! Errors as HTTP tells them: a status, and a sentence of plain text.

use std::borrow::Cow;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::access::Refusal;
use crate::monitor::Severity;
use crate::vfs::{self, ErrorKind};

pub(crate) type Result<T> = std::result::Result<T, HttpError>;

#[derive(Debug)]
pub(crate) struct HttpError {
    pub(crate) status: StatusCode,
    pub(crate) message: Cow<'static, str>,
    /// Set if the store gave the error.
    pub(crate) kind: Option<ErrorKind>,
    /// `None` for a step of an ordinary exchange, which is neither logged nor counted.
    pub(crate) severity: Option<Severity>,
}

/// On a response, the reason to log. The gateway reports each response that has one.
#[derive(Clone)]
pub(crate) struct Failure(pub(crate) Severity, pub(crate) Cow<'static, str>);

impl HttpError {
    pub(crate) fn new(status: StatusCode, message: impl Into<Cow<'static, str>>) -> Self {
        let severity = match status {
            // Clients look for files, probe for methods and send conditions all the time.
            StatusCode::NOT_FOUND
            | StatusCode::METHOD_NOT_ALLOWED
            | StatusCode::PRECONDITION_FAILED => Severity::Routine,
            _ => Severity::Warning,
        };
        Self { status, message: message.into(), kind: None, severity: Some(severity) }
    }

    /// For a request with `Overwrite: F`, a name that is taken is a failed condition.
    pub(crate) fn for_overwrite(self) -> Self {
        match self.kind {
            Some(ErrorKind::Exists) => Self::new(StatusCode::PRECONDITION_FAILED, self.message),
            _ => self,
        }
    }

    pub(crate) fn unlogged(self) -> Self {
        Self { severity: None, ..self }
    }
}

/// The reply to a method that is not among these.
pub(crate) fn only_methods(methods: &'static str) -> Response {
    let message = format!("this address takes {methods} only");
    let error = HttpError::new(StatusCode::METHOD_NOT_ALLOWED, message);
    ([(header::ALLOW, methods)], error).into_response()
}

impl From<vfs::Error> for HttpError {
    fn from(error: vfs::Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Exists
            | ErrorKind::NotAFolder
            | ErrorKind::IsAFolder
            | ErrorKind::NotEmpty => StatusCode::CONFLICT,
            ErrorKind::Denied => StatusCode::FORBIDDEN,
            ErrorKind::InvalidPath => StatusCode::BAD_REQUEST,
            ErrorKind::OutOfRange => StatusCode::RANGE_NOT_SATISFIABLE,
            ErrorKind::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            ErrorKind::NoSpace => StatusCode::INSUFFICIENT_STORAGE,
            ErrorKind::Locked => StatusCode::LOCKED,
            ErrorKind::Precondition => StatusCode::PRECONDITION_FAILED,
            ErrorKind::Unsupported => StatusCode::UNPROCESSABLE_ENTITY,
            ErrorKind::Busy | ErrorKind::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Io => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self { kind: Some(error.kind()), ..Self::new(status, error.to_string()) }
    }
}

impl From<quayside_rest::BadHeader> for HttpError {
    fn from(error: quayside_rest::BadHeader) -> Self {
        Self::new(StatusCode::BAD_REQUEST, error.to_string())
    }
}

impl From<Refusal> for HttpError {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal {
            Refusal::NoLogin | Refusal::WrongLogin => StatusCode::UNAUTHORIZED,
            Refusal::TooManyFailures | Refusal::TooFast => StatusCode::TOO_MANY_REQUESTS,
        };
        let error = Self::new(status, refusal.to_string());
        // WebDAV clients always try without a login first.
        if matches!(refusal, Refusal::NoLogin) { error.unlogged() } else { error }
    }
}

impl IntoResponse for HttpError {
    fn into_response(self) -> Response {
        let mut response = (self.status, format!("{}\n", self.message)).into_response();
        let headers = response.headers_mut();
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        if matches!(self.status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            headers.insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        if let Some(severity) = self.severity {
            response.extensions_mut().insert(Failure(severity, self.message));
        }
        response
    }
}
