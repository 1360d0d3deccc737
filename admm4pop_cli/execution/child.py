"""The program that a child process runs: answer pickled calls until standard input closes."""

import os
import pickle
import sys
import threading
from importlib import import_module
from queue import SimpleQueue

from ..model.errors import describe_error


def serve(preload: str) -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # some libraries print
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    reply = _answer(pickle.dumps((_load, preload)))
    while True:
        replies.write(reply)
        replies.flush()
        reply = _answer(requests.get())


def _listen(requests: SimpleQueue[bytes]) -> None:
    """Queue the requests. This has its own thread, so that even a busy child ends with its parent."""
    source = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    try:
        while True:
            requests.put(pickle.load(source))
    finally:
        os._exit(0)


def _load(module: str) -> None:
    import_module(module)


def _answer(request: bytes) -> bytes:
    try:
        function, argument = pickle.loads(request)
        return pickle.dumps((True, function(argument)))
    except Exception as error:
        return pickle.dumps((False, describe_error(error)))


if __name__ == "__main__":
    serve(sys.argv[1])
