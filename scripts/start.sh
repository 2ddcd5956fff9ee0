#!/usr/bin/env bash
# Installs the package and the command into .venv, and runs them on the aircraft.
. "$(dirname "$0")/setup.sh"

printf '\nTesting the span of 230 aircraft against their speed:\n\n'
qdep association python/qdep_rs/data/aircraft.csv Span Speed --plot aircraft.png
printf '\nDrew aircraft.png. For the command and the package, run: . .venv/bin/activate\n'
