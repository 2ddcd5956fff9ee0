#!/usr/bin/env bash
# Builds the package, and then the manual as a site in target/site.
extras="[docs]"
. "$(dirname "$0")/setup.sh"

python -m sphinx --quiet --fail-on-warning docs target/site
echo "Open target/site/index.html"
