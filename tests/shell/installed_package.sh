#!/bin/sh
# Installs a wheel outside the checkout, with no compiler on the path and every dependency at its floor.
# Uses it without extras first, and then runs the samples with them.
# Usage: installed_package.sh WHEEL
set -eu
checkout=$(cd "$(dirname "$0")/../.." && pwd)
wheel=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
samples=$checkout/sample_problems
python=$(command -v python)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONDONTWRITEBYTECODE  # pip compiles nothing here, so each module is compiled once, when it is needed

python -m venv --without-pip venv
python "$checkout/tests/shell/floors.py" >floors.txt
isolated() { env PATH="$scratch/venv/bin" "$@"; }
install() {
    isolated "$python" -m pip --python venv/bin/python install --quiet --no-compile --disable-pip-version-check \
        --only-binary :all: --constraint floors.txt "$1"
}

install "$wheel"
for name in problem result; do
    isolated admm4pop schema "$name" | cmp - "$checkout/schemas/$name.schema.json"
done
package=$(isolated python -c 'import admm4pop_cli; print(*admm4pop_cli.__path__)')
(cd "$checkout/admm4pop_cli" && find . -name '*.py' -o -name '*.pyi' -o -name py.typed) | while read -r file; do
    cmp "$checkout/admm4pop_cli/$file" "$package/$file"
done
# Its bound makes the printed algorithm call OSQP.
printf 'variables: {x: {lower: 1}}\nminimize: x^2\nexpect: {objective: 1}\n' >bounded.yaml
isolated admm4pop check --algorithm paper -o report.json bounded.yaml "$samples/paper-experiment-1.yaml"
printf 'variables: {x: {lowr: 1}}\n' >misspelt.yaml
isolated admm4pop validate misspelt.yaml 2>&1 | grep "Did you mean 'lower'" >/dev/null

install "$wheel[certify,dask,plot,pyomo,xlsx]"
isolated admm4pop check -o report.json "$samples"
isolated python "$checkout/tests/shell/use_extras.py"
echo "$(basename "$wheel") works outside the checkout"
