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
env/bin/pip install --quiet maturin numpy matplotlib tqdm
(cd clone && ../env/bin/maturin build --quiet --release --out ../dist && ../env/bin/maturin sdist --out ../dist)

main_job() {
    rm -f map.png
    "$1" test aircraft.csv Span Speed --plot map.png | grep "are dependent"
    test -s map.png
}

for source in dist/*.whl dist/*.tar.gz "git+file://$work/clone"; do
    echo "== $source"
    env/bin/pip install --quiet --no-cache-dir "$source"
    main_job env/bin/qdep
    MPLBACKEND=Agg env/bin/python -c '
import qdep_rs as qd
aircraft = qd.datasets.aircraft()
result = qd.independence_test(aircraft["Span"], aircraft["Speed"])
result.plot().figure.savefig("python.png")
assert result.pvalue == 0.0001'
    env/bin/pip uninstall --quiet --yes qdep-rs
done

echo "== cargo install"
cargo install --quiet --locked --path clone/rust/cli --root .
main_job bin/qdep
