"""Who may read the station over HTTP."""

import base64
import hmac
import ipaddress

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from spn1.config import Config
from spn1.config.keys import split_address
from spn1.errors import Spn1Error

SHORTEST_TOKEN = 16


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def require_consent(config: Config) -> None:
    address, token = split_address(config.http.listen), config.secret("http.token")
    if address and not _is_loopback(address[0]) and not config.http.public:
        raise Spn1Error(
            f"{config['http.listen']} would serve other machines. If you mean that, give "
            "--public or "
            "set http.public = true, and consider http.token_file."
        )
    if token is not None and len(token) < SHORTEST_TOKEN:
        raise Spn1Error(f"The HTTP token must have at least {SHORTEST_TOKEN} characters.")


def _offered(authorization: str) -> bytes:
    """A bearer token, or the password with which a browser answers."""
    scheme, _, value = authorization.partition(" ")
    if scheme.lower() != "basic":
        return value.strip().encode(errors="replace")
    try:
        return base64.b64decode(value).partition(b":")[2]
    except ValueError:
        return b""


def guard(config: Config) -> Middleware:
    token = config.secret("http.token")

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        if token and not hmac.compare_digest(
            _offered(request.headers.get("Authorization", "")), token.encode()
        ):
            challenge = {"WWW-Authenticate": 'Basic realm="Any name, and the token as password"'}
            return web.json_response(
                {"error": "This station needs its token."}, status=401, headers=challenge
            )
        # A web page elsewhere could otherwise point its own name at this machine, and read along.
        host = request.headers.get("Host", "localhost").lower()
        name = (split_address(host) or (host.strip("[]"),))[0]
        if not (token or config.http.public or _is_loopback(name)):
            return web.json_response(
                {"error": "For another name than localhost, set http.public."}, status=403
            )
        return await handler(request)

    return guarded
