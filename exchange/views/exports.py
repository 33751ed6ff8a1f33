from django.http import HttpResponse
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from exchange.services.entries import exports
from exchange.views.context import MemberRequest


@require_safe
def export_lists(request: MemberRequest) -> HttpResponse:
    return _download("lists.csv", exports.lists_csv(member=request.user))


@require_safe
def export_trades(request: MemberRequest) -> HttpResponse:
    return _download("trades.csv", exports.trades_csv(member=request.user))


def _download(filename: str, data: bytes) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, filename), "Cache-Control": "private, no-store"}
    return HttpResponse(data, content_type="text/csv; charset=utf-8", headers=headers)
