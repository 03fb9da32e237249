"""Hashes by which a result knows its files, scan, mask and channels again."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..image.content_hash import content_hash
from ..segmentation.preprocessing import Inputs


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def json_checksum(value: object) -> str:
    return checksum(json.dumps(value).encode())


def file_checksum(path: Path) -> str:
    """Empty if it cannot be read."""
    with suppress(OSError, ValueError):
        return checksum(path.read_bytes())
    return ""


def run_fingerprint(parts: Iterable[str]) -> str:
    """From the fingerprints of the scan's files, its mask's and channels', and any shared fit."""
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:32]


def content_hashes(inputs: Inputs) -> list[str]:
    """Of the scan, then the mask if it is a file, then each channel."""
    return [
        content_hash(each) for each in (inputs.scan, inputs.mask, *inputs.channels_as_read) if each
    ]
