"""Requests about accounts that arrive at the same moment."""

from functools import partial

import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from exchange.models import Invitation, Member, SiteSettings
from exchange.services.accounts import invitations, members, setup_link
from tests.helpers import PASSWORD, make_member
from tests.threads import together

pytestmark = pytest.mark.django_db(transaction=True)


def test_one_link_makes_one_first_admin():
    make = partial(setup_link.make_first_admin, token=setup_link.issue_link().split("/")[2], now=timezone.now())
    together(*(partial(make, username=name, email=f"{name}@example.org", password=PASSWORD) for name in "abcd"))
    assert Member.objects.count() == 1


def test_the_last_two_admins_cannot_both_step_down():
    admins = [make_member(name) for name in "ab"]
    step_down = partial(members.update_member, changes={"is_staff": False}, now=timezone.now())
    for _ in range(10):
        Member.objects.update(is_staff=True, is_superuser=True)
        together(*(partial(step_down, member=admin) for admin in admins))
        assert Member.objects.filter(is_staff=True).count() == 1


def test_a_group_link_admits_no_more_than_its_places():
    SiteSettings.objects.create(pk=1, sign_up="invitation")
    invitations.invite(invitation=(link := Invitation(places=2)), now=timezone.now())
    admit = partial(invitations.admit, token=link.token, now=timezone.now())
    together(*(partial(admit, member=Member(username=name)) for name in "abcde"))
    assert Member.objects.count() == 2


def test_a_double_click_signs_up_once():
    SiteSettings.objects.create(pk=1, sign_up="open")
    for name in "abcde":
        form = {"username": name, "email": f"{name}@example.org", "password1": PASSWORD, "password2": PASSWORD}
        answers = together(*(partial(Client().post, reverse("account_signup"), form) for _ in range(2)))
        assert {answer.status_code for answer in answers} <= {200, 302}
    assert Member.objects.count() == 5
