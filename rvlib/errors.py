"""Errors that a user can cure. The command line prints their message and no traceback."""


class RvpipeError(Exception):
    """A stage or a workspace failed (exit status 1). The message names the cause and the cure."""


class InputError(RvpipeError):
    """One file cannot be read (exit status 1). The other files are still done."""


class TransientInputError(InputError):
    """The storage that holds a file failed to deliver it. Reading it again may well succeed."""


class RawFileError(RvpipeError):
    """A Parquet file of raw rows is missing or damaged (exit status 1)."""


class SettingsError(RvpipeError, ValueError):
    """A flag, a setting or an argument is wrong (exit status 2)."""


class RvpipeWarning(UserWarning):
    """A result was computed, but there is a doubt about it. The message names the doubt and the cure."""
