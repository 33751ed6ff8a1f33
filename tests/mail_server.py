"""A real SMTP server on loopback."""

import re
from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from tests.live import free_port, wait_for


class Inbox:
    """`refusals` gives the server's reply to an address. `asked` lists every recipient that it was asked to take."""

    def __init__(self, port):
        self.port = port
        self.mails = []
        self.refusals = {}
        self.asked = []
        self.out_of_order = False

    async def handle_MAIL(self, server, session, envelope, address, options):
        envelope.mail_from = address
        return "554 Out of order" if self.out_of_order else "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if address in self.refusals:
            return self.refusals[address]
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def to(self, address):
        return [mail for mail in self.mails if mail["To"] == address]

    def last_to(self, address):
        wait_for(lambda: self.to(address), seconds=30)
        return self.to(address)[-1]


@contextmanager
def running_mail_server():
    inbox = Inbox(free_port())
    controller = Controller(inbox, hostname="127.0.0.1", port=inbox.port, server_hostname="localhost")
    controller.start()
    try:
        yield inbox
    finally:
        controller.stop()


def text(mail):
    return mail.get_content().replace("\r\n", "\n")


def first_link(mail):
    return re.search(r"https?://\S+", text(mail))[0]
