from django.apps import AppConfig
from django.contrib.admin import apps as admin_apps
from django.utils.translation import gettext_lazy as _


class ExchangeConfig(AppConfig):
    default = True
    name = "exchange"
    verbose_name = _("Swaps")


class SiteAdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "exchange.admin_site.AdminSite"
