"""The real settings, but with passwords that take no time to check. The installed sites hash theirs in earnest."""

from swapsite.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
