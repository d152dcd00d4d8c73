const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  client = new LanguageClient("langc", { command: "langc", args: ["lsp"] }, { documentSelector: ["lang"] });
  return client.start();
};

exports.deactivate = () => client?.stop();
