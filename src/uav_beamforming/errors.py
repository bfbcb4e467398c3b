"""The one exception that means "your input was refused"."""


class InputError(ValueError):
    """A file, setting or argument was refused. The message names the place and the cause."""
