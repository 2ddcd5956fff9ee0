# Sourced by the other scripts. Builds the package and its `qdep` command, installs them into .venv
# with any extras named in $extras, and activates that.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

echo "Preparing a Python environment in .venv ..." >&2
[ -x .venv/bin/python ] || python3 -m venv .venv
. .venv/bin/activate
pip install --quiet --no-compile "maturin>=1.9.4,<2"
echo "Fetching the dependencies and compiling. The first time, this takes a few minutes ..." >&2
# Without isolation Python's path stays the same, so cargo compiles only what has changed.
pip install --verbose --no-compile --no-build-isolation ".${extras:-}" 2>&1 | tee .venv/install.log |
    awk '/Collecting |Compiling / { print "  " $1, $2; fflush() }' >&2 ||
    { tail -n 40 .venv/install.log >&2; exit 1; }
