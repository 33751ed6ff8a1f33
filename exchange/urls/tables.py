"""Swapping at a table."""

from django.urls import path

from exchange.services.deals.tables import leave, take_back
from exchange.views import tables

urlpatterns = [
    path("", tables.open_table, name="table_open"),
    path("<id:table_id>/", tables.table, name="table"),
    path("<id:table_id>/confirm/", tables.confirm, name="table_confirm"),
    path("<id:table_id>/take-back/", tables.act, {"service": take_back}, "table_take_back"),
    path("<id:table_id>/leave/", tables.act, {"service": leave}, "table_leave"),
    path("join/<slug:code>/", tables.join, name="table_join"),
]
