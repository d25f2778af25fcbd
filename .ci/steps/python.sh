#!/usr/bin/env bash
# Lints and type-checks the benchmark's driver for pyRTA.
set -euo pipefail

python_tools=$PWD/target/python-tools
python3 -m venv "$python_tools"
"$python_tools/bin/pip" install --quiet --disable-pip-version-check ruff==0.17.8 mypy==2.5.0 response-time-analysis==0.1.1
"$python_tools/bin/ruff" check --quiet --no-cache benches
"$python_tools/bin/mypy" --strict --follow-untyped-imports --cache-dir "$python_tools/cache" benches/pyrta.py
