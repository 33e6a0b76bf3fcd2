"""Faults in what the user gave, as opposed to faults in the program."""

import errno


class InputError(ValueError):
    """Its message is for the user: it names the thing, the cause and the remedy."""


class FileError(InputError):
    """Its message continues a sentence that starts with the file's name, such as "is empty."."""


def is_of_the_machine(error: BaseException) -> bool:
    """Such as a full disk. A parser that meets damage raises an OSError with no number, or seeks too far."""
    return isinstance(error, OSError) and error.errno not in (None, errno.EINVAL)
