#!/usr/bin/env bash
# Adds the ita language to the user's Helix configuration. Run it again to update.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
grammar=$here/../tree-sitter
config=${XDG_CONFIG_HOME:-$HOME/.config}/helix

mkdir -p "$config/runtime/grammars" "$config/runtime/queries/ita"
"${CC:-cc}" -shared -fPIC -O1 -I "$grammar/src" "$grammar/src/parser.c" -o "$config/runtime/grammars/ita.so"
# Newer versions of Helix on macOS look for this suffix.
if [[ $(uname) == Darwin ]]; then cp "$config/runtime/grammars/ita".{so,dylib}; fi
cp "$grammar/queries/highlights.scm" "$here"/queries/*.scm "$config/runtime/queries/ita/"

if grep -qsE "^name *= *[\"']ita[\"']" "$config/languages.toml"; then
  echo "$config/languages.toml already names ita; left as it is"
else
  { echo; cat "$here/languages.toml"; } >>"$config/languages.toml"
fi
echo "Installed. Check with: hx --health ita"
