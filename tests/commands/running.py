from io import StringIO

from django.core.management import call_command


def run(*args):
    """What the command prints to standard output."""
    out = StringIO()
    call_command(*map(str, args), stdout=out)
    return out.getvalue()
