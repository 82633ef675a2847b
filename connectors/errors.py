"""The one error that a user can mend."""


class InputError(Exception):
    """A file, option or address that cannot be used. The message says what, where and what to do."""
