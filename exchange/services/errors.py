class Refused(Exception):
    """The request was not carried out, and nothing was changed. The message is fit to show to whoever asked."""


class Busy(Refused):
    """Someone else holds what the request needs. The same request may succeed in a moment."""


class Stale(Refused):
    """What the member was looking at has changed. They should look again before they decide."""


class Conflict(Stale):
    """The very thing that the member changed has been changed elsewhere too. They may insist on theirs."""


class NotAllowed(Refused):
    """This member may not do this, however often they try."""
