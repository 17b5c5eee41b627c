//! Puts a title on each clip that is uploaded: `cargo run --release -p render-service 127.0.0.1:8000`.
//!
//! | request | does |
//! |---|---|
//! | `POST /renders?title=Hi&length=10s&format=mp4`, with a clip | starts a render, and gives its number |
//! | `GET /renders/0` | tells its state, progress and warnings |
//! | `POST /renders/0/cancel` | cancels it |
//! | `GET /renders/0/video` | gives the result |
//!
//! It has no accounts and no quotas, and keeps every result until it ends.

mod render;

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, Query, State};
use axum::http::StatusCode;
use axum::routing::{get, post};
use axum::{Json, Router};
use render::{Render, Status};
use serde::Deserialize;
use std::sync::Arc;
use tokio::sync::Mutex;
use vopl_runtime::ErrorKind;

const LARGEST_UPLOAD: usize = 256 << 20;

type Renders = Arc<Mutex<Vec<Arc<Render>>>>;
type Reply<T> = Result<T, (StatusCode, String)>;

#[derive(Deserialize)]
struct Order {
    title: String,
    length: String,
    format: Format,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    Mp4,
    Gif,
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    // This program handles Ctrl-C itself.
    vopl_runtime::leave_process_alone();
    let renders = Renders::default();
    let routes = Router::new()
        .route("/renders", post(start))
        .route("/renders/{number}", get(status))
        .route("/renders/{number}/cancel", post(cancel))
        .route("/renders/{number}/video", get(result))
        .layer(DefaultBodyLimit::max(LARGEST_UPLOAD))
        .with_state(renders.clone());
    let address = std::env::args().nth(1).unwrap_or("127.0.0.1:8000".into());
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("http://{}", listener.local_addr()?);
    let interrupted = async { drop(tokio::signal::ctrl_c().await) };
    axum::serve(listener, routes)
        .with_graceful_shutdown(interrupted)
        .await?;
    // tokio waits for the saves, which then leave nothing behind.
    renders
        .lock()
        .await
        .iter()
        .for_each(|render| render.cancel());
    Ok(())
}

async fn start(
    State(renders): State<Renders>,
    Query(order): Query<Order>,
    upload: Bytes,
) -> Reply<Json<usize>> {
    let extension = match order.format {
        Format::Mp4 => "mp4",
        Format::Gif => "gif",
    };
    let start = move || Render::start(&upload, &order.title, &order.length, extension);
    let started = tokio::task::spawn_blocking(start)
        .await
        .map_err(our_fault)?;
    let render = started.map_err(|error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Limit => {
            (StatusCode::UNPROCESSABLE_ENTITY, error.to_string())
        }
        ErrorKind::Script => (StatusCode::BAD_REQUEST, error.to_string()),
        _ => our_fault(error),
    })?;
    let mut renders = renders.lock().await;
    renders.push(render);
    Ok(Json(renders.len() - 1))
}

async fn status(State(renders): State<Renders>, Path(number): Path<usize>) -> Reply<Json<Status>> {
    Ok(Json(find(&renders, number).await?.status().clone()))
}

async fn cancel(State(renders): State<Renders>, Path(number): Path<usize>) -> Reply<()> {
    find(&renders, number).await.map(|render| render.cancel())
}

async fn result(State(renders): State<Renders>, Path(number): Path<usize>) -> Reply<Vec<u8>> {
    let render = find(&renders, number).await?;
    if render.status().state != render::State::Finished {
        return Err((StatusCode::CONFLICT, "it is not finished".into()));
    }
    tokio::fs::read(&render.result).await.map_err(our_fault)
}

async fn find(renders: &Renders, number: usize) -> Reply<Arc<Render>> {
    let found = renders.lock().await.get(number).cloned();
    found.ok_or((StatusCode::NOT_FOUND, "there is no such render".into()))
}

fn our_fault(error: impl ToString) -> (StatusCode, String) {
    (StatusCode::INTERNAL_SERVER_ERROR, error.to_string())
}
