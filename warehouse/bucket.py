"""A warehouse's files in S3-compatible storage, under the same names as in a folder.

A store has no rename, so a release counts only once its manifest is there, which is written after its tables.
"""

import errno
import os
import re
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from . import disk
from .files import Files, StoreError
from .manifest import MANIFEST

if TYPE_CHECKING:
    from obstore.store import S3Store

PUSHED = "pushed"
"""An empty object that follows the manifest. With it, a lost manifest is damage and not an unfinished push."""

_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
_SECRETS = (*_KEYS, "AWS_SESSION_TOKEN", "AWS_TOKEN", "AWS_SSE_CUSTOMER_KEY_BASE64")
_ROLES = ("AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "AWS_CONTAINER_CREDENTIALS_FULL_URI")
_ENDPOINTS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")


class Bucket(Files):
    """The store as it was when first listed. Its paths lie in a private folder, which receives what is fetched."""

    def __init__(self, url: str) -> None:
        self.url = url
        self._temporary = TemporaryDirectory(prefix="durrer-fetched-", ignore_cleanup_errors=True)
        self.root = Path(self._temporary.name)

    def shown(self, path: Path) -> str:
        return "/".join([self.url, *path.relative_to(self.root).parts])

    def entries(self, folder: Path) -> list[str]:
        key = self._key(folder)
        names = self._folders.get(key, ())
        if key.startswith("releases/"):
            return [name for name in names if {MANIFEST, PUSHED} & self._folders.get(f"{key}/{name}", set())]
        return list(names)

    def under(self, folder: Path) -> set[str]:
        names = self._folders.get(self._key(folder), ())
        deeper = {f"{name}/{each}" for name in names for each in self.under(folder / name)}
        return deeper | {name for name in names if self.exists(folder / name)}

    def exists(self, path: Path) -> bool:
        return self._key(path) in self._sizes

    def size(self, path: Path) -> int:
        if not self.exists(path):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), self.shown(path))
        return self._sizes[self._key(path)]

    def read(self, path: Path, start: int = 0, length: int | None = None) -> bytes:
        end = self.size(path) if length is None else min(start + length, self.size(path))
        with self._asking("read"):
            return bytes(self._store.get_range(self._key(path), start=start, end=end)) if start < end else b""

    def fetch(self, path: Path) -> Path:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with (partial := self.root / uuid.uuid4().hex).open("wb") as file:
                file.writelines(self.chunks(path))
            disk.rename(partial, path)
        return path

    def put(self, path: Path, content: bytes | Iterable[bytes]) -> None:
        """The object appears whole, and not at all if the chunks raise."""
        with self._asking("write to"):
            self._store.put(self._key(path), content, max_concurrency=4)

    def create(self, path: Path, content: bytes) -> bytes:
        """Write it unless it exists, and give what the store then holds."""
        if self.exists(path):
            return self.read(path)
        with self._asking("write to"):
            from obstore.exceptions import AlreadyExistsError

            try:
                self._store.put(self._key(path), content, mode="create")
            except AlreadyExistsError:  # Another push wrote it, or a request of this one that was sent again.
                return bytes(self._store.get(self._key(path)).bytes())
        return content

    def _key(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    @cached_property
    def _sizes(self) -> dict[str, int]:
        # A push writes the decisions first. So listing them last misses none that belongs to a listed release.
        with self._asking("read"):
            listed = [each for part in ("releases", "decisions") for each in self._store.list(part).collect()]
        return {each["path"]: each["size"] for each in listed}

    @cached_property
    def _folders(self) -> dict[str, set[str]]:
        folders = defaultdict(set)
        for key in self._sizes:
            while key:
                key, _, name = key.rpartition("/")
                folders[key].add(name)
        return dict(folders)

    @cached_property
    def _store(self) -> "S3Store":
        from obstore.store import S3Store

        _require_credentials(self.url)
        bucket, _, prefix = self.url.removeprefix("s3://").partition("/")
        endpoint = next(filter(None, map(os.environ.get, _ENDPOINTS)), None)
        if endpoint and not re.fullmatch(r"https?://[^\s@]+", endpoint):
            raise StoreError("Set AWS_ENDPOINT_URL to the store's address alone, as in https://storage.example:9000.")
        return S3Store(
            bucket,
            prefix=prefix or None,
            client_options={"allow_http": (endpoint or "").startswith("http:"), "timeout": timedelta(minutes=2)},
            retry_config={"max_retries": 6, "retry_timeout": timedelta(minutes=3)},
        )

    @contextmanager
    def _asking(self, verb: str) -> Iterator[None]:
        """Turn obstore's errors into a StoreError that holds no secret."""
        try:
            from obstore.exceptions import BaseError
        except ImportError:
            raise StoreError(
                f'{self.url} needs the extra for object storage: in durrer\'s checkout, pip install ".[s3]"'
            ) from None
        try:
            yield
        except (BaseError, FileNotFoundError, ValueError) as error:
            raise StoreError(f"Cannot {verb} {self.url}: {_explained(str(error))}") from None


def _require_credentials(url: str) -> None:
    """Without any, the client would ask the machine's metadata address, and time out in most offices."""
    has = os.environ.get
    if all(map(has, _KEYS)) or any(map(has, _ROLES)) or has("AWS_EC2_METADATA_DISABLED", "").lower() == "false":
        return
    raise StoreError(
        f"There are no keys for {url}. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and AWS_ENDPOINT_URL unless "
        "the store is Amazon's. To use the role of an EC2 machine instead, set AWS_EC2_METADATA_DISABLED=false."
    )


def _explained(error: str) -> str:
    """The store's own reason if it gave one, or else the client's, and what to do about it."""
    code = re.search(r"<Code>(\w+)</Code>", error)
    cause = code[1] if code else error.partition("\n")[0]
    for secret in filter(None, map(os.environ.get, _SECRETS)):
        cause = cause.replace(secret, "***")
    if cause == "NoSuchBucket":
        return "there is no such bucket. Check its name, or have it made."
    if cause in ("AccessDenied", "InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken", "InvalidToken"):
        return f"it refuses ({cause}). Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, and what they may do there."
    return f"{cause.rstrip('.')}. Check that the store is up, and AWS_ENDPOINT_URL and AWS_REGION. Then try again."
