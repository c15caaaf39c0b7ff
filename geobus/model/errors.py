"""The kinds of failure, each with its exit code."""


class GeobusError(Exception):
    """A failure whose message tells the user the cause and the remedy."""

    exit_code = 2


class InputError(GeobusError):
    """A file, a row or a setting cannot be used."""


class NoPlanError(GeobusError):
    """The input is sound, but nobody can be planned within its limits."""


class ServiceError(GeobusError):
    """An outside service failed."""

    exit_code = 3
