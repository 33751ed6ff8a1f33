from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils import timezone


class AdminSite(admin.AdminSite):
    """Loaded before the models are, so its methods import what they need."""

    site_header = site_title = "Swapsite"
    index_template = "admin/dashboard.html"

    def login(self, request: HttpRequest, extra_context: Any = None) -> Any:
        from allauth.account.decorators import secure_admin_login

        return secure_admin_login(super().login)(request, extra_context)

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        from exchange.services import health, reports, rotation
        from exchange.services.matching import queue

        now = timezone.now()
        backlog, backup_age = queue.backlog(now=now), rotation.backup_age(now=now)
        figures = {
            "troubles": health.troubles(health.check_health(now=now)),
            "coverage": reports.coverage(),
            "backlog": backlog,
            "backed_up_at": None if backup_age is None else now - backup_age,
            "trades": reports.trades_by_state().items(),
        }
        response = super().index(request, figures)
        if backlog.waiting:
            response["Refresh"] = "3"
        return response
