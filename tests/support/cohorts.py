"""A task that cluster workers can import."""

import os

import psutil


def die_once(marker, path, _progress):
    if path.name == "b" and not marker.exists():
        marker.touch()
        psutil.Process().kill()
    return path.name, os.getpid()
