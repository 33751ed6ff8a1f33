"""Bar charts, as templates/admin/parts/chart.html draws them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class _Bar(NamedTuple):
    series: str
    value: int
    height: int  # per cent of the tallest


@dataclass(frozen=True)
class Chart:
    series: Sequence[str]
    values: Sequence[tuple[str, Sequence[int]]]  # a label, and a value for each series
    unit: str = ""

    @property
    def highest(self) -> int:
        return max((value for _label, values in self.values for value in values), default=0)

    def columns(self) -> Iterator[tuple[str, list[_Bar]]]:
        scale = 100 / (self.highest or 1)
        for label, values in self.values:
            pairs = zip(self.series, values, strict=True)
            yield label, [_Bar(name, value, round(value * scale)) for name, value in pairs]
