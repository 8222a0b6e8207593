"""Failures that the command line reports without a traceback."""


class CommandError(Exception):
    """The message names the cause and the fix."""

    exit_code = 1


class InputError(CommandError):
    exit_code = 2
