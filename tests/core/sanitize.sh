#!/bin/sh
# Builds the core with a sanitizer, unless that build is up to date, and runs the tests that drive it in a copy
# of the tree.
# Usage: sanitize.sh address|thread [--build-only]
set -eu
built=build/sanitize/$1 option=${2-}
case $1 in
address)
    checks=address,undefined runtime=libasan.so
    # These drive every part of the core, in a third of the time of all tests of the solver.
    # The test of Python's heap makes the same calls as that of C's, and is slow here. So are further
    # draws of networks and maps.
    set -- -n auto --maxprocesses 4 --dist worksteal tests/core tests/solver/admm tests/solver/descent \
        tests/solver/fit tests/solver/test_solving_with_functions.py tests/certify/test_all_solutions.py \
        tests/solver/local/test_local_solver.py \
        tests/solver/search/test_runaways.py tests/solver/discrete/test_big_m.py tests/solver/local/test_shrinking.py \
        tests/solver/test_pitfalls.py tests/solver/test_kinks_and_roots.py \
        tests/solver/test_solving_again.py tests/formats/test_templates.py \
        --deselect "tests/solver/test_solving_again.py::test_memory_stays_flat[Python" \
        -k "not (without_folds and changes1) and not (finds_the_best_map and not 1)"
    ;;
thread)
    checks=thread runtime=libtsan.so
    # The jobs in big_m and those of the agents belong to schedules, and are no threads.
    # HiGHS is not instrumented, so its own threads seem to race.
    set -- tests/core tests/solver -k "(threads or jobs) and not big_m and not agents and not highs"
    ;;
esac
cd "$(dirname "$0")/../.."

if [ ! -f "$built/done" ] || [ -n "$(find admm4pop_cli/core/c setup.py tests/core/sanitize.sh -newer "$built/done")" ]; then
    rm -rf "$built"
    flags="-fsanitize=$checks -fno-sanitize-recover=all -fno-omit-frame-pointer -g"
    ADMM4POP_OPTIMIZE=-O1 CFLAGS="$flags" LDFLAGS="$flags" \
        python setup.py --quiet build_ext --build-lib "$built" --build-temp "$built/objects"
    touch "$built/done"
fi
[ "$option" != --build-only ] || exit 0

copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -Rp admm4pop_cli benchmarks schemas sample_problems tests pyproject.toml "$copy"
rm -f "$copy"/admm4pop_cli/core/*.so
cp "$built"/admm4pop_cli/core/*.so "$copy/admm4pop_cli/core"
cd "$copy"

# Python itself is not instrumented, so the runtime has to be loaded first. Python leaks on exit by design.
# Older runtimes cannot map their shadow memory under the address randomization of newer kernels.
python=$(python -c "import sys; print(sys.executable)")
fixed_addresses=$(setarch -R true 2>/dev/null && echo "setarch -R" || true)
sanitized() {
    $fixed_addresses env LD_PRELOAD="$("${CC:-cc}" -print-file-name=$runtime)" PYTHONPATH="$copy" PYTHONMALLOC=malloc \
        ASAN_OPTIONS=detect_leaks=0 TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 "$python" "$@"
}
sanitized -c "from admm4pop_cli.core.native import native; assert native.__file__.startswith('$(pwd -P)')"
sanitized -m pytest -q -s -p no:cacheprovider --timeout 600 "$@"
