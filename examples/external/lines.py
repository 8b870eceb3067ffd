"""The loop that the clients for ZooKeeper and RabbitMQ share: one request a line, and one answer a line."""

import json
import os
import sys
from collections.abc import Callable
from typing import Any


class Refused(Exception):
    """The operation certainly did not happen. After any other exception, it may have."""


def serve(port: int, connect: Callable[[str], object]) -> None:
    """Calls the method of the client that has the name of each request's function."""
    client: object = None
    for line in sys.stdin:
        request = json.loads(line)
        answer: dict[str, Any] = {"type": "ok"}
        try:
            if request["f"] == "open":
                client = connect(request["node"]["ports"][str(port)])
            else:
                answer["value"] = getattr(client, request["f"])(request["value"])
        except Refused as refusal:
            answer = {"type": "fail", "error": str(refusal)}
        except Exception as error:
            answer = {"type": "info", "error": repr(error)}
        print(json.dumps(answer), flush=True)
    os._exit(0)  # as in a crash, so that the server must clean up after it
