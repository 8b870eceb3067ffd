"""A onecopy client for ZooKeeper, for cas-register and lock. Its arguments are the options reads and fencing."""

import json
import logging
import sys
import time
import uuid
from typing import Any

from kazoo.client import KazooClient, TransactionRequest
from kazoo.exceptions import BadVersionError, NodeExistsError, NoNodeError

from lines import Refused, serve

Lease = dict[str, int]

# A follower tells the leader of a session's activity only at its next ping, so half of the session's time-out is kept in hand.
SESSION_SECONDS = 2
TICK_SECONDS = 0.1
GUARDED_SECONDS = 60


def succeeds(transaction: TransactionRequest) -> bool:
    return not any(isinstance(result, Exception) for result in transaction.commit())


def get(zk: KazooClient, path: str) -> tuple[Any, int]:
    """Returns a node's value and version, and makes the node if it has to."""
    try:
        data, stat = zk.get(path)
    except NoNodeError:
        try:
            zk.create(path, b"null")
        except NodeExistsError:
            pass
        data, stat = zk.get(path)
    return json.loads(data), stat.version


def put(zk: KazooClient, path: str, value: int, version: int = -1) -> None:
    try:
        zk.set(path, json.dumps(value).encode(), version)
    except BadVersionError:
        raise Refused("the node has changed") from None


class Client:
    def __init__(self, address: str) -> None:
        self.zk = KazooClient(address, timeout=SESSION_SECONDS)
        self.zk.start(timeout=3)
        # What a lock guards is another service, which does not see the holder's session end. A long session stands in for it.
        self.guarded = KazooClient(address, timeout=GUARDED_SECONDS)
        self.guarded.start(timeout=3)
        self.confirms_reads = sys.argv[1] == "confirmed"
        self.fences = sys.argv[2] == "on"
        # Each lock that it holds has a second node of the same session, whose name is the holder's alone.
        self.receipts: dict[int, str] = {}

    def is_current(self, path: str, version: int = -1) -> bool:
        """A check goes through the leader and a quorum, as not even sync does."""
        transaction = self.zk.transaction()
        transaction.check(path, version)
        return succeeds(transaction)

    def read(self, request: list[int]) -> tuple[int, int | None]:
        key = request[0]
        value, version = get(self.zk, f"/register{key}")
        if self.confirms_reads and not self.is_current(f"/register{key}", version):
            raise Refused("the node has changed")
        return key, value

    def write(self, request: list[int] | Lease) -> None:
        if isinstance(request, dict):
            return self.write_fenced(request)
        key, value = request
        get(self.zk, f"/register{key}")
        return put(self.zk, f"/register{key}", value)

    def cas(self, request: list[Any]) -> None:
        key, (old, new) = request
        value, version = get(self.zk, f"/register{key}")
        if value != old:
            raise Refused("the register holds another value")
        put(self.zk, f"/register{key}", new, version)

    def acquire(self, lease: Lease) -> Lease:
        receipt = f"/receipt-{uuid.uuid4()}"
        transaction = self.zk.transaction()
        transaction.create(f"/lock{lease['lock']}", ephemeral=True)
        transaction.create(receipt, ephemeral=True)
        if not succeeds(transaction):
            return lease
        token = self.zk.get(receipt)[1].czxid
        self.receipts[token] = receipt
        if not self.is_renewed(receipt):
            raise OSError("the session has ended")
        return {**lease, "token": token, "ttl": SESSION_SECONDS * 1000 // 2}

    def is_renewed(self, receipt: str) -> bool:
        self.zk.exists(receipt)
        time.sleep(TICK_SECONDS)
        return self.is_current(receipt)

    def renew(self, lease: Lease) -> None:
        if lease["token"] not in self.receipts or not self.is_renewed(self.receipts[lease["token"]]):
            raise Refused("the session has ended")

    def write_fenced(self, lease: Lease) -> None:
        highest, version = get(self.guarded, f"/guarded{lease['lock']}")
        if self.fences and lease["token"] < (highest or 0):
            raise Refused("a later holder has written")
        put(self.guarded, f"/guarded{lease['lock']}", lease["token"], version if self.fences else -1)

    def release(self, lease: Lease) -> None:
        if lease["token"] in self.receipts:
            transaction = self.zk.transaction()
            transaction.delete(self.receipts.pop(lease["token"]))
            transaction.delete(f"/lock{lease['lock']}")
            transaction.commit()  # which does nothing if the session has ended


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    serve(2181, Client)
