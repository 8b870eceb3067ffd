"""A onecopy client for etcd's JSON gateway. It reads one request a line, and prints one answer a line."""

import base64
import http.client
import json
import sys
from typing import Any, Literal, NotRequired, TypedDict

Json = dict[str, Any]


class Answer(TypedDict):
    type: Literal["ok", "fail", "info"]
    value: NotRequired[tuple[int, int | None]]
    error: NotRequired[str]


def encode(number: int) -> str:
    return base64.b64encode(str(number).encode()).decode()


class Client:
    def __init__(self, address: str, serializable: bool) -> None:
        # Give up before onecopy does, so that it need not kill this process.
        self.connection = http.client.HTTPConnection(address, timeout=1)
        self.connection.connect()
        self.serializable = serializable

    def call(self, path: str, body: Json) -> Json:
        self.connection.request("POST", "/v3/kv/" + path, json.dumps(body))
        response = self.connection.getresponse()
        answer: Json = json.load(response)
        if response.status != http.client.OK:
            raise OSError(answer.get("error", response.reason))
        return answer

    def read(self, key: int) -> Answer:
        found = self.call("range", {"key": encode(key), "serializable": self.serializable}).get("kvs")
        return {"type": "ok", "value": (key, int(base64.b64decode(found[0]["value"])) if found else None)}

    def write(self, key: int, value: int | None) -> Answer:
        if value is None:
            self.call("deleterange", {"key": encode(key)})
        else:
            self.call("put", {"key": encode(key), "value": encode(value)})
        return {"type": "ok"}

    def compare_and_set(self, key: int, old: int, new: int) -> Answer:
        result = self.call("txn", {
            "compare": [{"key": encode(key), "target": "VALUE", "value": encode(old)}],
            "success": [{"request_put": {"key": encode(key), "value": encode(new)}}],
        })
        return {"type": "ok"} if result.get("succeeded") else {"type": "fail", "error": "the register holds another value"}

    def run(self, request: Json) -> Answer:
        key, argument = request["value"]
        if request["f"] == "read":
            return self.read(key)
        if request["f"] == "write":
            return self.write(key, argument)
        return self.compare_and_set(key, *argument)


def main(reads: str) -> None:
    client: Client | None = None
    for line in sys.stdin:
        request = json.loads(line)
        answer: Answer
        try:
            if client is None:
                client = Client(request["node"]["ports"]["2379"], reads == "serializable")
                answer = {"type": "ok"}
            else:
                answer = client.run(request)
        except (OSError, http.client.HTTPException) as error:
            # The request may have been sent, so it may still take effect: this is info, not fail.
            answer = {"type": "info", "error": str(error)}
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
