from collections.abc import Sequence

from django.core.mail import EmailMessage
from django.core.mail.backends import smtp

from exchange.services.messaging.mail import blames_address, note_mail_fault


class EmailBackend(smtp.EmailBackend):
    """SMTP that remembers whether it works. Account mail passes through here as notifications do."""

    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        try:
            sent = super().send_messages(email_messages)
        except OSError as error:
            if not blames_address(error):
                note_mail_fault(str(error) or type(error).__name__)
            raise
        if sent:
            note_mail_fault("")
        return sent
