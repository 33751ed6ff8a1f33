"""What one import of a member's list leaves for the next."""

from django.db import models

from exchange.models.catalogue import Item
from exchange.models.lists import ListKind
from exchange.models.members import Member


class ImportMemory(models.Model):
    """What a member chose when they last imported one kind of file."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="import_memories", db_index=False)
    kind_of_file = models.CharField(max_length=40)  # a site's name, or a digest of a spreadsheet's headings
    headings = models.CharField(max_length=32, blank=True)  # a digest of those that `kind` and the columns are for
    kind = models.CharField(max_length=5, choices=ListKind, blank=True)
    options = models.JSONField(default=dict)  # some of `services.imports.choices.Options`
    answers = models.JSONField(default=dict)  # as in an `Upload`
    ticked = models.JSONField(default=list)  # the `question_key` of each row that was chosen as a spare
    files = models.JSONField(default=dict)  # {digest of the rows: when they were imported}, for the latest files
    updated_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "kind_of_file"], name="import_memory_once")]

    def __str__(self) -> str:
        return f"{self.member}: {self.kind_of_file}"


class TradedCopies(models.Model):
    """Copies that a trade or a swap day took off a member's list, and that their own files may still have."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="traded_copies")
    kind = models.CharField(max_length=5, choices=ListKind)
    item = models.ForeignKey(Item, models.CASCADE, related_name="+")
    copies = models.IntegerField()  # less than none if a ruling gave them back
    at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.member}: {self.copies} × {self.item}"
