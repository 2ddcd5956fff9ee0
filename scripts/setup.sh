# Sourced by the other scripts. Builds the package and its `qdep` command, installs them into .venv
# with the extras named in $extras, and activates that.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

[ -x .venv/bin/python ] || python3 -m venv .venv
. .venv/bin/activate
pip install --quiet --no-compile "maturin>=1.9,<2"
# Without isolation Python's path stays the same, so cargo compiles only what has changed.
pip install --quiet --no-compile --no-build-isolation ".${extras:-}"
