"""A onecopy client for a quorum queue of RabbitMQ. Its argument is the option confirms, or else connect or declare with an address."""

import sys

import pika
from pika.exceptions import UnroutableError

from lines import Refused, serve

QUEUE = "onecopy"


class Client:
    def __init__(self, address: str) -> None:
        host, port = address.rsplit(":", 1)
        self.channel = pika.BlockingConnection(pika.ConnectionParameters(host, int(port))).channel()
        if sys.argv[1] == "on":
            self.channel.confirm_delivery()
        self.tags: dict[int, int] = {}

    def enqueue(self, element: int) -> None:
        try:
            self.channel.basic_publish("", QUEUE, str(element).encode(), pika.BasicProperties(delivery_mode=2), mandatory=True)
        except UnroutableError:
            raise Refused("the node knows of no such queue") from None

    def dequeue(self, _: None) -> int | None:
        delivery, _properties, body = self.channel.basic_get(QUEUE)
        if delivery is None:
            return None
        self.tags[int(body)] = delivery.delivery_tag
        return int(body)

    def ack(self, element: int) -> None:
        if element not in self.tags:
            raise Refused("this client does not have that element")
        self.channel.basic_ack(self.tags.pop(element))


if __name__ == "__main__":
    if sys.argv[1] == "declare":
        Client(sys.argv[2]).channel.queue_declare(QUEUE, durable=True, arguments={"x-queue-type": "quorum"})
    elif sys.argv[1] == "connect":
        Client(sys.argv[2])
    else:
        serve(5672, Client)
