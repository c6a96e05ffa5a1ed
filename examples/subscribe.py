"""Prints the accepted echoes of a station or a hub as JSON lines, until the daemon stops.

    protoc --proto_path=proto --python_out=examples specular.proto
    python3 examples/subscribe.py ws://127.0.0.1:8080/api/v1/stream

Needs the packages protobuf and websockets.
"""

import asyncio
import json
import sys

import websockets
from google.protobuf.json_format import MessageToDict
from specular_pb2 import Event


async def follow(url):
    async with websockets.connect(url) as stream:
        async for message in stream:
            event = Event.FromString(message)
            if event.HasField("echo"):
                print(json.dumps(MessageToDict(event.echo)), flush=True)


asyncio.run(follow(sys.argv[1]))
