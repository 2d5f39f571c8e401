"""What the user has chosen and typed but not yet run, so that a reload or a detour loses nothing."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from pages.setup import Draft


class Drafts:
    def __init__(self) -> None:
        self.on_home_page: list[Path] = []
        self._by_address: dict[str, Draft] = {}
        self._files: dict[str, list[Path]] = {}

    def at(self, address: str) -> Draft | None:
        return self._by_address.get(address)

    def keep(self, address: str, draft: Draft) -> None:
        self._by_address[address] = draft

    def drop(self, address: str, plain_address: str) -> None:
        """Forgets a draft that was run, and an empty one of its workflow, which would hide those settings."""
        self._by_address.pop(address, None)
        if (plain := self.at(plain_address)) and not plain.inputs:
            self._by_address.pop(plain_address, None)

    def token_for(self, paths: Sequence[Path]) -> str:
        """A word that stands for these files in the address of a set-up page.

        A draft that began with these files gets them all back, and keeps what was typed.
        """
        token = "files-" + hashlib.sha256(b"\n".join(map(bytes, paths))).hexdigest()[:12]
        self._files[token] = list(paths)
        for address, draft in list(self._by_address.items()):
            if address.endswith(token):
                self._by_address[address] = draft._replace(inputs=list(paths))
        return token

    def files_of(self, token: str) -> list[Path]:
        return self._files.get(token, [])
