"""A task that cluster workers can import."""

import os
import time

import psutil


def die_once(marker, path, _progress):
    if path.name == "b" and not marker.exists():
        marker.touch()
        psutil.Process().kill()
    return path.name, os.getpid()


def die_on_b(path, _progress):
    """Each attempt adds a byte to its file."""
    path.write_bytes(path.read_bytes() + b"x")
    if path.name == "b":
        time.sleep(1)
        psutil.Process().kill()
    return path.name
