//! `vopl2rs view`. This process serves the page and watches the script. A *renderer*, which it
//! starts, runs the script and answers for the frames.

mod http;
mod renderer;
mod subject;
mod supervisor;

use crate::arguments::{Language, View};
use crate::{Result, print};
use http::{Reply, Server, Wish};
use supervisor::Supervisor;

const SCRIPT: &str = "text/javascript; charset=utf-8";

/// The name, the type and the content of each file of the page. No other is served.
const PAGE: [(&str, &str, &str); 11] = [
    (
        "",
        "text/html; charset=utf-8",
        include_str!("page/index.html"),
    ),
    (
        "style.css",
        "text/css; charset=utf-8",
        include_str!("page/style.css"),
    ),
    ("icon.svg", "image/svg+xml", include_str!("page/icon.svg")),
    ("api.js", SCRIPT, include_str!("page/api.js")),
    ("dom.js", SCRIPT, include_str!("page/dom.js")),
    ("main.js", SCRIPT, include_str!("page/main.js")),
    ("player.js", SCRIPT, include_str!("page/player.js")),
    ("reel.js", SCRIPT, include_str!("page/reel.js")),
    ("speakers.js", SCRIPT, include_str!("page/speakers.js")),
    ("stage.js", SCRIPT, include_str!("page/stage.js")),
    ("strip.js", SCRIPT, include_str!("page/strip.js")),
];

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
        name if renderer::QUESTIONS.contains(&name) => supervisor.forward(wish),
        name => match PAGE.iter().find(|(own, ..)| *own == name) {
            Some((_, kind, content)) => Reply::new(200, kind, content.as_bytes().to_vec()),
            None => Reply::text(404, "there is no such page"),
        },
    }
}
