"""The lock that shows that a job's process is alive.

The system or the database frees it when that process dies, so no clock or heartbeat is involved.
Take and release it inside a transaction that writes the operations tables.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import exc

from app.store.database import Database

_LOCK_CLASS = 0x6F6E6F03
# PostgreSQL notices a host that has vanished after a minute, rather than after two hours.
_KEEPALIVES = "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"

Release = Callable[[], None]


def lock_job(database: Database, job_id: int) -> Release | None:
    """The way to release the lock, which may be called twice; None when another holds it."""
    if database.path is None:
        return _advisory_lock(database, job_id)
    return _file_lock(Path(f"{database.path}.job-{job_id}.lock"))


def _file_lock(path: Path) -> Release | None:
    lock = FileLock(path, timeout=0, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        return None

    def release() -> None:
        if lock.is_locked:
            with suppress(OSError):
                path.unlink()
            lock.release()

    return release


def _advisory_lock(database: Database, job_id: int) -> Release | None:
    connection = database.operations_engine.connect().execution_options(isolation_level="AUTOCOMMIT")
    # The lock belongs to the session, which therefore must not go back to the pool.
    connection.detach()

    def release() -> None:
        if not connection.closed:
            with suppress(exc.SQLAlchemyError):
                connection.exec_driver_sql("SELECT pg_advisory_unlock_all()")
            connection.close()

    if not connection.exec_driver_sql(f"SELECT pg_try_advisory_lock({_LOCK_CLASS}, {job_id:d})").scalar():
        release()
        return None
    connection.exec_driver_sql(_KEEPALIVES)
    return release
