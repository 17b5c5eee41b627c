//! `vopl2rs lsp`: a language server on standard input and output.

mod answers;
mod client;
mod messages;
mod protocol;
mod workspace;

use crate::arguments::Language;
use crate::{Failure, Result};
use client::Client;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use messages::Messages;
use serde_json::{Value, json};
use std::error::Error;
use workspace::Workspace;

struct Server {
    connection: Connection,
    client: Client,
    workspace: Workspace,
    messages: Messages,
    /// A document has changed since the messages were sent.
    is_stale: bool,
}

pub fn serve(language: Language) -> Result {
    let (connection, threads) = Connection::stdio();
    let served = Server::greet(connection, language)
        .and_then(Server::run)
        .and_then(|()| Ok(threads.join()?));
    served.map_err(|cause| Failure::Message(format!("the editor has broken off: {cause}")))
}

fn capabilities(client: &Client) -> Value {
    let mut capabilities = json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "completionProvider": { "triggerCharacters": ["."] },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "hoverProvider": true,
        "definitionProvider": true,
        "documentFormattingProvider": true,
    });
    if client.supports(messages::FIXES) {
        capabilities["codeActionProvider"] = json!({ "codeActionKinds": ["quickfix"] });
    }
    // With both, each verdict would show twice.
    if client.supports("/inlayHint") {
        capabilities["inlayHintProvider"] = json!(true);
    } else {
        capabilities["codeLensProvider"] = json!({});
    }
    capabilities
}

impl Server {
    fn greet(
        connection: Connection,
        language: Language,
    ) -> std::result::Result<Self, Box<dyn Error>> {
        let (id, params) = connection.initialize_start()?;
        let client = Client::new(&params["capabilities"]);
        let about = json!({ "name": "vopl2rs", "version": env!("CARGO_PKG_VERSION") });
        let result = json!({ "capabilities": capabilities(&client), "serverInfo": about });
        connection.initialize_finish(id, result)?;
        Ok(Self {
            connection,
            client,
            workspace: Workspace::new(language),
            messages: Messages::default(),
            is_stale: false,
        })
    }

    fn run(mut self) -> std::result::Result<(), Box<dyn Error>> {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => {
                    return Ok(());
                }
                Message::Request(request) => {
                    self.send_messages()?;
                    self.connection.sender.send(self.answer(request).into())?;
                }
                Message::Notification(notification) => self.note(&notification),
                Message::Response(_) => {}
            }
            // Quick typing is checked once, and not for each key.
            if self.connection.receiver.is_empty() {
                self.send_messages()?;
            }
        }
        Err("it has not asked for a shutdown".into())
    }

    fn note(&mut self, Notification { method, params }: &Notification) {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let text = match method.as_str() {
            "textDocument/didOpen" => params["textDocument"]["text"].as_str(),
            "textDocument/didChange" => {
                let changes = params["contentChanges"].as_array();
                changes.and_then(|changes| changes.last()?["text"].as_str())
            }
            "textDocument/didClose" => {
                self.workspace.close(uri);
                None
            }
            // An include that is not open may have changed meanwhile.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => None,
            _ => return,
        };
        text.inspect(|text| self.workspace.set(uri, text));
        self.is_stale = true;
    }

    fn send_messages(&mut self) -> std::result::Result<(), Box<dyn Error>> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        let before = std::mem::replace(&mut self.messages, Messages::of(&self.workspace));
        for params in self.messages.notices(&before) {
            let notice = Notification::new("textDocument/publishDiagnostics".to_owned(), params);
            self.connection.sender.send(notice.into())?;
        }
        Ok(())
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let (workspace, client) = (&self.workspace, &self.client);
        let answer = match method.strip_prefix("textDocument/").unwrap_or_default() {
            "completion" => answers::completion(workspace, client, &params),
            "hover" => answers::hover(workspace, client, &params),
            "signatureHelp" => answers::signature_help(workspace, client, &params),
            "definition" => answers::definition(workspace, &params),
            "formatting" => answers::formatting(workspace, &params),
            "inlayHint" => answers::inlay_hints(workspace, &params),
            "codeLens" => answers::code_lenses(workspace, &params),
            "codeAction" => self.messages.actions(client, &params),
            _ => {
                let message = format!("vopl2rs does not answer `{method}`");
                return Response::new_err(id, ErrorCode::MethodNotFound as i32, message);
            }
        };
        Response::new_ok(id, answer)
    }
}
