import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target", "fuzz"] },
  js.configs.recommended,
  { files: ["**/page/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["editors/*.js"], languageOptions: { sourceType: "commonjs" } },
];
