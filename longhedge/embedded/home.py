"""The folder that holds the embedded servers' data, and the lock that gives it one owner."""

import fcntl
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_data_path

from longhedge.errors import CommandError

_LOCK = "longhedge.lock"
# Leaves room for "/postgres/.s.PGSQL.5432" within the 103 bytes of a socket's address.
_LONGEST_SOCKET_FOLDER = 78


def is_root() -> bool:
    return os.geteuid() == 0


def default_home() -> Path:
    # Postgres refuses root, and the user that it runs as cannot enter root's own home.
    return Path("/var/lib/longhedge") if is_root() else user_data_path("longhedge")


def make_folder(path: Path, shared: bool = False) -> Path:
    """Private, unless `shared` with the unprivileged user that root runs Postgres as."""
    if not path.is_dir():
        path.mkdir(exist_ok=True)
        path.chmod(0o711 if shared and is_root() else 0o700)
    return path


class HomeBusyError(CommandError):
    pass


class Home:
    def __init__(self, path: Path | None) -> None:
        self.path = (path or default_home()).expanduser().resolve()
        self._address = self.path / "service.url"
        self.sockets = self.path / "sockets"

    def log(self, name: str) -> Path:
        return make_folder(self.path / "logs") / f"{name}.log"

    @contextmanager
    def lock(self) -> Iterator[None]:
        """The system drops the lock when its holder dies, so it is never stale."""
        try:
            self._create()
            handle = (self.path / _LOCK).open("a")
        except OSError as error:
            raise CommandError(
                f"Cannot use {self.path} as the home: {error.strerror}. Choose another with --home."
            ) from error
        with handle:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise HomeBusyError(
                    f"Another Longhedge is using {self.path}. Stop it, or choose another --home."
                ) from None
            self._address.unlink(missing_ok=True)
            try:
                yield
            finally:
                self._address.unlink(missing_ok=True)

    def is_busy(self) -> bool:
        try:
            with (self.path / _LOCK).open() as handle:
                fcntl.flock(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def advertise(self, url: str) -> None:
        draft = self._address.with_suffix(".new")
        draft.write_text(url)
        draft.replace(self._address)

    def advertised_url(self) -> str | None:
        """Meaningful only while another process holds the lock."""
        try:
            return self._address.read_text()
        except FileNotFoundError:
            return None

    @contextmanager
    def socket_folder(self) -> Iterator[Path]:
        """Inside the home if a socket there has an address that every client can spell."""
        link = self.sockets
        self._remove_sockets(link)
        if (
            re.fullmatch(r"[\w./-]+", str(link), re.ASCII)
            and len(str(link)) <= _LONGEST_SOCKET_FOLDER
        ):
            folder = make_folder(link, shared=True)
        else:
            folder = Path(tempfile.mkdtemp(prefix="longhedge-", dir="/tmp"))
            folder.chmod(0o711 if is_root() else 0o700)
            link.symlink_to(folder)
        try:
            yield folder
        finally:
            self._remove_sockets(link)

    @staticmethod
    def _remove_sockets(link: Path) -> None:
        folder = link.resolve()
        if folder.is_dir() and folder.stat().st_uid == os.geteuid():
            for server in ("postgres", "valkey"):
                shutil.rmtree(folder / server, ignore_errors=True)
            if not any(folder.iterdir()):
                folder.rmdir()
        if link.is_symlink():
            link.unlink()

    def _create(self) -> None:
        if is_root():
            self._require_reachable()
        for folder in (*reversed(self.path.parents), self.path):
            make_folder(folder, shared=True)
        names = {entry.name for entry in self.path.iterdir()}
        if _LOCK not in names and names & {"postgres", "postgres-program", "sockets", "valkey"}:
            raise CommandError(
                f"{self.path} holds other files under names that Longhedge uses. "
                "Choose an empty folder with --home."
            )
        mode = self.path.stat().st_mode
        if is_root() and not mode & stat.S_IXOTH:
            if names and _LOCK not in names:
                raise CommandError(
                    f"Postgres runs as an unprivileged user, who cannot enter {self.path}, and "
                    "opening it would expose the files in it. Choose an empty folder with --home."
                )
            self.path.chmod(mode | stat.S_IXOTH)

    def _require_reachable(self) -> None:
        for folder in reversed(self.path.parents):
            if folder.is_dir() and not folder.stat().st_mode & stat.S_IXOTH:
                raise CommandError(
                    f"Postgres cannot run as root, and other users cannot enter {folder}, which "
                    f"holds the home {self.path}. Choose a home elsewhere, such as "
                    f"{default_home()}, or run Longhedge as an ordinary user."
                )
