"""A sheet of prices is no part of the network, but is kept beside it, for upgrade plans."""

import re

from planner.formats.draft import Draft
from planner.formats.fields.headers import words_of
from planner.formats.tables.workbooks.sheet import Sheet
from planner.model.errors import InputError
from planner.model.messages import marked
from planner.model.wording import counted

FIELD = "price_list"
TAKEN_FOR = "prices"
_OUTDATED = re.compile(r"\b(old|backup|bak|archived?|previous|obsolete|expired)\b")


def keep_prices(draft: Draft, sheet: Sheet, advice: str = "") -> None:
    """Put the sheet in the network's `FIELD`, as the option `prices` takes it, or say why not."""
    from planner.formats.prices import as_table, offers_on  # which reads workbooks in its turn

    try:
        if draft.expects_demands:
            raise InputError("only demands are read here")
        if _OUTDATED.search(words_of(sheet.title)):
            raise InputError("by its name it is out of date")
        offers = offers_on(sheet)
        if FIELD in draft.attributes:
            raise InputError("another is kept already; put all the prices on one sheet")
    except InputError as error:
        cause = marked(error).removeprefix(sheet.place).lstrip(":, ")
        draft.account_for(sheet.place, "skipped, as it seems to hold prices")
        said = f"{sheet.place}: skipped, and not kept as a price list: {cause}"
        draft.warnings.append(f"{said}. {advice}" if advice else said)
    else:
        draft.attributes[FIELD] = as_table(offers)
        draft.account_for(sheet.place, f"{TAKEN_FOR} for upgrades: {counted(len(offers), 'offer')}")
