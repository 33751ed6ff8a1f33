from django.urls import path

from exchange.views import health

urlpatterns = [path("healthz", health.healthz, name="healthz")]
