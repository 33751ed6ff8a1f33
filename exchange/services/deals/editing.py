"""The editor, for a proposal: where its draft starts, and sending it. Nothing is stored until then."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from exchange.matching.rules import Rules
from exchange.models import Member, SiteSettings, Trade
from exchange.services.database.locks import locked_members
from exchange.services.deals.drafts import Choice, Choices, Draft
from exchange.services.deals.rebalancing import even_version
from exchange.services.deals.sides import Sides, read_sides
from exchange.services.matching.overlaps import overlap_with
from exchange.services.trades.hand_made import may_ask
from exchange.services.trades.proposals import open_proposal, propose_parcels
from exchange.services.trades.terms import Terms, as_of_today, frozen_parcels, terms_of


@dataclass
class Editor:
    """Makes one member's drafts of a swap with a partner."""

    member: Member
    partner: Member
    rules: Rules

    @cached_property
    def proposal(self) -> Trade | None:
        """The open one, which a draft would counter."""
        return open_proposal(self.member, self.partner)

    @property
    def may_ask(self) -> bool:
        return may_ask(self.partner, self.proposal)

    def draft(self, choices: Choices) -> Draft:
        return Draft(self._sides, choices, self.rules)

    def usual_choices(self, *, even: bool = False) -> Choices:
        """The choices of the open proposal or else of the best swap, if there is either."""
        if self.proposal:
            return self._proposed
        overlap = overlap_with(self.member, self.partner)
        if not (best := overlap.best(self.rules)):
            return {}
        better = even_version(overlap, self.rules, best.gets, best.gives) if even else None
        return _choices_of(terms_of(self.member, self.partner, *better or (best.gets, best.gives)))

    def asking_for(self, entry_id: int) -> Draft:
        """A draft with a copy of the partner's spare, what is proposed already, and what their wishes take for it."""
        copies = self._proposed.get(entry_id, Choice(1)).copies
        draft = self.draft({**self._proposed, entry_id: Choice(copies, fixed=True)})
        return draft if draft.has_lost_copies else draft.evened(from_anything=False)

    @cached_property
    def _proposed(self) -> Choices:
        """A hand-made proposal's copies were each chosen, so they are fixed."""
        if not self.proposal:
            return {}
        choices = _choices_of(Terms(*as_of_today(frozen_parcels(self.proposal))))
        return {key: choice._replace(fixed=self.proposal.by_hand) for key, choice in choices.items()}

    @cached_property
    def _sides(self) -> Sides:
        shown = {key: choice.copies for key, choice in self._proposed.items()} if self.partner.private_lists else {}
        return read_sides(self.member, self.partner, self.rules, shown=shown)


def send(
    *,
    member: Member,
    partner: Member,
    choices: Choices,
    seen: str,
    after: int,
    replaces: int | None = None,
    knowingly: bool = False,
    message: str = "",
    now: datetime,
) -> Trade:
    """Propose a draft, provided that its terms still have the digest `seen`. See `propose_parcels` for the rest."""
    with locked_members([member.pk, partner.pk]) as members:
        draft = Editor(members[member.pk], members[partner.pk], SiteSettings.load().rules).draft(choices)
        return propose_parcels(
            member=member,
            parcels=draft.terms,
            seen=seen,
            after=after,
            replaces=replaces,
            by_hand=draft.by_hand,
            knowingly=knowingly,
            message=message,
            now=now,
        )


def _choices_of(terms: Terms) -> Choices:
    """The choices that make terms which were described from today's entries."""
    copies: Counter[int] = Counter()
    for line in (*terms.gets.lines, *terms.gives.lines):
        copies[line.pk or 0] += line.quantity
    return {key: Choice(count) for key, count in copies.items()}
