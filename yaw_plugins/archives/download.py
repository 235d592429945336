"""One download, for `fetch` and `update`: verified, limited in size, and clear if it fails."""

import http.client
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..errors import InputError
from ..version import __version__

TIMEOUT_S = 30.0
# A host that sends a byte now and then is given up after so many timeouts.
_PATIENCE = 60
_PIECE = 256 * 1024

# A progress callback is given the address, the bytes so far, and their total if the host gave one.
Progress = Callable[[str, int, int | None], object]


def is_address(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


class _Redirects(urllib.request.HTTPRedirectHandler):
    """Follows a few redirections, but never from https to anything less secure."""

    max_redirections = 5
    inf_msg = "it redirects in a circle; "

    def redirect_request(
        self, req: Any, fp: Any, code: int, msg: str, headers: Any, newurl: str
    ) -> Any:
        if urlsplit(newurl).scheme not in ("https", urlsplit(req.full_url).scheme):
            raise urllib.error.URLError(f"it redirects to {newurl[:100]}, which is not secure")
        return super().redirect_request(req, fp, code, msg, headers, newurl)


class Downloader:
    """Downloads files, and remembers the hosts that did not answer so as not to ask them again."""

    def __init__(self, timeout: float = TIMEOUT_S, progress: Progress | None = None) -> None:
        self._timeout, self._progress = timeout, progress
        self._silent: set[str] = set()
        verified = urllib.request.HTTPSHandler(context=ssl.create_default_context())
        self._opener = urllib.request.build_opener(verified, _Redirects)
        self._opener.addheaders = [("User-Agent", f"yaw-plugins/{__version__}")]

    def save(self, address: str, path: Path, largest: int) -> str:
        """Save at most `largest` bytes, and return the address that answered in the end.

        A failure is an InputError.
        """
        try:
            if not is_address(address):
                raise ValueError("the address must begin with https:// or http://")
            host = urlsplit(address).netloc
            if host in self._silent:
                raise InputError(address, "not tried, since its host did not answer")
            with self._opener.open(address, timeout=self._timeout) as answer:
                self._copy(address, answer, path, largest)
                return str(answer.url)
        except urllib.error.HTTPError as error:
            error.close()
            cause = (
                "404, there is no such file"
                if error.code == 404
                else f"{error.code} {error.reason}"
            )
        except http.client.IncompleteRead:
            cause = "the file is cut short"
        except (OSError, ValueError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            cause = str(reason)
            if isinstance(error, ssl.SSLError) or isinstance(reason, ssl.SSLError):
                cause = f"the host's certificate or encryption is refused: {reason}"
            elif isinstance(reason, TimeoutError):
                cause = "the host does not answer"
            # urllib wraps whatever keeps it from connecting, and gives that as the reason.
            could_not_connect = reason is not error and isinstance(reason, OSError)
            if could_not_connect or isinstance(reason, TimeoutError):
                self._silent.add(host)
        raise InputError(address, f"cannot be fetched: {' '.join(cause.split())[:200]}")

    def _copy(self, address: str, answer: Any, path: Path, largest: int) -> None:
        total = answer.length
        size = 0
        deadline = time.monotonic() + _PATIENCE * self._timeout
        with open(path, "wb") as stream:
            while piece := answer.read1(_PIECE):
                size += stream.write(piece)
                if max(size, total or 0) > largest:
                    raise InputError(address, f"it is over {largest // 1024**2} MiB")
                if time.monotonic() > deadline:
                    raise TimeoutError
                if self._progress:
                    self._progress(address, size, total)
        if total and size < total:
            raise InputError(address, f"the file is cut short, at {size} of {total} bytes")
