// Connects VS Code to `vopl2rs lsp`.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
exports.activate = async function () {
  const command = vscode.workspace.getConfiguration("vopl").get("program", "vopl2rs");
  client = new LanguageClient("vopl", "VOPL", { command, args: ["lsp"] }, { documentSelector: ["vopl"] });
  await client.start();
};

/** @returns {Promise<void> | undefined} */
exports.deactivate = function () {
  return client?.stop();
};
