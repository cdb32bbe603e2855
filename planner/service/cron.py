"""When a schedule is next due."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from cronsim import CronSim, CronSimError

from planner.model.errors import InputError, unknown_name

_MINUTE = timedelta(minutes=1)


def next_tick(cron: str, time_zone: str, after: datetime) -> datetime:
    """Return the first tick later than `after`, in UTC."""
    try:
        zone = ZoneInfo(time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(unknown_name("time zone", time_zone, available_timezones())) from None
    try:
        # In an hour that the clocks repeat, the next tick by the wall clock can lie in the past.
        return next(tick for tick in _ticks(cron, after.astimezone(zone)) if tick > after)
    except (CronSimError, ValueError) as error:
        example = "minute, hour, day, month and weekday, such as '0 2 * * *'"
        raise InputError(f"cron {cron!r}: {str(error).lower()}; expected {example}") from None
    except StopIteration:
        raise InputError(f"cron {cron!r} never comes due") from None


def _ticks(cron: str, start: datetime) -> Iterator[datetime]:
    """cronsim minds clock changes for five fields only, so it gets those, and we add seconds."""
    seconds, fields = sorted(CronSim(cron, start).seconds), " ".join(cron.split()[-5:])
    minute_ago = (start.astimezone(UTC) - _MINUTE).astimezone(start.tzinfo)
    for minute in CronSim(fields, minute_ago):
        yield from (minute.astimezone(UTC) + timedelta(seconds=second) for second in seconds)
