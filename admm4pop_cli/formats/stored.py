"""JSON that admm4pop wrote on an earlier run."""

import json
from pathlib import Path
from typing import Any

from ..model.errors import InputError


def read_stored(path: str, what: str, remedy: str) -> Any:
    """Read the JSON without the limits on problem files: a result is often far larger than its problem."""
    try:
        return json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the {what}: {error.strerror}", remedy, file=path) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the {what} is not JSON: {error}", remedy, file=path) from None
