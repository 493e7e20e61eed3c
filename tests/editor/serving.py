"""An editor on a real socket, and a client that speaks to it as its page does."""

import contextlib
import http.client
import json
import threading
import time
from pathlib import Path

import evoplan
from evoplan.api.scenarios import model_of, open_scenario
from evoplan.editor.opening import opened_editor, own_folder
from evoplan.editor.server import listening_socket, server_for

from ..grid import write_grid
from ..weeks import MONDAY, import_week

TOKEN = "a-token"
ONE_WAY = {((0, 1), (1, 1)): {"oneway": "yes"}}


def one_period(**options):
    when = {"week": None, "periods": None, "day": MONDAY, "hours": "9-11"}
    return import_week(**when, osm=write_grid(tags=ONE_WAY), **options)


class Client:
    def __init__(self, port, token=TOKEN, tab="one"):
        self.port, self.token, self.tab = port, token, tab
        self.address = f"http://127.0.0.1:{port}/?token={token}"
        self.revision = self.status()["revision"]

    def request(self, method, path, body=None, **headers):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request(method, path, body, {"X-Evoplan-Token": self.token} | headers)
            response = connection.getresponse()
            return response.status, response.read()

    def post(self, path, question=None):
        status, body = self.request("POST", f"/api/{path}", json.dumps(question))
        return status, json.loads(body)

    def status(self):
        return json.loads(self.request("GET", "/api/status")[1])

    def attempt(self, kind, **action):
        envelope = {"kind": kind, "action": action, "revision": self.revision, "tab": self.tab}
        status, answer = self.post("act", envelope | {"chosen": action.get("line")})
        self.revision = answer.get("revision", self.revision)
        return status, answer

    def act(self, kind, **action):
        status, answer = self.attempt(kind, **action)
        assert status == 200, answer
        return answer

    def refusal(self, kind, **action):
        status, answer = self.attempt(kind, **action)
        assert status == 400, answer
        return answer["error"]

    def settled(self):
        """The status, once nothing more is being worked out."""
        while not ((status := self.status())["figures"]["is_exact"] and status["progress"] is None):
            assert "failed" not in status["notice"], status["notice"]
            time.sleep(0.02)
        self.revision = status["revision"]
        return status


@contextlib.contextmanager
def serving(scenario, run=None, overrides=None, folder="edits"):
    opened = open_scenario(scenario, overrides)
    result = run and evoplan.load_run(run)
    folder = Path(folder).resolve()
    with (
        listening_socket(0) as listening,
        own_folder(folder) as record,
        opened_editor(model_of(opened), opened, result, folder, record) as app,
    ):
        server = server_for(app, listening, TOKEN)
        thread = threading.Thread(target=server.run, args=([listening],))
        port = listening.getsockname()[1]
        thread.start()
        try:
            yield Client(port)
        finally:
            server.should_exit = True
            thread.join()


def saved_plan():
    return json.loads(Path("edits/plan.json").read_text())


def saved_line(name):
    return next(
        (
            one
            for one in saved_plan()["lines"]
            if one == name or (one != str(one) and one["id"] == name)
        ),
        None,
    )
