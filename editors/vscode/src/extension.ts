import { homedir } from "node:os";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
// Restarts are chained, so that two changes of the settings cannot leave two servers running.
let restarts: Promise<void> = Promise.resolve();

function serverPath(settings: vscode.WorkspaceConfiguration): string {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? ".";
  const path = settings.get("server.path", "").trim() || "itac";
  return path.replace(/^~(?=[/\\])/, () => homedir()).replace("${workspaceFolder}", () => folder);
}

async function explainFailure(command: string, error: unknown): Promise<void> {
  const openSettings = "Open settings";
  const message = `Cannot start "${command} lsp" (${String(error)}). Install itac, or set ita.server.path.`;
  if ((await vscode.window.showErrorMessage(message, openSettings)) === openSettings) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "ita.server.path");
  }
}

async function start(outputChannel: vscode.OutputChannel): Promise<void> {
  const settings = vscode.workspace.getConfiguration("ita");
  const command = serverPath(settings);
  client = new LanguageClient(
    "ita",
    "ITA",
    { command, args: ["lsp"] },
    {
      documentSelector: [
        { scheme: "file", language: "ita" },
        { scheme: "untitled", language: "ita" },
      ],
      initializationOptions: { verifyTimeout: settings.get<number | null>("verify.timeout") },
      outputChannel,
    },
  );
  try {
    await client.start();
  } catch (error) {
    client = undefined;
    void explainFailure(command, error);
  }
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("ITA");
  const restart = (): Promise<void> => (restarts = restarts.then(deactivate).then(() => start(output)));
  context.subscriptions.push(
    output,
    vscode.commands.registerCommand("ita.restartServer", restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("ita")) {
        void restart();
      }
    }),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  // A server that has already died cannot be stopped, and that must not prevent the next start.
  await running?.stop().catch(() => undefined);
}
