from datetime import timedelta

import pytest
from django.utils import timezone

from exchange.models import Entry, Event, Notification, Offer, Trade
from exchange.models.trades import Fate, TradeState
from exchange.services.errors import Refused
from exchange.services.trades import feedback, problems, progress, proposals, refusals, rulings
from exchange.services.trades.terms import frozen_terms
from tests.helpers import accept_card, accept_offer, accept_proposal, drain, make_member, offer_card, put
from tests.services.market import reprice, stock
from tests.services.promises import check_reservations
from tests.services.trading import ANN_FREE, REFEREE, act, prefer, propose, state

ALL = set(TradeState.values)
RESERVING = {"agreed", "disputed"}


def accept_as_proposed(*, trade, **arguments):
    proposals.accept(trade=trade, seen=trade.digest, **arguments)


# Bob acts, except where only the proposer can. Each has the states that allow it, and the state that it leads to.
ACTIONS = {
    "accept": (accept_as_proposed, "bob", {}, {"proposed", "agreed"}, "agreed"),
    "decline": (proposals.decline, "bob", {}, {"proposed"}, "declined"),
    "withdraw": (proposals.withdraw, "ann", {}, {"proposed"}, "withdrawn"),
    "expire": (proposals.expire, None, {}, {"proposed"}, "expired"),
    "send": (progress.mark_sent, "bob", {}, RESERVING, None),
    "receive": (progress.mark_received, "bob", {}, RESERVING, None),
    "cancel": (progress.cancel, "bob", {}, RESERVING, {"agreed": "cancelled"}),
    "report": (
        problems.report_problem,
        "bob",
        {"text": "Torn"},
        {"agreed", "completed", "cancelled"},
        {"agreed": "disputed", "completed": "reopened", "cancelled": "reopened"},
    ),
    "resume": (
        rulings.resume,
        None,
        {"admin": REFEREE, "note": ""},
        {"disputed", "reopened"},
        {"disputed": "agreed", "reopened": "completed"},
    ),
    "message": (
        feedback.send_message,
        "bob",
        {"text": "Hi"},
        {"proposed", "completed", "resolved", "reopened", *RESERVING},
        None,
    ),
    "rate": (feedback.rate, "bob", {"stars": 4}, {"completed", "resolved"}, None),
}


@pytest.mark.parametrize("name", ACTIONS)
def test_an_action_is_refused_in_every_other_state_and_to_outsiders(club, proposal, name):
    service, actor, arguments, allowed, _ = ACTIONS[name]
    for other in sorted(ALL - allowed):
        Trade.objects.update(state=other)
        with pytest.raises(Refused, match="can no longer be done"):
            act(service, proposal, actor and getattr(club, actor), **arguments)
        assert state(proposal) == other
    for other in sorted(allowed) if actor else []:
        Trade.objects.update(state=other)
        with pytest.raises(Refused, match="not your trade"):
            act(service, proposal, club.eve, **arguments)
    assert (Event.objects.count(), stock(club.ann)) == (1, ANN_FREE)


@pytest.mark.parametrize(("name", "start"), [(name, s) for name, row in ACTIONS.items() for s in sorted(row[3])])
def test_an_allowed_action(club, proposal, name, start):
    service, actor, arguments, _, end = ACTIONS[name]
    if start != "proposed":
        accept_proposal(proposal, club.bob)
    if start == "disputed":
        act(problems.report_problem, proposal, club.ann, text="Late")
    elif start not in ("proposed", "agreed"):
        fate = {"resolved": Fate.LOST, "cancelled": Fate.KEPT}.get(start, Fate.ARRIVED)
        act(rulings.resolve, proposal, admin=REFEREE, fates={club.ann.pk: fate, club.bob.pk: fate}, note="")
    if start == "reopened":
        act(problems.report_problem, proposal, club.ann, text="Torn")
    assert state(proposal) == start
    later = timezone.now() + timedelta(days=1)
    act(service, proposal, actor and getattr(club, actor), now=later, **arguments)
    assert state(proposal) == (end.get(start, start) if isinstance(end, dict) else end or start)
    told = sorted(Notification.objects.filter(event__at=later).values_list("member__username", flat=True))
    assert told == ([] if (name, start) == ("accept", "agreed") else sorted({"ann", "bob"} - {actor}))
    check_reservations()


def test_from_proposal_to_rating(club, proposal):
    assert accept_offer(club.ann, club.bob) == proposal
    assert (state(proposal), stock(club.ann)) == ("proposed", ANN_FREE)
    card = offer_card(club.bob, club.ann)
    assert accept_card(card) == accept_card(card) == proposal
    assert stock(club.ann) == {("wish", "Azul"): (1, 1), ("spare", "Catan"): (1, 1)}
    put(club.ann, "spare", club.catan, 3)
    act(progress.mark_sent, proposal, club.ann, tracking="RR1")
    act(progress.mark_received, proposal, club.bob)
    for service, member in ((progress.mark_sent, club.ann), (progress.mark_received, club.bob)):
        with pytest.raises(Refused, match="already"):
            act(service, proposal, member)
    act(progress.mark_received, proposal, club.ann)
    assert (stock(club.ann), stock(club.bob)) == ({("spare", "Catan"): (2, 0)}, {})
    with pytest.raises(Refused, match="one to five"):
        act(feedback.rate, proposal, club.ann, stars=6)
    act(feedback.rate, proposal, club.ann, stars=4)
    act(feedback.rate, proposal, club.bob, stars=5)
    with pytest.raises(Refused, match="already rated"):
        act(feedback.rate, proposal, club.ann, stars=1)
    assert feedback.reputations([club.ann, club.bob]) == {
        club.ann.pk: feedback.Reputation(trades=1, partners=1, ratings=1, average=5),
        club.bob.pk: feedback.Reputation(trades=1, partners=1, ratings=1, average=4),
    }
    kinds = "proposed agreed sent received received completed rated rated"
    assert " ".join(event.kind for event in proposal.events.all()) == kinds


def test_only_the_proposer_withdraws_and_only_the_partner_declines(club, proposal):
    with pytest.raises(Refused, match="Withdraw it"):
        act(proposals.decline, proposal, club.ann)
    with pytest.raises(Refused, match="Decline it"):
        act(proposals.withdraw, proposal, club.bob)


def test_a_declined_deal_does_not_come_back(club, proposal):
    act(proposals.decline, proposal, club.bob)
    with pytest.raises(Refused, match="declined this very deal"):
        accept_offer(club.ann, club.bob)
    drain()
    assert not Offer.objects.exists()
    refusals.undo_refusal(refusal=club.bob.refusals.get(), now=timezone.now())
    drain()
    assert Offer.objects.count() == 2


@pytest.mark.parametrize(
    "change", [lambda c: reprice(c.azul, 4100), lambda c: put(c.bob, "spare", c.azul, condition="Worn")]
)
def test_terms_that_changed_on_screen_are_not_proposed(club, change):
    card = offer_card(club.ann, club.bob)
    change(club)
    with pytest.raises(Refused, match="terms changed"):
        accept_card(card)
    assert not Trade.objects.exists()


def test_terms_are_frozen(club):
    put(club.bob, "spare", club.azul, condition="Mint", note="Sealed")
    trade = accept_offer(club.ann, club.bob)
    accept_proposal(trade, club.bob)
    put(club.bob, "spare", club.azul, condition="Worn", note="")
    reprice(club.azul, 100)
    (line,) = frozen_terms(trade, club.ann).gets.lines
    assert (line.value, line.condition, line.note) == (4000, "Mint", "Sealed")


@pytest.mark.parametrize(
    ("gets", "gives", "reason"),
    [(2, 1, "too far apart"), (2, 2, "no longer has"), (0, 0, "too far apart"), (-1, -1, "too far apart")],
)
def test_own_terms_must_be_fair_and_in_stock(club, gets, gives, reason):
    with pytest.raises(Refused, match=reason):
        propose(club.ann, club.bob, {club.azul: gets}, {club.catan: gives})


def test_a_line_with_no_copies_is_refused(club):
    with pytest.raises(Refused, match="at least one copy"):
        propose(club.ann, club.bob, {club.azul: 1, club.catan: 0}, {club.catan: 1})


def test_a_counter_proposal_needs_fresh_consent(club, proposal):
    Entry.objects.update(quantity=2)
    terms = club.bob, club.ann, {club.catan: 2}, {club.azul: 2}
    with pytest.raises(Refused, match="already have an open proposal"):
        propose(*terms)
    counter = propose(*terms, replaces=proposal.pk)
    accept_proposal(counter, club.bob)
    assert (state(proposal), state(counter), counter.replaces) == ("countered", "proposed", proposal)
    accept_proposal(counter, club.ann)
    assert stock(club.ann) == {("wish", "Azul"): (2, 2), ("spare", "Catan"): (2, 2)}


def test_an_expired_proposal_cannot_be_accepted_even_before_housekeeping(club, proposal):
    deadline = proposal.created_at + timedelta(days=7)
    with pytest.raises(Refused, match="expired"):
        accept_proposal(proposal, club.bob, now=deadline)
    accept_proposal(proposal, club.bob, now=deadline - timedelta(seconds=1))
    assert state(proposal) == "agreed"


def agree_with_another(club):
    cat = make_member("cat", [club.catan], [club.azul])
    accept_proposal(propose(cat, club.ann, {club.catan: 1}, {club.azul: 1}), club.ann)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda c: put(c.bob, "spare", c.azul, 0), "bob no longer has Azul to spare."),
        (lambda c: put(c.bob, "wish", c.catan, 0), "bob no longer wishes for Catan."),
        (lambda c: prefer(c.bob, paused=True), "bob is not swapping"),
        (lambda c: prefer(c.bob, country="DE", domestic_only=True), "rule out a swap"),
        (lambda c: refusals.refuse(member=c.bob, partner=c.ann, now=timezone.now()), "rule out a swap"),
        (lambda c: refusals.refuse(member=c.bob, partner=c.ann, item=c.azul, now=timezone.now()), "Azul has been"),
        (agree_with_another, "another trade."),
    ],
)
def test_a_proposal_lapses_with_its_reason(club, proposal, change, reason):
    change(club)
    assert state(proposal) == "lapsed"
    assert reason in club.ann.notifications.get(event__kind="lapsed").event.text


def test_once_something_is_sent_cancelling_needs_both(club, agreed):
    act(progress.mark_sent, agreed, club.ann)
    with pytest.raises(Refused, match="not asked"):
        act(progress.drop_cancellation, agreed, club.bob)
    act(progress.cancel, agreed, club.bob)
    with pytest.raises(Refused, match="already asked"):
        act(progress.cancel, agreed, club.bob)
    act(progress.drop_cancellation, agreed, club.bob)
    act(progress.cancel, agreed, club.ann)
    assert state(agreed) == "agreed"
    act(progress.cancel, agreed, club.bob)
    assert (state(agreed), stock(club.ann)) == ("cancelled", ANN_FREE)


@pytest.mark.parametrize(
    ("anns", "bobs", "end", "left"),
    [
        (Fate.ARRIVED, Fate.ARRIVED, "completed", []),
        (Fate.KEPT, Fate.KEPT, "cancelled", ["spare", "wish"]),
        (Fate.ARRIVED, Fate.LOST, "resolved", ["wish"]),
        (Fate.KEPT, Fate.ARRIVED, "resolved", ["spare"]),
    ],
)
def test_an_admin_resolves_a_problem(club, agreed, anns, bobs, end, left):
    act(problems.report_problem, agreed, club.ann, text="Nothing came")
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: anns, club.bob.pk: bobs}, note="")
    assert (state(agreed), sorted(kind for kind, _ in stock(club.ann))) == (end, left)
    check_reservations()
    act(rulings.resolve, agreed, admin=REFEREE, fates={club.ann.pk: anns, club.bob.pk: bobs}, note="")
    assert (state(agreed), sorted(kind for kind, _ in stock(club.ann))) == (end, left)


def test_a_disputed_trade_completes_only_once_resumed(club, agreed):
    act(problems.report_problem, agreed, club.ann, text="Late")
    for member in (club.ann, club.bob):
        act(progress.mark_received, agreed, member)
    assert (state(agreed), stock(club.ann)) == ("reopened", {})
    act(rulings.resume, agreed, admin=REFEREE, note="")
    assert (state(agreed), stock(club.ann)) == ("completed", {})


def test_a_block_closes_the_conversation_once_the_trade_is_over(club, agreed):
    refusals.refuse(member=club.ann, partner=club.bob, now=timezone.now())
    act(feedback.send_message, agreed, club.bob, text="Posted")
    for member in (club.ann, club.bob):
        act(progress.mark_received, agreed, member)
    with pytest.raises(Refused, match="closed"):
        act(feedback.send_message, agreed, club.bob, text="Hello?")
