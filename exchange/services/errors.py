class Refused(Exception):
    """The request is not allowed, and nothing was changed. The message is fit to show to whoever asked."""
