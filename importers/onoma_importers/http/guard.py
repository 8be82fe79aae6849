"""Keep URIs found in data away from private addresses.

The host is checked before each request, and again when the socket is opened. The socket is opened
to the very address that was checked, so a name that changes its answer in between gains nothing.
"""

import socket
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from typing import Any

import httpcore
import httpx

from onoma_importers.http.retries import PrivateAddressError

# Their last 32 bits are an IPv4 address: mapped, translated, compatible, and NAT64.
_WRAPPING_IPV4 = tuple(map(IPv6Network, ("::ffff:0:0/96", "::ffff:0:0:0/96", "::/96", "64:ff9b::/96")))
_GLOBAL_UNICAST = IPv6Network("2000::/3")


def resolve(host: str) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


def is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        if any(address in network for network in _WRAPPING_IPV4):
            return is_public(IPv4Address(address.packed[-4:]))
        if address not in _GLOBAL_UNICAST or address.sixtofour or address.teredo:
            return False
    return address.is_global and not address.is_multicast


def public_addresses(host: str) -> list[str]:
    try:
        addresses = [ip_address(host)]
    except ValueError:
        try:
            addresses = [ip_address(found) for found in resolve(host)]
        except (OSError, UnicodeError) as error:
            raise httpx.ConnectError(f"cannot find the host {host}: {error}") from None
    for address in addresses:
        if not is_public(address):
            raise PrivateAddressError(f"{host}: not fetched, because {address} is not a public address")
    return list(dict.fromkeys(map(str, addresses)))


class PublicBackend(httpcore.SyncBackend):
    def connect_tcp(
        self,
        host: str,
        port: int,
        timeout: float | None = None,
        local_address: str | None = None,
        socket_options: Iterable[Any] | None = None,
    ) -> httpcore.NetworkStream:
        *earlier, last = public_addresses(host)
        for address in earlier:
            try:
                return super().connect_tcp(address, port, timeout, local_address, socket_options)
            except (httpcore.ConnectError, httpcore.ConnectTimeout):
                continue
        return super().connect_tcp(last, port, timeout, local_address, socket_options)


class PublicTransport(httpx.HTTPTransport):
    """Uses no proxy, which would look the name up itself."""

    def __init__(self) -> None:
        # httpx has no argument for the network backend, so its pool is made here.
        self._pool = httpcore.ConnectionPool(
            ssl_context=httpx.create_ssl_context(), keepalive_expiry=5, network_backend=PublicBackend()
        )

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        public_addresses(request.url.raw_host.decode("ascii"))
        return super().handle_request(request)
