from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from exchange.forms.imports import SuggestionForm
from exchange.services.imports import suggestions
from exchange.views.context import MemberRequest, limited


@limited("suggestion")
def suggest_item(request: MemberRequest) -> HttpResponse:
    form = SuggestionForm(request.POST if request.method == "POST" else None)
    if not form.is_valid():
        return render(request, "imports/suggest.html", {"form": form})
    item = suggestions.suggest_item(member=request.user, now=timezone.now(), **form.cleaned_data)
    if item.approved:
        messages.success(request, _("%s is on your list.") % item)
    else:
        messages.success(request, _("%s is on your list, and will be matched once an admin approves it.") % item)
    return redirect("lists", form.cleaned_data["kind"])
