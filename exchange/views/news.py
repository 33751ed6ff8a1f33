from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from exchange.services.messaging.notifications import mark_read, news_for
from exchange.views.context import MemberRequest, paged


@require_safe
def notifications(request: MemberRequest) -> HttpResponse:
    page = paged(request, news_for(request.user))
    mark_read(request.user, pk__in=[notification.pk for notification in page])
    return render(request, "account/notifications.html", {"page": page})
