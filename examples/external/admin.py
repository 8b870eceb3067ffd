"""The hooks of etcd.yaml. Each takes the address of one member, and fails by exiting with another status than 0."""

import base64
import http.client
import json
import sys
from typing import Any

Json = dict[str, Any]


def call(address: str, path: str, body: Json) -> Json:
    connection = http.client.HTTPConnection(address, timeout=2)
    connection.request("POST", "/v3/" + path, json.dumps(body))
    response = connection.getresponse()
    answer: Json = json.load(response)
    if response.status != http.client.OK:
        raise OSError(answer.get("error", response.reason))
    return answer


def leader(address: str) -> None:
    """Prints the name of the leader, if this member knows of one."""
    followed = call(address, "maintenance/status", {}).get("leader")
    for member in call(address, "cluster/member/list", {})["members"]:
        if member["ID"] == followed:
            print(member["name"])


def settled(address: str) -> None:
    status = call(address, "maintenance/status", {})
    if "leader" not in status:
        sys.exit("it has no leader")
    if status["raftAppliedIndex"] != status["raftIndex"]:
        # A member that has caught up by a snapshot reports its old applied index until the next entry comes.
        call(address, "kv/deleterange", {"key": base64.b64encode(b"no such key").decode()})
        sys.exit(f"it has applied entry {status['raftAppliedIndex']} of {status['raftIndex']}")


def compact(address: str) -> None:
    revision = call(address, "maintenance/status", {})["header"]["revision"]
    call(address, "kv/compaction", {"revision": revision})
    print(f"compacted at revision {revision}")


if __name__ == "__main__":
    try:
        {"leader": leader, "settled": settled, "compact": compact}[sys.argv[1]](sys.argv[2])
    except (OSError, http.client.HTTPException) as error:
        sys.exit(str(error))
