"""What can go wrong with stored things, beside bad input."""

from planner.model.errors import CheckFailed, InputError, PlannerError


class NotFound(InputError):
    """No topology, version, matrix, job or schedule has that name."""


class Conflict(InputError):
    """The request does not fit the present state of what it names."""


class StaleVersion(Conflict):
    """A topology has moved past the version against which a change was made."""


class StoreUnavailable(PlannerError):
    """A store cannot be reached or written just now; the same request may work later."""


class WrongSettings(StoreUnavailable):
    """The settings do not open this installation's stores. Jobs wait for a process whose do."""


class StoreRefused(PlannerError):
    """A store answered with an error that trying again will not cure."""


class Altered(CheckFailed):
    """What a store holds is not what the planner wrote there."""


class NewerFormat(PlannerError):
    """A later release wrote this store."""


def require_format(store: str, found: int, known: int) -> None:
    if found > known:
        raise NewerFormat(
            f"{store} has format {found}, and this release reads up to {known}: "
            "upgrade flow-planner"
        )
