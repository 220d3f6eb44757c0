"""Fetching a corpus over HTTP. Nothing else in the package opens a connection to another machine."""

from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from tempoexpress.errors import TempoExpressError, progress

_MOST_BYTES = 2**29
_BLOCK_BYTES = 2**16
_TIMEOUT_SECONDS = 30  # of silence
_MEND = "Try again, or fetch the file with a browser and give it to `cases import`."


@contextmanager
def downloaded(url: str, usual_bytes: int) -> Iterator[Path]:
    """Yield a temporary file with the whole body at `url`.

    `usual_bytes` measures the progress if the server does not tell the length.
    """
    with TemporaryDirectory(prefix="tempoexpress-") as folder:
        path = Path(folder, "download")
        try:
            scheme = urlsplit(url).scheme
            if scheme not in ("http", "https"):
                raise TempoExpressError(f"{url}: is no http or https address. `cases import` reads files.")
            request = Request(url, headers={"User-Agent": "TempoExpress"})
            with urlopen(request, timeout=_TIMEOUT_SECONDS) as response, path.open("wb") as file:
                if urlsplit(response.url).scheme not in (scheme, "https"):
                    raise HTTPException("it leads on to an insecure address")
                _copy(response, file, usual_bytes)
        except HTTPError as error:
            error.close()
            raise TempoExpressError(f"{url}: the server answered with error {error.code}. {_MEND}") from error
        except (OSError, HTTPException, ValueError) as error:
            cause = error.reason if isinstance(error, URLError) else error
            cause = getattr(cause, "strerror", None) or cause
            raise TempoExpressError(f"{url}: could not be downloaded ({cause}). {_MEND}") from error
        yield path


def _copy(response: HTTPResponse, file: BinaryIO, usual_bytes: int) -> None:
    promised, received = response.length, 0
    while block := response.read(_BLOCK_BYTES):
        received += len(block)
        if max(received, promised or 0) > _MOST_BYTES:
            raise HTTPException(f"it is larger than {_MOST_BYTES // 2**20} MiB")
        file.write(block)
        progress("Downloading", min(received / (promised or usual_bytes), 0.99))
    if promised is not None and received < promised:
        raise HTTPException(f"it broke off after {received:,} of {promised:,} bytes")
    progress("Downloading", 1)
