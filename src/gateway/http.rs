//! Serves one HTTP connection, with or without TLS.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;

use super::metered::Metered;
use super::routes;
use crate::frontend::Context;
use crate::frontend::http::Connection;
use crate::frontend::listen::Peer;

/// For a request's head to arrive, which is also how long a connection may idle.
const HEAD_TIMEOUT: Duration = Duration::from_secs(75);
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(20);
/// Bounds a request's head, and what a connection buffers in each direction.
const BUFFER_BYTES: usize = 256 << 10;

pub(super) async fn serve(
    context: Arc<Context>,
    page: Router,
    stream: TcpStream,
    peer: Peer,
    is_tls: bool,
) {
    let Ok(local) = stream.local_addr() else { return };
    let stream = Metered::new(stream, peer.client.clone());
    let bypass = stream.bypass.clone();
    let connection = Arc::new(Connection { context, peer, local, is_tls, bypass });
    if is_tls {
        // Boxed, so that plain connections do not carry the size of a TLS session.
        Box::pin(serve_tls(connection.clone(), page, stream)).await;
    } else {
        serve_requests(connection.clone(), page, stream).await;
    }
    connection.context.stopping.run_until_cancelled(connection.bypass.sender.close()).await;
}

async fn serve_tls(connection: Arc<Connection>, page: Router, stream: Metered) {
    let Some(server) = connection.context.config().tls.as_ref().map(|tls| tls.server.clone())
    else {
        return;
    };
    let handshake =
        tokio::time::timeout(HANDSHAKE_TIMEOUT, TlsAcceptor::from(server).accept(stream));
    match connection.context.stopping.run_until_cancelled(handshake).await {
        Some(Ok(Ok(stream))) => serve_requests(connection, page, stream).await,
        Some(Ok(Err(error))) => connection.peer.client.failed("TLS handshake", error),
        _ => {}
    }
}

async fn serve_requests(
    connection: Arc<Connection>,
    page: Router,
    stream: impl AsyncRead + AsyncWrite + Unpin,
) {
    let service = service_fn(|request| {
        let response = routes::answer(connection.clone(), &page, request);
        async { Ok::<_, Infallible>(response.await) }
    });
    let mut requests = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEAD_TIMEOUT)
            .max_buf_size(BUFFER_BYTES)
            // Old clients close their sending side, and match header names by case.
            .half_close(true)
            .title_case_headers(true)
            .serve_connection(TokioIo::new(stream), service)
    );
    // A token of its own, so that connections do not contend for the gateway's.
    let stopping = connection.context.stopping.child_token();
    let outcome = tokio::select! {
        biased;
        outcome = requests.as_mut() => outcome,
        () = stopping.cancelled() => {
            requests.as_mut().graceful_shutdown();
            requests.await
        }
    };
    if let Some(error) = outcome.err().filter(hyper::Error::is_parse) {
        connection.peer.client.failed("a malformed request", error);
    }
}
