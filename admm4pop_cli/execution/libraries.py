"""The solver spreads its own work over the cores; BLAS threads would slow its start and compete with it."""

_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def single_threaded_libraries() -> dict[str, str]:
    """Return the environment variables to set. They work only before NumPy is imported."""
    return dict.fromkeys(_VARIABLES, "1")
