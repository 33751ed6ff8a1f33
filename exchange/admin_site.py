from typing import Any

from django.contrib import admin
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest
from django.utils import timezone
from django.utils.decorators import method_decorator

from swapsite import __version__


class AdminSite(admin.AdminSite):
    """Loaded before the models are, so its methods import what they need."""

    site_header = site_title = "Swapsite"
    index_template = "admin/dashboard.html"
    enable_nav_sidebar = False

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        from exchange.admin.menu import menu
        from exchange.views.context import site_of

        context = super().each_context(request)
        name = site_of(request).name
        return context | {
            "site_header": name,
            "site_title": name,
            "menu": menu(context["available_apps"], request.path),
            "version": __version__,
        }

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        from exchange.admin.two_factor import two_factor_if_required

        return super().admin_view(two_factor_if_required(view), cacheable)

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: Any = None) -> Any:
        from allauth.account.decorators import secure_admin_login

        return secure_admin_login(super().login)(request, extra_context)

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        from exchange.admin.dashboard import dashboard
        from exchange.views.navigation import reload_after

        context = dashboard(request, timezone.now())
        response = super().index(request, context)
        if "backlog" in context and context["backlog"].waiting:
            reload_after(5, request, response)
        return response
