"""The answer of a session that is measured again, or of a part of one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from engine.datatypes.reading import Reading
from engine.datatypes.sample import Sample
from engine.datatypes.summary import Summary
from engine.session.log.reader import Session
from engine.settings import Adjustments, Settings
from engine.summary.overview import Overview


def with_inputs(
    session: Session, adjustments: Adjustments, readings: Iterable[Reading]
) -> Iterator[Settings | Sample | Reading]:
    """The readings among the session's samples and adjusted settings, in the order in which a monitor met them."""
    inputs = session.inputs()
    item = next(inputs, None)
    for reading in readings:
        while isinstance(item, Settings) or (item is not None and item.t < reading.t):
            yield adjustments.applied_to(item) if isinstance(item, Settings) else item
            item = next(inputs, None)
        yield reading
    while item is not None:
        yield adjustments.applied_to(item) if isinstance(item, Settings) else item
        item = next(inputs, None)


def summary_after(session: Session, adjustments: Adjustments, readings: Sequence[Reading]) -> Summary:
    """`readings` are those of the replay. Without adjustments it is the session's own. Raises SessionError."""
    if not adjustments and session.is_whole:
        return session.summary
    overview = Overview(adjustments.applied_to(session.settings))
    for record in with_inputs(session, adjustments, readings):
        overview.add(record)
    return replace(overview.summary(session.own_since_s), person=session.header.occasion.person or None)
