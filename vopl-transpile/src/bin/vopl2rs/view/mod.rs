//! `vopl2rs view`. This process serves the page and watches the script. A *renderer*, which it
//! starts, runs the script and answers for the frames.

mod http;
mod process;
mod questions;
mod renderer;
mod report;
mod subject;
mod supervisor;

use crate::arguments::{Language, View};
use crate::{Result, print};
use http::{Reply, Server, Wish};
use supervisor::Supervisor;

/// The name and the content of each file of the page. No other is served.
macro_rules! page {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("page/", $name)))),*]
    };
}

const PAGE: &[(&str, &str)] = page! {
    "index.html" "style.css" "icon.svg"
    "api.js" "dom.js" "fields.js" "main.js" "marks.js" "memory.js" "messages.js" "player.js"
    "reel.js" "selection.js" "speakers.js" "stage.js" "strip.js" "times.js"
};

pub fn view(view: View, language: Language) -> Result {
    if view.renderer {
        return renderer::serve(view, language);
    }
    subject::check(&view.script)?;
    let server = Server::new(view.port.unwrap_or(0), http::new_token()?)?;
    let address = server.address.to_string();
    print(format!("{address}\n").as_bytes())?;
    if !view.no_open && open::that_detached(&address).is_err() {
        anstream::eprintln!("note: no browser could be started; open that address in one");
    }
    let supervisor = Supervisor::start(view, language)?;
    server.serve(move |wish| answer(&supervisor, wish));
    Ok(())
}

fn answer(supervisor: &Supervisor, wish: &Wish<'_>) -> Reply {
    match wish.name {
        "state" => Reply::json(&supervisor.state_after(wish.get("after").unwrap_or(0))),
        name if questions::NAMES.contains(&name) => supervisor.forward(wish),
        "" => file("index.html"),
        name => file(name),
    }
}

fn file(name: &str) -> Reply {
    let Some((_, content)) = PAGE.iter().find(|(own, _)| *own == name) else {
        return Reply::text(404, "there is no such page");
    };
    let kind = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Reply::new(200, kind, content.as_bytes().to_vec())
}
