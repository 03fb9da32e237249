"""Decoding with GDCM in a helper process, since GDCM aborts on some damaged JPEG headers.

The helper runs this file as a script, and ends when its input closes.
"""

import os
import pickle
import subprocess
import sys
import threading
from functools import cache
from typing import Any

_one_at_a_time = threading.Lock()


@cache
def _helper(owner: int) -> subprocess.Popen[bytes]:
    """``owner`` is a process number, so that a forked child starts its own."""
    return subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def decode_frame(syntax: str, encoded: bytes, options: dict[str, Any]) -> Any:
    """``encoded`` is encapsulated pixel data, and ``options`` are those of pydicom's decoder."""
    with _one_at_a_time:
        helper = _helper(os.getpid())
        assert helper.stdin and helper.stdout
        try:
            pickle.dump((syntax, encoded, options), helper.stdin)
            helper.stdin.flush()
            answer = pickle.load(helper.stdout)
        except BaseException as error:  # also Ctrl-C, which would leave an answer in the pipe
            helper.kill()
            helper.wait()
            _helper.cache_clear()
            if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
                raise ValueError("the JPEG decoder crashed on its pixel data") from error
            raise
    if isinstance(answer, str):
        raise ValueError(answer)
    return answer


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever GDCM prints must not end up among the answers
    from pydicom.pixels import get_decoder

    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr, attr-defined]
        syntax, encoded, options = pickle.load(sys.stdin.buffer)
        try:
            answer: Any = get_decoder(syntax).as_array(encoded, decoding_plugin="gdcm", **options)[
                0
            ]
        except Exception as error:
            answer = str(error)
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
