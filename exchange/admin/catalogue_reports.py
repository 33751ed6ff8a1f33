"""The catalogue as a whole: its download, and its likely duplicates."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from exchange.admin.base import ClubAdmin
from exchange.services.entries.exports import write_csv
from exchange.services.imports.duplicates import likely_duplicates
from exchange.services.operations import reports


def download(request: HttpRequest, admin: ClubAdmin) -> HttpResponse:
    if not admin.has_view_permission(request):
        raise PermissionDenied
    attachment = {"Content-Disposition": 'attachment; filename="catalogue.csv"'}
    response = HttpResponse(content_type="text/csv; charset=utf-8", headers=attachment)
    response.write("\ufeff")  # tells Excel the encoding
    write_csv(response, reports.CATALOGUE_COLUMNS, reports.catalogue_rows(), end="\r\n")
    return response


def duplicates(request: HttpRequest, admin: ClubAdmin) -> HttpResponse:
    if not admin.has_view_permission(request):
        raise PermissionDenied
    return admin.page(request, "admin/duplicates.html", title=_("Likely duplicates"), groups=likely_duplicates())
