#!/usr/bin/env bash
# Installs the committed code in every supported way, outside the checkout, and runs the main job.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
# One build directory for all, so that the dependencies are compiled once.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target} QDEP_CACHE_DIR=$work/cache

git clone --quiet "$repository" clone
cp clone/python/qdep_rs/data/aircraft.csv .
python3 -m venv env
bash clone/scripts/wheel.sh
(cd clone && .venv/bin/maturin sdist --out dist)

main_job() {
    rm -f map.png
    "$1" association aircraft.csv Span Speed --plot map.png | grep "are dependent"
    test -s map.png
}

for source in clone/dist/*manylinux*.whl clone/dist/*.tar.gz "git+file://$work/clone"; do
    echo "== $source"
    # The wheel must need no Rust.
    [[ $source == *.whl ]] && path=/usr/bin:/bin || path=$PATH
    PATH=$path env/bin/pip install --quiet --no-cache-dir "$source"
    PATH=$path main_job env/bin/qdep
    MPLBACKEND=Agg env/bin/python -c '
import qdep_rs as qd
aircraft = qd.datasets.aircraft()
result = qd.association(aircraft["Span"], aircraft["Speed"])
result.plot().savefig("python.png")
assert result.pvalue < 0.001'
    env/bin/pip uninstall --quiet --yes qdep-rs
done

echo "== cargo install"
cargo install --quiet --locked --path clone/rust/cli --root .
main_job bin/qdep
