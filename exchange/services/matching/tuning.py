"""What another β, ε and shares would do, tried on a sample of members."""

import time
from datetime import datetime
from decimal import Decimal
from functools import partial

from django.db import transaction

from exchange.matching.market import Market
from exchange.matching.rings import top_rings
from exchange.matching.rules import Rules
from exchange.models import Member, SiteSettings, TuningPreview
from exchange.models.members import available_q
from exchange.services.jobs import Claim, enqueue
from exchange.services.matching.mirror import load_market

SAMPLE = 200


@transaction.atomic
def start_preview(*, job: TuningPreview, now: datetime) -> None:
    job.created_at = now
    job.save()
    enqueue(TuningPreview.objects.filter(pk=job.pk), now=now)


def run_preview(claim: Claim[TuningPreview], *, now: datetime) -> None:
    job = claim.job
    sample = list(Member.objects.filter(available_q()).order_by("?").values_list("pk", flat=True)[:SAMPLE])
    site = SiteSettings.load()
    trial = partial(_trial, load_market(), sample, rings=site.rings)
    betas = [Decimal(percent) / 100 for percent in range(50, 101, 5)]
    result = {
        "rows": [trial(each.beta, each.epsilon, each.shares) for each in (site, job)],
        "curve": [trial(beta, min(job.epsilon, 1 - beta), job.shares) for beta in betas],
    }
    claim.finish(result=result)


def _trial(
    market: Market, sample: list[int], beta: Decimal, epsilon: Decimal, shares: list[int], *, rings: bool
) -> dict[str, object]:
    """Search for the sample's best offers and rings under these settings, and summarise them for the preview page."""
    rules = Rules(beta, epsilon)
    market.appraiser.shares = shares
    started = time.perf_counter()
    best = {member: deal for member in sample for _, deal in market.top(member, rules, 1)}
    seconds = time.perf_counter() - started
    totals = [(deal.gets_value, deal.gives_value) for deal in best.values()]
    unserved = [member for member in sample if rings and member not in best]
    in_a_ring = sum(bool(top_rings(market, member, rules, count=1).rings) for member in unserved)
    return {
        "beta": float(beta),
        "epsilon": float(epsilon),
        "shares": shares,
        "coverage": round(100 * len(totals) / (len(sample) or 1)),
        "with_ring": round(100 * (len(totals) + in_a_ring) / (len(sample) or 1)),
        "gain": sum(got for got, _ in totals) // (len(totals) or 1),
        "imbalance": round(100 * max((1 - min(pair) / max(pair) for pair in totals), default=0)),
        "ms": 1000 * seconds / (len(sample) or 1),
    }
