"""Readers and writers, a file a format."""

from typing import TYPE_CHECKING

from planner.lazy import exports

if TYPE_CHECKING:
    from planner.formats.reading import read_demands, read_uploads
    from planner.formats.summary import describe
    from planner.formats.writing.files import write_network, write_result
else:
    __getattr__ = exports(
        __name__,
        {
            "reading": "read_demands read_uploads",
            "summary": "describe",
            "writing.files": "write_network write_result",
        },
    )

__all__ = ["describe", "read_demands", "read_uploads", "write_network", "write_result"]
