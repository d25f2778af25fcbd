// Bundles the extension into dist/, with the licences of the packages that end up in the bundle.
const fs = require("node:fs");
const esbuild = require("esbuild");

const { metafile } = esbuild.buildSync({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  metafile: true,
  platform: "node",
  target: "node18",
  external: ["vscode"],
});

const packages = new Set(Object.keys(metafile.inputs).flatMap((file) => /^.*node_modules\/[^/]+/.exec(file) ?? []));
const notices = [...packages].sort().map((directory) => {
  const licence = fs.readdirSync(directory).find((file) => /^licen[cs]e/i.test(file));
  if (licence === undefined) {
    throw new Error(`${directory} has no licence file`);
  }
  return `${directory.replace(/.*\//, "")}\n\n${fs.readFileSync(`${directory}/${licence}`, "utf8")}`;
});
fs.writeFileSync("dist/THIRD_PARTY_NOTICES.txt", notices.join("\n\n"));
