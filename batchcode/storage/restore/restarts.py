"""What a reading of a run may show that makes it start again, with other settings."""

from dataclasses import replace

from ...io.source import DataError
from ..context import RunContext
from ..pool.assembling.pool_file import PoolFile
from . import specs
from .opening import Request
from .orders import orders_among
from .state import RestoreState, Settings


def for_a_late_code(
    request: Request, harvest: RestoreState, file: PoolFile | None
) -> Settings | None:
    """If a shuffled pool's description came after its first batch."""
    spec = None if request.code else specs.only_one(harvest.counts.specs)
    if file or not spec or request.source.size is None:
        return None
    code = specs.from_description(spec, request.backend)
    return Settings(code, stated=True) if code != harvest.strands.code else None


def without_orders(request: Request, harvest: RestoreState, context: RunContext) -> Settings | None:
    """If the order lay among the reads."""
    orders = orders_among(harvest.counts.files, lambda name: harvest.store.sighting(name).needed)
    if not orders:
        return None
    if request.source.size is None:  # A pipe cannot be read again.
        raise DataError(
            f"Give the reads without {', '.join(orders)}. That is the order, and would give the "
            "file whatever the run holds"
        )
    for order in orders:
        context.note(
            f"{order}: NOT used, as it is the order and no run. To decode it, give it alone"
        )
    return replace(harvest.settings, orders={**harvest.settings.orders, **orders})


def for_other_primers(
    request: Request, harvest: RestoreState, file: PoolFile | None
) -> Settings | None:
    """If the code's primers are not this pool's, and so misplaced its damaged words."""
    design = harvest.design_for(file) if file else None
    if not design or request.source.size is None:
        return None
    return replace(harvest.settings, design=design)
