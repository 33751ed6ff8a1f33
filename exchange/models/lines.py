"""A line of a parcel, as pages show it."""

from typing import NamedTuple

from exchange.importing.grades import grade_of, language_bits
from exchange.matching.standards import Copies
from exchange.models.catalogue import Origin
from exchange.models.lists import CopyType, copy_type_of, remarks_of


# Keep this out of any module that has an abstract model, on which mypy's Django plugin would never finish.
class ParcelLine(NamedTuple):
    """Copies of one item that are alike, as a member sees them in an offer, a trade or a sheet."""

    item_id: int
    name: str
    edition: str  # with the creator, number and finish
    value: int  # of one copy
    quantity: int

    # What the giver says of the copies.
    condition: str = ""
    language: str = ""
    note: str = ""

    # These bind nobody, so they are never frozen, and follow the item.
    picture_version: str = ""
    source_picture: str = ""
    value_origin: str = ""
    binder_key: str = ""

    pk: int | None = None  # of the row that it was read from, if any

    @property
    def copy_type(self) -> CopyType:
        return copy_type_of(self.condition, self.language)

    @property
    def copies(self) -> Copies:
        return Copies(grade_of(self.condition), language_bits(self.language), self.quantity)

    @property
    def is_valued_by_one_member(self) -> bool:
        return self.value_origin == Origin.MEMBER

    @property
    def total(self) -> int:
        return self.value * self.quantity

    @property
    def remarks(self) -> str:
        return remarks_of(self.condition, self.language, self.note)

    @property
    def description(self) -> str:
        return " · ".join(filter(None, [self.name, self.edition, self.remarks]))
