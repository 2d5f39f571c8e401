"""The exceptions that SugarBase raises on purpose."""


class SugarBaseError(Exception):
    """The root of every error that SugarBase raises on purpose."""


class InputError(SugarBaseError):
    """A file, folder or setting cannot be used. The message names the cause and the remedy."""


class SettingsError(InputError):
    """One or more settings are wrong. `problems` maps each setting's key to its message."""

    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return " ".join(self.problems.values())
