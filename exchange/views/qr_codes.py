import qrcode
from django.utils.safestring import SafeString
from qrcode.image.svg import SvgPathFillImage


def qr_code(text: str) -> SafeString:
    """A QR code in SVG, black on white, to stand in the page: the Content-Security-Policy allows no data: URLs."""
    return SafeString(qrcode.make(text, image_factory=SvgPathFillImage).to_string(encoding="unicode"))
