"""Which of a dump's instances, areas and levels make the network."""

from collections.abc import Iterable

from planner.formats.draft import Draft
from planner.formats.link_state.database import Advert, Database, Scope, area_named
from planner.formats.options import several
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.wording import listed

_ANY_COMMAND = "`show ip ospf database router` or `show isis database detail`"


def chosen_scopes(draft: Draft, database: Database) -> list[Scope]:
    """Instances are separate networks, so one of several must be named. Areas are joined."""
    options, place = draft.options, database.files[0]
    draft.applied |= {"instance", "area", "level", "incomplete"}
    scopes = list(dict.fromkeys(advert.scope for advert in database.adverts if _is_router(advert)))
    if not scopes:
        commands = listed(database.commands.values()) or _ANY_COMMAND
        raise InputError(f"{place}: the dump is incomplete: it lists no router; run {commands}")
    _adopt_strays(database.adverts, scopes)
    instances = list(dict.fromkeys(scope.instance for scope in scopes))
    if wanted := {_instance(name, scopes) for name in several(options.instance)}:
        scopes = [scope for scope in scopes if scope.instance in wanted]
    elif len(instances) > 1:
        raise InputError(
            f"{place}: holds several routing processes or VRFs: {_sizes(database, instances)}; "
            f"choose with {option('instance', instances[0])}"
        )
    for protocol, word in (("ospf", "area"), ("isis", "level")):
        known = sorted({scope.area for scope in scopes if scope.protocol == protocol})
        areas = [area_named(name) for name in several(getattr(options, word))]
        if unknown := [name for name in areas if name not in known]:
            raise InputError(f"{option(word)}: {unknown_name(word, unknown[0], known)}")
        scopes = [s for s in scopes if s.protocol != protocol or s.area in (areas or known)]
        if len(areas := sorted(set(areas)) or known) > 1:
            draft.warnings.append(
                f"{place}: {word}s {listed(areas, 8)} are joined, and routing between them is "
                f"taken as flat, though routers prefer routes within one; {option(word)} picks one"
            )
    if len(wanted) > 1:
        draft.warnings.append(f"{place}: routing between instances is taken as flat")
    return sorted(scopes, key=lambda scope: (scope.instance, len(scope.area), scope.area))


def _is_router(advert: Advert) -> bool:
    return advert.is_main and not advert.origin.lan


def _adopt_strays(adverts: list[Advert], scopes: list[Scope]) -> None:
    """One command's output may name the process differently from another's."""
    homes: dict[Scope, list[Scope]] = {}
    for scope in scopes:
        homes.setdefault(scope._replace(process=""), []).append(scope)
    for advert in adverts:
        if len(home := homes.get(advert.scope._replace(process=""), [])) == 1:
            advert.scope = home[0]


def _instance(name: str, scopes: list[Scope]) -> str:
    instances = {scope.instance for scope in scopes}
    meant = {s.instance for s in scopes if name in (s.protocol, s.process, s.vrf)}
    if name not in instances and len(meant) != 1:
        known = ", ".join(sorted(instances))
        raise InputError(f"{option('instance', name)}: must be one of {known}")
    return name if name in instances else meant.pop()


def _sizes(database: Database, instances: Iterable[str]) -> str:
    routers: dict[str, set[str]] = {name: set() for name in instances}
    for advert in filter(_is_router, database.adverts):
        routers[advert.scope.instance].add(advert.origin.name)
    return ", ".join(f"{name} (routers: {len(names):,})" for name, names in routers.items())
