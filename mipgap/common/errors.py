"""The one exception that bad input raises."""


class InputError(ValueError):
    """The input or the request cannot be used. The message names the place and the cause."""
