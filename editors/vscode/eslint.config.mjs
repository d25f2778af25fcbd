import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  { ignores: ["**/dist/"] },
  js.configs.recommended,
  ...typescript.configs.strictTypeChecked.map((config) => ({ ...config, files: ["**/*.ts"] })),
  {
    files: ["**/*.ts"],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
  },
  // The type checker knows the globals of Node and of tree-sitter, and reports unknown names itself.
  { files: ["**/*.js"], languageOptions: { sourceType: "commonjs" }, rules: { "no-undef": "off" } },
];
