"""How much a reader takes. Each limit lies above real use, and is checked before the work."""

from collections.abc import Iterator
from contextlib import contextmanager

from planner.model.errors import InputError

MOST_BYTES = 2**30
MOST_VALUES = 100_000_000
MOST_NODES = 1_000_000
MOST_LINKS = 2_000_000
MOST_DEMANDS = 10_000_000
MOST = {"nodes": MOST_NODES, "links": MOST_LINKS, "demands": MOST_DEMANDS}
MOST_ROWS = MOST_NODES + MOST_LINKS + MOST_DEMANDS
MOST_COLUMNS = 16_384
SHEET_ROWS = 2**20
MOST_SHEET_CELLS = 20_000_000
MOST_ALIASED_VALUES = 1_000_000
DEEPEST_NESTING = 64
SMALL_BYTES = 2**24
# Real files shrink about 20 times; bombs, a thousand.
MOST_EXPANSION = 200


def require_at_most(count: int, limit: int, what: str, where: object) -> None:
    if count > limit:
        raise InputError(f"{where}: more than the limit of {limit:,} {what}")


def require_shallow(depth: int, where: object) -> None:
    require_at_most(depth, DEEPEST_NESTING, "levels of nesting", where)


@contextmanager
def within_means() -> Iterator[None]:
    """Refuse input that exhausts the memory or the stack, wherever in a reader that happens."""
    try:
        yield
    except MemoryError:
        raise InputError("these files need more memory than this process may use") from None
    except RecursionError:
        raise InputError(f"a value has more than {DEEPEST_NESTING} levels of nesting") from None


def require_modest_expansion(unpacked: int, packed: int, where: object) -> None:
    most = min(MOST_BYTES, max(SMALL_BYTES, MOST_EXPANSION * packed))
    require_at_most(unpacked, most, "bytes once decompressed, for a file of its size", where)
