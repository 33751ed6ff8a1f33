"""A person with a browser, on a live site."""

import http.cookiejar
import urllib.error
import urllib.request
from typing import NamedTuple
from urllib.parse import urlencode

from tests.helpers import PASSWORD


class Answer(NamedTuple):
    status: int
    url: str
    text: str


class Visitor:
    def __init__(self, url, trust=None):
        self.url, self.cookies = url, http.cookiejar.CookieJar()
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        self.opener = urllib.request.build_opener(*handlers, urllib.request.HTTPSHandler(context=trust))

    def get(self, path):
        return self._open(urllib.request.Request(self.url + path))

    def post(self, path, **form):
        if not any(cookie.name == "csrftoken" for cookie in self.cookies):
            self.get("/accounts/login/")
        [token] = (cookie.value for cookie in self.cookies if cookie.name == "csrftoken")
        headers = {"X-CSRFToken": token, "Origin": self.url}
        return self._open(urllib.request.Request(self.url + path, urlencode(form).encode(), headers))

    def sign_in(self, name):
        return self.post("/accounts/login/", login=name, password=PASSWORD)

    def _open(self, request):
        try:
            response = self.opener.open(request, timeout=60)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return Answer(response.status, response.url, response.read().decode())
